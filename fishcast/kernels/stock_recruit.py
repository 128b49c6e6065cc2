"""Recruits from spawning output. `curves.curve.evaluate` is its NumPy twin.

`scale` multiplies the curve. `second` stretches it along both axes, as a change in K does; for a
step it is the scale below the threshold.
"""

from collections.abc import Callable
from typing import cast

from fishcast.curves.table import CURVES, KINDS
from fishcast.kernels.arrays import TERM, Job
from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.optional import optional

Coefficients = tuple[float, float, float, float]
Recruits = Callable[[Coefficients, float, float, float], float]
OfKind = Callable[[int, Coefficients, float, float, float], float]
Follow = Callable[[Job, int], None]


@inline
def _step(p: Coefficients, ssb: float, scale: float, second: float) -> float:
    return p[1] * scale if ssb >= p[0] else p[2] * second


def _curve(name: str) -> Recruits:
    family = CURVES[name]
    formula = inline(family.formula)
    needs_spawners, gives_survival = family.needs_spawners, family.gives_survival

    @inline
    def recruits(p: Coefficients, ssb: float, scale: float, second: float) -> float:
        spawners = ssb / second
        if needs_spawners and spawners <= 0.0:
            return 0.0
        value: float = formula(spawners, p[0], p[1], p[2], p[3]) * scale
        if gives_survival:
            return ssb if value > 1.0 else ssb * value
        return value * second

    return recruits


RECRUITS: dict[str, Recruits] = {"step": _step} | {name: _curve(name) for name in KINDS[1:]}


def _for_all_lanes(kind: str) -> Follow:
    recruits = RECRUITS[kind]

    def follow(job: Job, year: int) -> None:
        factors, now = job.runs.recruit_factors, job.stock.past + year
        for lane in range(WIDTH):
            run = job.run[lane]
            p = job.runs.curve_parameters[job.runs.bootstrap[run], year]
            job.state.recruits[now, lane] = recruits(
                (p[0], p[1], p[2], p[3]),
                job.state.ssb[now - job.stock.recruitment_lag, lane],
                factors[run, year, 0],
                factors[run, year, 1],
            )

    follow.__name__ = follow.__qualname__ = kind.replace("-", "_")
    return optional(follow)


def _or_else(kind: str, others: Follow) -> Follow:
    """`others`, and one more of `KINDS`. Inlined, the whole chain is a single switch."""
    code, follow = KINDS.index(kind), _for_all_lanes(kind)

    @inline
    def either(job: Job, year: int) -> None:
        if job.stock.curve[year] == code:
            follow(job, year)
        else:
            others(job, year)

    return either


def _or_kind(kind: str, others: OfKind) -> OfKind:
    """As `_or_else`, for one run."""
    code, recruits = KINDS.index(kind), RECRUITS[kind]

    @inline
    def either(own: int, p: Coefficients, ssb: float, scale: float, second: float) -> float:
        if own == code:
            return recruits(p, ssb, scale, second)
        return others(own, p, ssb, scale, second)

    return either


@inline
def _of_first_kind(own: int, p: Coefficients, ssb: float, scale: float, second: float) -> float:
    return _step(p, ssb, scale, second)


_years_curve, recruits_of_kind = _for_all_lanes(KINDS[0]), cast(OfKind, _of_first_kind)
for _kind in KINDS[1:]:
    _years_curve, recruits_of_kind = (
        _or_else(_kind, _years_curve),
        _or_kind(_kind, recruits_of_kind),
    )


@optional
def _own_curves(job: Job, year: int) -> None:
    now = job.stock.past + year
    for lane in range(WIDTH):
        terms, total = job.runs.recruit_factors[job.run[lane], year], 0.0
        ssb = job.state.ssb[now - job.stock.recruitment_lag, lane]
        for at in range(0, len(terms), TERM):
            p = terms[at + 3], terms[at + 4], terms[at + 5], terms[at + 6]
            total += recruits_of_kind(int(terms[at + 2]), p, ssb, terms[at], terms[at + 1])
        job.state.recruits[now, lane] = total


@inline
def follow_curve(job: Job, year: int) -> None:
    """Set the state's recruits of a year, by that year's curve or by each run's own."""
    if job.runs.recruit_factors.shape[2] < TERM:
        _years_curve(job, year)
    else:
        _own_curves(job, year)
