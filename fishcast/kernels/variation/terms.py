"""Each run's true coefficients: those that a manager expects, times the run's factors.

They are laid out as the shared ones are, so the rest of the kernel reads either alike.
"""

from fishcast.kernels.algebra import coefficients_in, dot, fill
from fishcast.kernels.arrays import DEAD, NO_RULE, RETAINED, SPAWN, F, Job
from fishcast.kernels.decay import decay
from fishcast.kernels.simd.compiler import inline, int64, part
from fishcast.kernels.simd.lanes import every, most, multiply_add
from fishcast.kernels.simd.optional import optional
from fishcast.kernels.simd.references import reference
from fishcast.kernels.simd.rows import after
from fishcast.kernels.simd.tables import Table, is_uniform, skip, table_in, uniform
from fishcast.kernels.variation.description import sources_of, terms_of
from fishcast.kernels.variation.draws import Drawing, draw, load_settings, product_of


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
    size = job.runs.coefficients.shape[2]
    return table_in(job.work.true_terms, (0 * size, size, 2 * size, 3 * size))


@optional
def vary(job: Job, year: int, season: int, resumes: bool) -> None:
    """Draw a season's factors, and apply them. If the block `resumes`, they are in its state."""
    stock, state, work = job.stock, job.state, job.work
    step, time_block = year * stock.seasons + season, stock.time_block[year]
    expected, own = coefficients_in(job, year), _own(job)
    rows = state.factors, state.log_factors, work.settings, job.rough.noise
    block = reference(Drawing(sources_of(job), job.runs.identity, job.run, *rows))
    if resumes or step == 0 or (season == 0 and time_block != stock.time_block[year - 1]):
        load_settings(block, time_block)
        for term in range(job.runs.coefficients.shape[2]):
            own[term] = expected[term]
    changes, is_pope = sources_of(job).changes[step], terms_of(job).mortality_slots.shape[1] > 0
    if resumes or changes:
        fill(work.is_applied, stock.seasons, 0.0)
        if not resumes:
            draw(block, step)
    if not work.is_applied[season, 0]:
        if is_pope:
            _survival_outside_fishing(job, season)
        if changes or is_pope:
            _multiply_factors(job)
        if is_uniform(expected):
            _apply_to_one_table(job, expected, own, season)
        else:
            _apply_by_strip(job, expected, own, season)
        _split_catch(job, own, season)
        work.is_applied[season], work.pooled_for[season] = 1.0, 0.0
    if season == 0 and job.rule.kind != NO_RULE and not resumes:
        ssb = every(0.0)
        for area in range(stock.areas):
            ssb += dot(job, expected, SPAWN, area, state.numbers)
        state.expected_ssb[0] = ssb


@part
def _multiply_factors(job: Job) -> None:
    factors, pair = job.state.factors, terms_of(job).pair
    products = after(factors, sources_of(job).slots)
    for index in range(terms_of(job).products):
        products[index] = factors[pair[2 * index]] * factors[pair[2 * index + 1]]


@optional
def _apply_to_one_table(job: Job, expected: Table, own: Table, season: int) -> None:
    _apply(job, uniform(expected), own, season)


@optional
def _apply_by_strip(job: Job, expected: Table, own: Table, season: int) -> None:
    _apply(job, expected, own, season)


@inline
def _apply(job: Job, expected: Table, own: Table, season: int) -> None:
    factors, terms, first = job.state.factors, terms_of(job).term, terms_of(job).first_varied
    at, stop = 4 * int64(first[season]), 4 * int64(first[season + 1])
    while at < stop:
        factor = factors[terms[at + 1]] * factors[terms[at + 2]] * factors[terms[at + 3]]
        own[terms[at]] = expected[terms[at]] * factor
        at += 4
    _apply_to_fishing(job, expected, own, season)


@inline
def _apply_to_fishing(job: Job, expected: Table, own: Table, season: int) -> None:
    factors, terms, first = job.state.factors, terms_of(job).fished, terms_of(job).first_fished
    f, dead = job.maps.first_term[F], job.maps.first_term[DEAD]
    expected_f, own_f = skip(expected, f), skip(own, f)
    expected_dead, own_dead = skip(expected, dead), skip(own, dead)
    at, stop = 4 * int64(first[season]), 4 * int64(first[season + 1])
    while at < stop:
        term, on_f = terms[at], factors[terms[at + 1]] * factors[terms[at + 2]]
        on_catch = on_f * factors[terms[at + 3]]
        own_f[term], own_dead[term] = expected_f[term] * on_f, expected_dead[term] * on_catch
        at += 4


@part
def _split_catch(job: Job, own: Table, season: int) -> None:
    """Part the dead catch into landings and discards anew, and weigh each."""
    varied, factors = terms_of(job), job.state.factors
    dead, retained = skip(own, job.maps.first_term[DEAD]), skip(own, job.maps.first_term[RETAINED])
    for index in range(varied.first_split[season], varied.first_split[season + 1]):
        term, slots = varied.split[index], varied.split_slots[index]
        discards = (dead[term] - retained[term]) * product_of(factors, slots[0])
        landings = most(dead[term] - discards, 0.0) * product_of(factors, slots[1])
        dead[term] = multiply_add(discards, product_of(factors, slots[2]), landings)
        retained[term] = landings


@optional
def _survival_outside_fishing(job: Job, season: int) -> None:
    """How M's factors change survival to mid-season, to spawning, and to the season's end."""
    cells, time, factors = job.stock.cells, job.stock.spawning_time, job.state.factors
    mortality = after(job.work.settings, 2 + terms_of(job).first_mortality + season * cells)
    changes = after(factors, sources_of(job).slots - 3 * cells)
    for cell in range(cells):
        m = mortality[cell]
        true = m * product_of(factors, terms_of(job).mortality_slots[season, cell])
        half = decay(0.5 * true)[1] / decay(0.5 * m)[1]
        changes[3 * cell], changes[3 * cell + 2] = half, half * half
        changes[3 * cell + 1] = decay(time * true)[1] / decay(time * m)[1]
