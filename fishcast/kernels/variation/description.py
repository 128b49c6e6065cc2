"""Hands the arrays of variation to the kernel through its scratch.

As arguments of `advance`, they would lengthen its compiling for every scenario.
"""

from typing import Annotated, Any

from fishcast.kernels.arrays import Floats, Job
from fishcast.kernels.simd.cache import declared_types
from fishcast.kernels.simd.compiler import inline, kernel
from fishcast.kernels.simd.references import finder, put
from fishcast.kernels.simd.rows import rows_of
from fishcast.kernels.variation_arrays import Sources, VariedTerms


@kernel
def describe(
    sources: Sources,
    terms: VariedTerms,
    for_sources: Annotated[Floats, 3],
    for_terms: Annotated[Floats, 3],
) -> None:
    """Put them in a workspace. This must come before each call of `advance` with variation."""
    put(rows_of(for_sources), sources)
    put(rows_of(for_terms), terms)


_find_sources, _find_terms = map(finder, declared_types(describe)[:2])


@inline
def sources_of(job: Job) -> Any:
    """A reference to its `Sources`."""
    return _find_sources(job.work.sources)


@inline
def terms_of(job: Job) -> Any:
    """A reference to its `VariedTerms`."""
    return _find_terms(job.work.varied_terms)
