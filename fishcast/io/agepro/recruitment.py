"""[RECRUIT] as a phase. What AGEPRO lists under a year enters in the next, unless at age 0."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, warn
from fishcast.io.agepro.case import Case
from fishcast.io.agepro.sections import Rows
from fishcast.io.agepro.spelling import by_year, plain
from fishcast.io.commented_tables import Table

Keys = dict[str, Any]
_UNBENT = 1e15  # an SSB in t that no stock reaches
_LARGEST_LOG = 50
_GAPS = 200  # between the quantiles that stand for a normal distribution


class Part(NamedTuple):
    """One of the phases whose mixture is a model, and its share of the model's runs by year."""

    keys: Keys
    share: Floats | float = 1.0


@dataclass
class _Reader:
    """Each method reads one model's lines, and gives its keys in thousands of fish and t."""

    rows: Rows
    years: range  # in which the recruits of AGEPRO's years enter
    thousands: float  # in AGEPRO's unit of recruits
    tonnes: float  # in its unit of SSB
    skipped: int  # of AGEPRO's years: at age 0, the first has the bootstraps' recruits

    def _recruits(self, count: int | None = None) -> Floats:
        count = count or self.rows.count("the number of observations")
        return self.rows.numbers(count, "the recruits") * self.thousands

    def _threshold(self) -> float:
        return float(self.rows.numbers(1, "the SSB threshold", low=1e-9)[0] * self.tonnes)

    def empirical(self) -> Keys:
        return {"model": "resample", "pool": self._recruits()}

    def smooth(self) -> Keys:
        return self.empirical() | {"smooth": True}

    def per_ssb(self) -> Keys:
        keys = self.smooth()
        ssb = self.rows.numbers(len(keys["pool"]), "the SSB", low=1e-9) * self.tonnes
        return keys | {"pool": keys["pool"] / ssb, "per_ssb": True}

    def two_stage(self) -> Keys:
        what = "the numbers of observations"
        counts = [self.rows.whole(one, what, 1) for one in self.rows.numbers(2, what)]
        low, high = map(self._recruits, counts)
        keys = {"model": "resample", "pool": high, "pool_below": low, "smooth": True}
        return keys | {"threshold": self._threshold()}

    def declining(self) -> Keys:
        return self.smooth() | {"threshold": self._threshold()}

    def markov(self) -> list[Part]:
        """Both states' chances are laid along 0 to 1, and each stretch of that is a part."""
        rows, what = self.rows, "the numbers of levels and states"
        levels, states = (rows.whole(one, what, 1, 1000) for one in rows.numbers(2, what))
        recruits = self._recruits(levels)
        cuts = rows.numbers(states, "the SSB cut points", low=1e-9) * self.tonnes
        chances = rows.table(states, levels, "the levels' probabilities", 1)
        steps = np.flatnonzero(np.diff(chances, axis=0).any(axis=1))
        if len(steps) > 1 or (np.diff(cuts) <= 0).any():
            raise rows.fault(
                "has recruitment model 1 (Markov matrix), which fishcast follows only with one or"
                " two states of SSB, in rising order. Join the states, or use another model."
            )
        if (np.abs(chances.sum(axis=1) - 1) > 0.011).any():
            raise rows.fault("has probabilities of model 1 that do not add up to 1 in each row.")
        ends = (chances.cumsum(axis=1) / chances.sum(axis=1, keepdims=True))[[0, -1]].round(12)
        if len(steps):
            warn(
                f"{rows.path}: recruitment model 1 follows AGEPRO's manual. AGEPRO 4.25 itself"
                " fails to find the state of an SSB above the first cut point."
            )
        parts = []
        for start, end in pairwise(np.union1d([0], ends)):
            low, high = (recruits[[np.searchsorted(row, end)]] for row in ends)
            below = {"pool_below": low, "threshold": cuts[steps[0]]} if low != high else {}
            parts.append(Part({"model": "resample", "pool": high} | below, end - start))
        return parts

    def _parameters(self, *names: str) -> list[float]:
        """Those of a curve, which are above 0, and last its σR."""
        *values, variance = self.rows.numbers(len(names) + 1, f"{', '.join(names)} and variance")
        checked = [self.rows.check(*one, 1e-15) for one in zip(values, names, strict=True)]
        return [*checked, self._sigma(variance)]

    def _sigma(self, variance: float) -> float:
        return float(np.sqrt(self.rows.check(variance, "the variance", 0, 25)))

    def beverton_holt(self) -> Keys:
        alpha, beta, sigma = self._parameters("alpha", "beta")
        k = beta * self.tonnes
        return {"model": "beverton-holt", "a": alpha * self.thousands / k, "k": k, "sigma_r": sigma}

    def ricker(self) -> Keys:
        alpha, beta, sigma = self._parameters("alpha", "beta")
        a = alpha * self.thousands / self.tonnes
        return {"model": "ricker", "a": a, "k": self.tonnes / beta, "sigma_r": sigma}

    def shepherd(self) -> Keys:
        """Any point of the curve serves as `ssb0` and `r0`. At K, it has half its first slope."""
        alpha, power, k, sigma = self._parameters("alpha", "beta", "K")
        return {
            "model": "shepherd",
            "r0": alpha * k * self.thousands / 2,
            "ssb0": k * self.tonnes,
            "steepness": 0.4 / (1 + 0.2**power),
            "power": self.rows.check(power, "beta", 0.01, 20),
            "sigma_r": sigma,
            "bias_adjustment": False,
        }

    def lognormal(self, *, by_variance: bool = False) -> Keys:
        mean, spread = self.rows.numbers(2, "the log mean and spread", -_LARGEST_LOG, _LARGEST_LOG)
        sigma = self._sigma(spread) if by_variance else self.rows.check(spread, "the SD", 0, 5)
        r0 = np.exp(mean) * self.thousands
        return {"model": "constant", "r0": r0, "sigma_r": sigma, "bias_adjustment": False}

    def correlated(self, keys: Keys) -> Keys:
        phi, last = self.rows.numbers(2, "phi and the last residual", -10, 10)
        self.rows.check(phi, "phi", -0.999999, 0.999999)
        return keys | ({"autocorrelation": phi, "last_deviation": last} if phi else {})

    def _regression(self, highest_variance: float) -> tuple[Floats, float]:
        """Each year's prediction, and the standard deviation about it."""
        rows, low = self.rows, -1e15
        count, variance, intercept = rows.numbers(3, "the predictors' count, variance, mean", low)
        rows.check(variance, "the variance", 0, highest_variance)
        count = rows.whole(count, "the number of predictors", 1)
        means = intercept + sum(
            slope * rows.numbers(len(self.years), "a predictor's values", low)
            for slope in rows.numbers(count, "the coefficients", low)
        )
        return np.roll(means, -self.skipped), float(np.sqrt(variance))

    def linear(self, *, per_ssb: bool = False) -> list[Part]:
        """A pool for each distinct prediction."""
        means, deviation = self._regression(1e15)
        unit = self.thousands / self.tonnes if per_ssb else self.thousands
        keys = {"model": "resample", "smooth": True} | ({"per_ssb": True} if per_ssb else {})
        if (means[:-1] <= -4 * deviation).any():
            raise self.rows.fault("predicts no recruits above 0 in a year. Check the predictors.")
        return [
            Part(keys | {"pool": _normal_pool(mean, deviation) * unit}, 1.0 * (means == mean))
            for mean in dict.fromkeys(means[:-1].tolist())
        ]

    def _predicted(self) -> tuple[float, Keys]:
        """The first year's mean, in AGEPRO's units, and the keys that vary it."""
        logs, sigma = self._regression(25)
        self.rows.check(np.abs(logs).max(), "the size of the predicted logarithm", 0, _LARGEST_LOG)
        keys = {"sigma_r": sigma, "bias_adjustment": True}
        return float(np.exp(logs[0])), keys | self._multiplier(np.exp(logs - logs[0]))

    def _multiplier(self, factors: Floats) -> Keys:
        table = by_year(self.years[:-1], factors)
        return {"multiplier": table} if set(table.values()) - {1} else {}

    def predicted_per_ssb(self) -> Keys:
        mean, keys = self._predicted()
        return {"model": "two-line", "a": mean * self.thousands / self.tonnes, "k": _UNBENT} | keys

    def predicted(self) -> Keys:
        mean, keys = self._predicted()
        return {"model": "constant", "r0": mean * self.thousands} | keys

    def fixed(self) -> Keys:
        needed = max(len(self.years) - 1, 1)
        recruits = self._recruits(self.rows.count("the number of fixed recruitments", needed))
        level = recruits[:needed].max() or 1.0
        keys = {"model": "constant", "r0": level, "deviations": "none"}
        return keys | self._multiplier(recruits / level)


def _normal_pool(mean: float, deviation: float) -> Floats:
    """Quantiles of a normal above 0, as AGEPRO redraws it. The ends give each tail its mean."""
    if not deviation:
        return np.array([mean, mean])
    normal = NormalDist()
    cut = normal.cdf(-mean / deviation)
    inner = [normal.inv_cdf(level) for level in np.linspace(cut, 1, _GAPS + 1)[1:-1]]
    share = (1 - cut) / _GAPS
    low = (normal.pdf(-mean / deviation) - normal.pdf(inner[0])) / share
    high = normal.pdf(inner[-1]) / share
    scores = np.array([2 * low - inner[0], *inner, 2 * high - inner[-1]])
    return np.array([float(f"{one:.6g}") for one in np.maximum(mean + deviation * scores, 0)])


Read = Callable[[_Reader], Keys | list[Part]]


class Model(NamedTuple):
    """One of AGEPRO's models. Without `read`, no phase expresses it."""

    name: str
    read: Read | None = None


MODELS = {
    1: Model("Markov matrix", _Reader.markov),
    2: Model("empirical recruits per SSB", _Reader.per_ssb),
    3: Model("empirical recruitment", _Reader.empirical),
    4: Model("two-stage empirical recruits per SSB"),
    5: Model("Beverton-Holt", _Reader.beverton_holt),
    6: Model("Ricker", _Reader.ricker),
    7: Model("Shepherd", _Reader.shepherd),
    8: Model("lognormal", _Reader.lognormal),
    9: Model("time-varying empirical recruitment"),
    10: Model("autocorrelated Beverton-Holt", lambda one: one.correlated(one.beverton_holt())),
    11: Model("autocorrelated Ricker", lambda one: one.correlated(one.ricker())),
    12: Model("autocorrelated Shepherd", lambda one: one.correlated(one.shepherd())),
    13: Model(
        "autocorrelated lognormal", lambda one: one.correlated(one.lognormal(by_variance=True))
    ),
    14: Model("empirical CDF of recruitment", _Reader.smooth),
    15: Model("two-stage empirical CDF of recruitment", _Reader.two_stage),
    16: Model(
        "linear predictor of recruits per SSB, with normal error",
        lambda one: one.linear(per_ssb=True),
    ),
    17: Model("loglinear predictor of recruits per SSB", _Reader.predicted_per_ssb),
    18: Model("linear predictor of recruitment, with normal error", _Reader.linear),
    19: Model("loglinear predictor of recruitment", _Reader.predicted),
    20: Model("fixed recruitment", _Reader.fixed),
    21: Model("empirical CDF with a linear decline to zero", _Reader.declining),
}


def recruitment_tables(case: Case) -> list[Table]:
    """The phase that begins in the second year, and the models of its mixture."""
    rows, general = case.sections["RECRUIT"], case.general
    fish, tonnes, _ = rows.numbers(3, "the units of recruits and SSB, and the most observations")
    rows.check(min(fish, tonnes), "a unit", 1e-9)
    numbers = [rows.whole(one, "a model", 1, 21) for one in rows.numbers(general.models, "models")]
    readers = [_supported(rows, number) for number in numbers]
    chances = _chances(case, rows.table(len(general.years), general.models, "probabilities", 1))
    entry = range(general.years.start + 1, general.years.stop + 1)
    reader = _Reader(rows, entry, fish / 1000, tonnes, skipped=int(general.ages[0] == 0))
    chances, models, shares = np.roll(chances, -reader.skipped, axis=0), [], []
    for number, read, chance in zip(numbers, readers, chances.T, strict=True):
        found = read(reader)
        for part in found if isinstance(found, list) else [Part(found)]:
            if (share := chance * part.share)[:-1].any():
                models.append(Table("recruitment", plain(part.keys), _about(number)))
                shares.append(share)
    rows.finish()
    if reader.skipped:
        _check_age_0(case, models)
    start = {"from": entry[0]}
    if len(models) < 2:
        return [model._replace(keys=start | model.keys) for model in models]
    if any("autocorrelation" in model.keys for model in models):
        warn(
            f"{case.path}: [RECRUIT] mixes an autocorrelated model with others. Its deviations run"
            " on through every year here, but AGEPRO takes them from an earlier run after a year"
            " with another model."
        )
    keys = start | {"model": "mixture", "probabilities": by_year(entry[:-1], np.array(shares).T)}
    return [
        Table("recruitment", keys, "[RECRUIT]: each run draws one model in each year."),
        *(model._replace(name="recruitment.models") for model in models),
    ]


def _check_age_0(case: Case, models: list[Table]) -> None:
    follows_ssb = (
        one.keys["model"] not in ("resample", "constant") or {"per_ssb", "threshold"} & {*one.keys}
        for one in models
    )
    if case.lag and any(follows_ssb):
        raise FishcastError(
            f"{case.path}: with a first age of 0, recruits follow the same year's SSB, which here"
            " depends on them. Let age 0 be immature and no F come before spawning, or use a"
            " recruitment model without SSB, or start at age 1."
        )
    warn(
        f"{case.path}: with a first age of 0, AGEPRO 4.25 adds each year's recruits after it has"
        " counted the survivors, so they never reach age 1. Here they do, so SSB is higher."
    )


def _about(number: int) -> str:
    note = "\nssb0 and r0 are the curve's point at K, not the unfished stock." * (number in (7, 12))
    return f"[RECRUIT] model {number}: {MODELS[number].name}. Recruits are in thousands.{note}"


def _supported(rows: Rows, number: int) -> Read:
    name, read = MODELS[number]
    if read is None:
        known = ", ".join(str(key) for key, model in MODELS.items() if model.read)
        raise rows.fault(
            f"has recruitment model {number} ({name}), which fishcast does not follow. Use one of"
            f" the models {known}."
        )
    return read


def _chances(case: Case, given: Floats) -> Floats:
    """AGEPRO cuts off what exceeds a sum of 1, and gives the first model what is lacking."""
    off = np.abs(given.sum(axis=1) - 1) > 0.011
    if given.shape[1] > 1 and off.any():
        warn(
            f"{case.path}: the probabilities of [RECRUIT] do not add up to 1 in"
            f" {case.general.years[off.argmax()]}. As in AGEPRO, the first model takes what is"
            " lacking, and the last lose any excess."
        )
    chances = np.diff(np.minimum(given.cumsum(axis=1), 1), axis=1, prepend=0)
    chances[:, 0] += 1 - chances.sum(axis=1)
    return np.asarray(chances.round(12).clip(0, 1))
