"""Each run's true coefficients: those that a manager expects, times the run's factors.

They are laid out as the shared ones are, so the rest of the kernel reads either alike.
"""

from fishcast.kernels.algebra import coefficients_in, dot, fill
from fishcast.kernels.arrays import DEAD, NO_RULE, RETAINED, SPAWN, Integers, Job
from fishcast.kernels.decay import decay
from fishcast.kernels.simd.compiler import inline, part
from fishcast.kernels.simd.lanes import Lanes, every, most, multiply_add
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import Table, skip, table_in
from fishcast.kernels.variation.draws import Drawing, draw, load_settings


@inline
def is_varied(job: Job) -> bool:
    """Whether the runs have factors."""
    return len(job.runs.identity) > 0


@inline
def true_coefficients(job: Job, year: int) -> Table:
    """The coefficients that the fish live by, in the season that the block has come to."""
    return _own(job) if is_varied(job) else coefficients_in(job, year)


@inline
def _own(job: Job) -> Table:
    size = job.varied.size
    return table_in(job.work.true_terms, (0 * size, size, 2 * size, 3 * size))


@optional
def vary(job: Job, year: int, season: int, resumes: bool) -> None:
    """Draw a season's factors, and apply them. If the block `resumes`, they are in its state."""
    stock, state, work = job.stock, job.state, job.work
    step, time_block = year * stock.seasons + season, stock.time_block[year]
    expected, own = coefficients_in(job, year), _own(job)
    rows = state.factors, state.log_factors, work.settings, job.rough.noise
    block = reference(Drawing(job.sources, job.runs.identity, job.run, *rows))
    if resumes or step == 0 or (season == 0 and time_block != stock.time_block[year - 1]):
        load_settings(block, time_block)
        for term in range(job.varied.size):
            own[term] = expected[term]
    if resumes or job.sources.changes[step]:
        fill(work.is_applied, stock.seasons, 0.0)
        if not resumes:
            draw(block, step)
    if not work.is_applied[season, 0]:
        if job.varied.mortality_slots.shape[1]:
            _survival_outside_fishing(job, season)
        _apply(job, expected, own, season)
        _split_catch(job, own, season)
        work.is_applied[season], work.pooled_for[season] = 1.0, 0.0
    if season == 0 and job.rule.kind != NO_RULE and not resumes:
        ssb = every(0.0)
        for area in range(stock.areas):
            ssb += dot(job, expected, SPAWN, area, state.numbers)
        state.expected_ssb[0] = ssb


@part
def _apply(job: Job, expected: Table, own: Table, season: int) -> None:
    varied, factors = job.varied, job.state.factors
    terms, first, slots = varied.term, varied.first_factor, varied.factor
    for index in range(varied.first_varied[season], varied.first_varied[season + 1]):
        value, at, stop = expected[terms[index]], first[index] + 0, first[index + 1]
        while at < stop:
            value *= factors[slots[at]]
            at += 1
        own[terms[index]] = value


@part
def _split_catch(job: Job, own: Table, season: int) -> None:
    """Part the dead catch into landings and discards anew, and weigh each."""
    varied, factors = job.varied, job.state.factors
    dead, retained = skip(own, job.maps.first_term[DEAD]), skip(own, job.maps.first_term[RETAINED])
    for index in range(varied.first_split[season], varied.first_split[season + 1]):
        term, slots = varied.split[index], varied.split_slots[index]
        discards = (dead[term] - retained[term]) * _product(factors, slots[0])
        landings = most(dead[term] - discards, 0.0) * _product(factors, slots[1])
        dead[term] = multiply_add(discards, _product(factors, slots[2]), landings)
        retained[term] = landings


@optional
def _survival_outside_fishing(job: Job, season: int) -> None:
    """How M's factors change survival to mid-season, to spawning, and to the season's end."""
    cells, time, factors = job.stock.cells, job.stock.spawning_time, job.state.factors
    mortality = after(job.work.settings, 2 + job.varied.first_mortality + season * cells)
    changes = after(factors, job.sources.slots - 3 * cells)
    for cell in range(cells):
        m = mortality[cell]
        true = m * _product(factors, job.varied.mortality_slots[season, cell])
        half = decay(0.5 * true)[1] / decay(0.5 * m)[1]
        changes[3 * cell], changes[3 * cell + 2] = half, half * half
        changes[3 * cell + 1] = decay(time * true)[1] / decay(time * m)[1]


@inline
def _product(factors: Rows, slots: Integers) -> Lanes:
    product = every(1.0)
    for at in range(len(slots)):
        product *= factors[slots[at]]
    return product
