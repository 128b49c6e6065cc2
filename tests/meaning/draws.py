"""Random stocks and scenarios, and the means of comparing their results."""

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st
from meaning.truth import AGES, FLEETS, LAST, Structure

import fishcast

END = LAST + 7
# The stocks' seeds. They are few, so that each is built once, but cover each order of events.
STOCKS = 44, 57
CURVE = {"model": "assessment", "deviations": "none"}
MAIN = ("ssb", "biomass", "recruits", "catch")
quietly = pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")


class Dice:
    """Choices that follow from one seed. They spread more evenly than a few of Hypothesis's."""

    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng(seed)

    def __repr__(self):
        return f"Dice({self.seed})"

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, probability=0.5):
        return bool(self.random.random() < probability)

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def number(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def some(self, low, high):
        """One or more of the whole numbers from `low` to `high`."""
        values = self.random.permutation(np.arange(low, high + 1))
        return sorted(values[: self.whole(1, len(values))].tolist())

    def maybe(self, probability=0.4, /, **keys):
        """Each of the keys, or not."""
        return {key: value for key, value in keys.items() if self.chance(probability)}

    def structure(self, **fixed):
        return Dice(self.whole(*STOCKS)).new_structure(**fixed)

    def new_structure(self, **fixed):
        seasons = fixed.pop("seasons", self.pick(1, 2, 3, 4))
        spawning, settling = self.whole(1, seasons), self.whole(1, seasons)
        keys = {
            "seed": self.whole(0, 999),
            "seasons": seasons,
            "sexes": self.whole(1, 2),
            "areas": self.whole(1, 2),
            "pope": self.chance(0.3),
            "spawning_season": spawning,
            "spawning_time": self.pick(0.0, self.number(0.1, 0.9)),
            "settling_season": settling,
            "lag": self.pick(1, 1, 2) if settling < spawning else self.pick(0, 0, 1, 2),
            "stragglers": self.chance(0.25),
            "changing": self.chance(),
        }
        return Structure(**keys | fixed)

    def part(self, structure):
        """Some fleets, ages and seasons."""
        fleets, ages = self.some(1, FLEETS), self.some(0, AGES - 1)
        seasons = self.some(1, structure.seasons)
        return self.maybe(0.6, fleets=fleets) | self.maybe(0.25, ages=ages, seasons=seasons)

    def past(self):
        return {"years": self.some(LAST - 9, LAST)} | self.maybe(mean="arithmetic")

    def later(self):
        return {"from": self.whole(LAST + 1, END - 1)}

    def by_year(self, low, high, first=LAST):
        years = [year for year in range(first, END) if self.chance(0.3)]
        return {year: self.number(low, high) for year in years or [LAST]}

    def effort(self, structure, *, reference_points=True):
        steps = [self.past()]
        for _ in range(self.whole(0, 3)):
            change = self.pick(
                self.past(),
                {"f": self.number(0.05, 0.3)},
                {"multiplier": self.number(0.3, 1.8)},
                {"match_years": self.some(LAST - 9, LAST), **self.past()},
                {"closed": True, "fleets": [self.whole(2, FLEETS)]},
            )
            steps.append(self.part(structure) | change | self.pick({}, self.later()))
        if reference_points and self.chance(0.3):
            level = self.pick({"spr": self.number(0.4, 0.7)}, {"fmsy": self.number(0.5, 1.2)})
            steps.append(level | self.pick({}, self.later()))
        return steps

    def biology(self):
        years = self.some(LAST - 9, LAST)
        return [{"years": years, **self.pick({}, self.later()), **self.maybe(average="median")}]

    def phase(self):
        environment = {"year": list(range(LAST - 11, END + 9))}
        environment["environment"] = self.random.normal(0, 1, len(environment["year"])).tolist()
        deviations = self.pick(
            {},
            {"sigma_r": self.number(0.2, 0.7), "autocorrelation": self.number(-0.3, 0.8)},
            {"deviations": "none"},
            {"deviations": "resample", "years": f"{LAST - 8}-{LAST}", **self.maybe(block_years=3)},
        )
        model = self.pick(
            {"model": "resample", **self.maybe(years=f"{LAST - 5}-{LAST}", block_years=2)},
            {"model": "resample", "threshold": self.number(300, 700)},
            {"model": "resample", "threshold": self.number(300, 700), "years_below": LAST - 1},
            {"model": "assessment", **deviations},
            {"model": "assessment", **deviations},
            {"model": self.pick("ricker", "beverton-holt"), "steepness": 0.7, **deviations},
            {"model": "beverton-holt", "steepness": 0.8, "r0": "fit", **deviations},
            {"model": "hockey-stick", "hinge": 0.25, **deviations},
            {"model": "beverton-holt", "a": 1.5, "k": 150, **deviations},
            {"model": "assessment", "sigma_r": "fit", "autocorrelation": "fit"},
        )
        if self.chance(0.08):
            process = {"varying": self.pick("a", "k"), "variation_sd": 0.2, "variation_years": 4}
            return {"model": "beverton-holt", "a": 1.5, "k": 150, "conditioned": False, **process}
        return model | self.pick(
            {},
            {},
            {"multiplier": self.pick(self.number(0.7, 1.3), self.by_year(0.7, 1.3))},
            {"regimes": [1, 0.7], "switch_probability": [0.2, 0.4]},
            {"environment_effect": 0.15, "table": environment},
        )

    def recruitment(self):
        first = self.phase() | self.pick({}, {"from": LAST + 1})
        return [first] + [self.phase() | {"from": self.whole(LAST + 2, END)}] * self.chance()

    def calendar(self, structure):
        return self.maybe(opens_in_season=self.whole(1, structure.seasons), block_years=2)

    def quota(self, structure, name, calendar):
        scale = calendar.get("block_years", 1)
        low, high = 20 * scale, 150 * scale
        amount = self.pick(self.number(low, high), self.by_year(low, high, LAST - 2))
        unit = self.pick("tonnes", "tonnes", "tonnes", "thousands")
        keys = {"name": name, unit: amount, **calendar, **self.part(structure)}
        keys |= self.maybe(0.3, already_caught=self.number(0, 30), carry_over=self.number(0.1, 0.5))
        keys |= self.maybe(0.2, counts="retained") if unit == "tonnes" else {}
        sizes = [{"lighter_than": 2.5}, {"heavier_than": 1.5}, {"maturity": "immature"}]
        return keys | (self.pick(*sizes) if self.chance(0.25) else {})

    def rule_shape(self):
        relative_to, unit = self.pick(("absolute", 1000), ("ssb0", 1), ("ssb_msy", 3))
        low, high = unit * self.number(0.05, 0.25), unit * self.number(0.4, 0.8)
        return {"relative_to": relative_to} | self.pick(
            {"shape": "ramp", "limit_point": low, "trigger": high},
            {"shape": "leaf", "limit_point": low, "trigger": high, "x50": 0.3},
            {"shape": "table", "points": [[low, 0.2], [high, 1.1]]},
        )

    def management(self, structure, *, errors=True):
        """Limits, targets, transfers, a rule and implementation error, or some of them."""
        limits = [
            self.quota(structure, f"limit {n}", self.calendar(structure))
            for n in range(self.whole(0, 2))
        ]
        keys = {"limits": limits, "targets": []}
        if self.chance(0.35):
            keys["targets"].append(self.quota(structure, "target", self.calendar(structure)))
        if self.chance(0.3):
            pair = {**self.calendar(structure), **self.maybe(carry_over=0.2)}
            limits.append({"name": "young", "ages": "0-1", "tonnes": self.number(10, 50), **pair})
            limits.append({"name": "old", "ages": "2+", "tonnes": self.number(50, 150), **pair})
            move = {"source": "young", "destination": "old", "share": self.number(0.1, 0.6)}
            keys["transfers"] = [move | self.maybe(conversion_factor=0.7, **self.later())]
        if self.chance(0.45):
            rule = self.rule_shape() | self.maybe(period=2, lag=self.whole(1, 2), **self.later())
            rule |= self.pick({}, {"multiplier": 1.3}, {"spr": 0.45}, {"fmsy": 0.9})
            rule |= self.maybe(0.4 * errors, observation={"sigma": 0.2, "autocorrelation": 0.5})
            if "multiplier" in rule:
                rule |= self.maybe(fleets=self.some(1, FLEETS))
            if self.chance():
                rule |= {"sets": "tac", "allocation": {"tac": self.pick(1, 0.8)}}
                rule |= self.maybe(initial_tac=120, max_increase=0.1, max_decrease=0.15)
                if rule["relative_to"] == "ssb0":
                    rule |= self.maybe(waive_below=0.45)
                kind = self.pick("limits", "targets")
                keys[kind].append({"name": "tac", **self.calendar(structure)})
            keys["rule"] = rule
        if errors and self.chance(0.25):
            keys["implementation"] = {"f_sigma": 0.2, "catch_sigma": 0.15}
        return keys

    def scenario(self, structure, *, errors=True):
        """The keys of a scenario that may use any feature."""
        keys = {
            "first_year": LAST,
            "last_year": END,
            "replicates": 2,
            "seed": self.whole(0, 99),
            "tolerance": 1e-11,
            "effort": self.effort(structure),
            "recruitment": self.recruitment(),
            **self.maybe(biology=self.biology()),
            **self.management(structure, errors=errors),
        }
        if "from" not in keys["recruitment"][0] and self.chance(0.3):
            keys["start"] = {"equilibrium": self.pick(0, self.number(0.3, 1.2))}
        return keys


def on_random_cases(count):
    """Run a test with so many seeds. A smaller seed is no simpler, so none is shrunk."""
    options = settings(max_examples=count, phases=[Phase.generate])
    return lambda test: options(given(st.integers(0, 2**32))(test))


def project(assessment, keys=(), /, *, keep=(), runs=None, **more):
    """A projection from the last assessed year to END, on the curve, unless the keys differ."""
    return fishcast.project(assessment, scenario_of(keys, **more), keep=keep, runs=runs, threads=1)


def scenario_of(keys=(), /, **more):
    usual = {"first_year": LAST, "last_year": END, "recruitment": [CURVE], "tolerance": 1e-11}
    return fishcast.Scenario(**usual | {"effort": [{"years": LAST}]} | dict(keys) | more)


def project_if_possible(assessment, keys=(), /, **more):
    """`project`, but an example is dropped if it asks for an SPR or an FMSY that no F gives."""
    try:
        return project(assessment, keys, **more)
    except fishcast.FishcastError as error:
        if "no F gives an SPR" in str(error) or "there is no FMSY" in str(error):
            reject()
        raise


def assert_close(found, expected, rtol=1e-6, name=""):
    """Equal, but for a share `rtol` of each value, or of the typical value where that is more."""
    expected = np.asarray(expected, float)
    finite = np.abs(expected[np.isfinite(expected)])
    atol = rtol * finite.mean() if finite.size else 0
    found = np.asarray(found, float)
    np.testing.assert_allclose(
        found, np.broadcast_to(expected, found.shape), rtol, atol, True, name
    )


def assert_same(found, expected, names=None, rtol=1e-6):
    """Two results agree, by default in every variable of the second."""
    for name in names or expected.data_vars:
        assert found[name].shape == expected[name].shape, name
        assert_close(found[name], expected[name], rtol, name)
