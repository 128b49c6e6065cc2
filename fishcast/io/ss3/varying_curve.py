"""How the stock-recruit curve changes from year to year.

A report states no year's R0 or steepness. It does state each year's expected recruits, from which
the parameters that the model lets vary are worked out, one stretch of years at a time.
"""

import re
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast.curves.curve import by_r0, evaluate, from_stock_synthesis
from fishcast.curves.table import CURVES, PARAMETERS, SHAPES
from fishcast.io.ss3.contents import ROUNDING, Contents
from fishcast.io.ss3.definitions import VARYING
from fishcast.recruits.estimation import least_squares

# The assessment's variables, in the order of the columns of an array of shifts.
_SHIFTS = (
    "log_r0_shift", "curve_parameter_2_shift", "curve_parameter_3_shift",
    "log_ssb_per_recruit_shift",
)  # fmt: skip
_R0, _SECOND, _THIRD, _PER_RECRUIT = range(4)
_BIOLOGY = rf"(NatM|L_at_A|VonBert|Richards|Mat|Wtlen|Eggs|FracFem|RecrDist)\S*{VARYING}"
_PROOF = 4  # years that two parameters must explain, to be told from a coincidence
_UNSURE = (
    "time-varying stock-recruit parameters: the report does not tell which of them changes in"
    " its last years, so the curve may be wrong away from the assessed SSB"
)


@dataclass(frozen=True)
class Expectations:
    """SPAWN_RECRUIT's columns, for each year of the history and the forecast."""

    ssb: Floats
    expected: Floats  # from the curve alone
    with_regime: Floats  # and with the cycle
    by_forecast_rule: Flags  # after the main deviations, where forecast.ss may override the curve

    @property
    def known(self) -> Flags:
        """The years that ran."""
        return np.asarray((self.ssb > 0) & (self.expected > 0) & (self.with_regime > 0))


def cycle_of(report: Contents) -> Floats:
    """The log factors on recruits of one turn of the cycle, from the first year; none if none."""
    return np.nan_to_num(list(report.definitions.labelled("RecrDev_Cycle").values()))


def regime_of(report: Contents, rows: Expectations, cycle: Floats) -> Floats:
    """The log factor on each year's recruits."""
    found = np.log(rows.with_regime / rows.expected) - cycle
    usable = rows.known & (~rows.by_forecast_rule | _could_be_regime(report, rows, found))
    regime, now = np.zeros(len(found)), 0.0
    for year, value in enumerate(found.tolist()):
        if usable[year] and abs(value - now) > ROUNDING:
            now = value if abs(value) > ROUNDING else 0.0
        regime[year] = now
    if (np.abs(found - regime)[rows.known] > ROUNDING).any():
        report.notes.append(
            "the forecast file sets recruits apart from the curve; a projection follows the curve"
        )
    return regime


def _could_be_regime(report: Contents, rows: Expectations, found: Floats) -> Flags:
    """Whether the regime's own parameters can give each value, rather than the forecast file."""
    parameters = report.definitions.labelled("SR_(regime|envlink)")
    base = parameters.pop("SR_regime", 0.0)
    blocks = np.array([value for label, value in parameters.items() if "_BLK" in label])
    if any(value and "_BLK" not in label for label, value in parameters.items()):
        late = rows.known & rows.by_forecast_rule  # a mean or a multiple of R0 ignores SSB
        flat = len(set(rows.with_regime[late])) == 1 < len(set(rows.expected[late]))
        return np.full(len(found), not flat)
    possible = np.r_[base, blocks, base + blocks, base + blocks.cumsum(), base * np.exp(blocks)]
    return np.asarray((np.abs(found[:, None] - possible) <= ROUNDING).any(axis=1))


def parameter_shifts(
    report: Contents, curve: str, base: dict[str, float], rows: Expectations
) -> tuple[dict[str, Floats], list[str]]:
    """Each year's shifts from the `base` parameters, if any can vary, and what is in doubt."""
    varying = _varying(report, curve)
    needed = ("r0", "ssb0", "curve_parameter_2", "curve_parameter_3")[
        : 2 + len(SHAPES.get(curve, ()))
    ]
    if not varying or not np.isfinite([base[key] for key in needed]).all():
        return {}, []
    choices: list[tuple[int, ...]] = [(column,) for column in varying]
    # With a change in a parameter, SS3 works unfished SSB out again from that year's biology.
    definitions = report.definitions
    if definitions.labelled(_BIOLOGY) or definitions.setting("empirical_wt_at_age(0,1)"):
        varying.append(_PER_RECRUIT)
    choices += combinations(varying, 2)
    search = _Search(curve, base, choices)
    years = np.flatnonzero(rows.known)
    shifts, sure = np.zeros((len(rows.ssb), 4)), np.ones(len(rows.ssb), bool)
    now = np.zeros(4)
    while len(years):
        now, count, is_sure = search.stretch(now, rows.ssb[years], rows.expected[years])
        shifts[years[0] :], sure[years[0] :] = now, is_sure
        years = years[count:]
    doubts = [] if sure[report.layout.last :].all() else [_UNSURE]
    return {_SHIFTS[column]: shifts[:, column] for column in varying}, doubts


def _varying(report: Contents, curve: str) -> list[int]:
    """The curve's parameters that have a block, trend, deviation or link that is not idle."""
    if curve not in SHAPES:
        return []
    every = report.definitions.labelled("SR_")
    own = [label for label in every if not re.search(VARYING, label)]
    own = own[: next((at for at, label in enumerate(own) if "sigmaR" in label), 0)]
    columns = list(range(1 + len(SHAPES[curve])))

    def varies(name: str) -> bool:
        return any(
            value or "add" not in label
            for label, value in every.items()
            if re.match(re.escape(name) + VARYING, label)
        )

    # Before 3.30 one link served R0 or steepness; and α and β each move both.
    if every.get("SR_envlink") or any(map(varies, own[len(columns) :])):
        return columns[:2]
    return [column for column, name in zip(columns, own, strict=False) if varies(name)]


@dataclass(frozen=True)
class _Search:
    """Looks for shifts that give the expected recruits. Each choice frees some of them."""

    curve: str
    base: dict[str, float]
    choices: list[tuple[int, ...]]

    def stretch(self, now: Floats, ssb: Floats, expected: Floats) -> tuple[Floats, int, bool]:
        """The shifts that explain the most years from the first, how many, and whether surely."""
        for shifts in (now, np.zeros(4)):
            wrong = ~(np.abs(self._errors(shifts[None], ssb, expected)[0]) <= ROUNDING)
            if not wrong[0]:
                return shifts, int(np.append(wrong, True).argmax()), True
        shifts, count, sure = self._longest(now, ssb[:_PROOF], expected[:_PROOF])
        return self._longest(now, ssb, expected) if count == _PROOF else (shifts, count, sure)

    def _longest(self, now: Floats, ssb: Floats, expected: Floats) -> tuple[Floats, int, bool]:
        trials = [
            (count, free)
            for count, free in product(range(len(ssb), 0, -1), self.choices)
            if len(free) == 1 or count >= _PROOF
        ]
        counts = np.array([count for count, _ in trials])
        freed = np.array([[column in free for column in range(4)] for _, free in trials])
        inside = np.arange(len(ssb)) < counts[:, None]

        def errors(shifts: Floats, problems: np.ndarray) -> Floats:
            found = np.nan_to_num(self._errors(shifts, ssb, expected), nan=9, posinf=9, neginf=-9)
            return found * inside[problems]

        lower, upper = (np.where(freed, bound, now) for bound in self._bounds())
        found = least_squares.solve(errors, np.tile(now, (len(trials), 1)), lower, upper, rounds=40)
        fits = np.abs(errors(found, np.arange(len(found)))).max(axis=1) <= ROUNDING
        if not fits.any():
            return now, 1, False
        best = int(fits.argmax())
        return found[best], int(counts[best]), counts[best] > 1 or len(self.choices) == 1

    def _bounds(self) -> tuple[Floats, Floats]:
        bounds = np.array([[-12.0, 12], [0, 0], [0, 0], [-5, 5]])
        for column, key in enumerate(SHAPES[self.curve], _SECOND):
            low, high = PARAMETERS[key].searched
            if key == "steepness":  # SS3 states Ricker's as an exponent
                low, high = low * (self.curve != "ricker"), min(high, CURVES[self.curve].steepest)
            bounds[column] = np.subtract((low, high), self.base[f"curve_parameter_{column + 1}"])
        return bounds[:, 0], bounds[:, 1]

    def _errors(self, shifts: Floats, ssb: Floats, expected: Floats) -> Floats:
        """log(the curve's recruits ÷ SS3's), (row of `shifts`, year)."""
        base = self.base
        values = from_stock_synthesis(
            self.curve,
            base["r0"] * np.exp(shifts[:, _R0]),
            base["curve_parameter_2"] + shifts[:, _SECOND],
            base["curve_parameter_3"] + shifts[:, _THIRD],
        )
        per_recruit = base["ssb0"] / base["r0"] * np.exp(shifts[:, _PER_RECRUIT])
        curve = by_r0(self.curve, values, per_recruit)
        ours = evaluate(curve.kind, curve.parameters[:, None], ssb + 0.1, 1.0, 1.0)  # as SS3 adds
        return np.asarray(np.log(ours / expected))
