"""Bootstraps from what lies beside one fit: SS3's Hessian or MCMC files, a covariance, or a CV."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishcast._support.errors import FishcastError, collecting, located, warn
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.draws.fits import redrawn
from fishcast.assessment.draws.normal import check_request
from fishcast.assessment.draws.states import drawn_states
from fishcast.engine.replay import misfit
from fishcast.io.assessments.readers import reader_of
from fishcast.io.draw_requests import Request
from fishcast.io.paths import MCMC_DRAW, report_files
from fishcast.io.ss3.uncertainty.estimates import Estimate, Sample, read_estimates, with_stock_size
from fishcast.io.ss3.uncertainty.hessian import hessian_sample
from fishcast.io.ss3.uncertainty.posteriors import (
    Chain,
    posterior_sample,
    read_chain,
    thinned,
    warn_of_another_fit,
)
from fishcast.io.ss3.uncertainty.quantities import quantities_of

_COMPRESSED = r"(\.gz|\.xz)?"


class Reading(NamedTuple):
    """The ways to read an assessment, under the caller's other arguments."""

    whole: Callable[[list[Path]], xr.Dataset]  # one fit, with all its years
    trimmed: Callable[[list[Path]], xr.Dataset]  # reports, with the years in use
    trim: Callable[[xr.Dataset], xr.Dataset]


def read_draws(places: list[Path], request: Request, reading: Reading) -> tuple[xr.Dataset, bool]:
    """The dataset of the draws, and True; or of bootstraps that serve in their place, and False."""
    check_request(request.draws, request.seed)
    draws, seed, place = int(request.draws), int(request.seed), places[0]
    files = places if reader_of(place) else _reports(places)
    if request.cv is None and not reader_of(place):
        chains = _chains(files[0].parent) if len(places) == 1 else None
        if all(MCMC_DRAW.search(file.name) for file in files):
            if not chains or len(files) >= len(chains[1].rows):
                chosen = thinned(len(files), draws, place)
                data = reading.trimmed([files[number - 1] for number in chosen])
                return data.assign_coords(bootstrap=chosen[data["bootstrap"].values - 1]), True
            files = files[:1]
        if len(files) == 1:
            return _of_a_fit(files[0], chains, draws, seed, reading), True
    if len(files) > 1 and request.is_from_scenario:
        return reading.trimmed(report_files(places)), False
    if len(files) > 1:
        raise FishcastError(
            f"draws are made from one fit, but {place} gives {len(files)} reports. Use them as"
            " bootstraps, without draws, or name one Report.sso."
        )
    data = reading.whole(files)
    made = data.sizes["bootstrap"] + len(data.attrs["skipped"].splitlines())
    are_these = "bootstraps_from" in data.attrs and made == draws
    if data.sizes["bootstrap"] > 1 and (request.is_from_scenario or are_these):
        return reading.trim(data), False
    kept = reading.trim(data)
    with located(str(place)):
        drawn = drawn_states(Assessment(data), kept, draws, request.cv, seed)
    return _signed(drawn, repr((request.cv, seed))), True


def draws_on_offer(places: list[Path], assessment: Assessment) -> tuple[int | None, str] | None:
    """The most draws that the files allow, and what from; None if they add no bootstraps."""
    if "state_covariance" in assessment.data:
        return None, "the last state's covariance"
    if len(places) > 1 or reader_of(places[0]):
        return None
    files = _reports(places)
    chains = _chains(files[0].parent)
    is_one_model = len(files) == 1 or all(MCMC_DRAW.search(file.name) for file in files)
    if chains and is_one_model and len(chains[1].rows) > len(files):
        return len(chains[1].rows), "MCMC's posterior files"
    if len(files) == 1 and (covar := _beside(files[0], "covar")):
        return None, covar.name
    return None


def _reports(places: list[Path]) -> list[Path]:
    with collecting(silently=True):  # of which reports count as bootstraps
        return report_files(places)


def _named(folder: Path, stem: str) -> Path | None:
    pattern = re.compile(rf"{re.escape(stem)}\.sso{_COMPRESSED}", re.IGNORECASE)
    return min((one for one in folder.iterdir() if pattern.fullmatch(one.name)), default=None)


def _beside(report: Path, kind: str) -> Path | None:
    """covar_2.sso goes with Report_2.sso, and covar.sso with any."""
    stem = re.sub(rf"(?i)\.sso{_COMPRESSED}$", "", report.name)
    own = re.sub("(?i)report", kind, stem)
    return (own != stem and _named(report.parent, own)) or _named(report.parent, kind)


def _chains(folder: Path) -> tuple[Chain, Chain] | None:
    """MCMC's two files, if they hold draws. SS3 leaves them empty after any other run."""
    derived, parameters = (_named(folder, name) for name in ("derived_posteriors", "posteriors"))
    chains = [read_chain(path) for path in (parameters, derived) if path]
    if not any(chain.rows for chain in chains):
        return None
    if len(chains) < 2:
        lacking = "derived_posteriors" if parameters else "posteriors"
        raise FishcastError(
            f"{chains[0].path} holds MCMC's draws, but they also need {lacking}.sso. Put that"
            " beside it or, to draw from the Hessian, move it away."
        )
    return chains[0], chains[1]


def _of_a_fit(
    report: Path, chains: tuple[Chain, Chain] | None, draws: int, seed: int, reading: Reading
) -> xr.Dataset:
    def sample_of(estimates: dict[str, Estimate]) -> Sample:
        if chains:
            return posterior_sample(*chains, report, estimates, draws)
        if covar := _beside(report, "covar"):
            return hessian_sample(covar, report, estimates, draws, seed)
        raise FishcastError(
            f"there is no covar.sso beside {report}, nor any MCMC draws, to make draws from. Run"
            " Stock Synthesis without -nohess, or give a CV with --cv (cv= in Python)."
        )

    data = reading.whole([report])
    fit, kept = Assessment(data), reading.trim(data)
    estimates = with_stock_size(read_estimates(report), fit)
    sample = sample_of(estimates)
    with located(str(report.parent)), collecting(silently=True) as doubts:
        if found := misfit(fit):  # the draws follow our own dynamics, so their replay would hide it
            warn(f"fishcast does not reproduce the fit that the draws are made from: {found}")
        if chains:
            warn_of_another_fit(chains, report, estimates, fit)
        drawn = redrawn(fit, kept, quantities_of(fit, estimates, sample))
    drawn.attrs["draw_warnings"] = "\n".join(doubts)
    return _signed(drawn, sample.checksum + ("" if chains else str(seed)))


def _signed(data: xr.Dataset, how: str) -> xr.Dataset:
    """With checksums that also cover how the draws were made, so that `rerun` sees any change."""
    digest = hashlib.sha256(f"{data['checksum'].values[0]}{how}".encode()).hexdigest()
    return data.assign_coords(checksum=("bootstrap", np.full(data.sizes["bootstrap"], digest)))
