"""Making 2,000 draws from a Hessian, and projecting them, against the standard job."""

import lzma
from functools import partial
from pathlib import Path

import pytest
from timing import report, typical

from fishcast import Scenario, project, read_assessment

SIMPLE = Path(__file__).parents[2] / "shared/data/ss3-cases/uncertainty/hessian"


def test_2000_draws_of_simple(benchmark, standard_job, tmp_path):
    if not SIMPLE.is_dir():
        pytest.skip("needs the fit of `simple` in ../shared, which is absent")
    for path in SIMPLE.glob("*.xz"):
        (tmp_path / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
    scenario = Scenario(
        draws=2000,
        first_year=2002,
        last_year=2031,
        recruitment=[{"model": "assessment"}],
        effort=[{"years": 2001}],
        targets=[{"name": "all", "tonnes": 2500}],
    )
    draw = partial(read_assessment, tmp_path, years=scenario, threads=1)
    standard, drawing, projecting = typical(
        partial(project, *standard_job, threads=1),
        draw,
        partial(project, draw(), scenario, threads=1),
        rounds=7,
    )
    report(
        benchmark,
        draw,
        drawing_over_standard=drawing / standard,
        projecting_over_standard=projecting / standard,
    )
