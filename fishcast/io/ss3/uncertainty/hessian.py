"""Draws from covar.sso, the standard deviations and correlations that follow from the Hessian."""

import re
from pathlib import Path

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, located
from fishcast.assessment.draws.normal import normal_errors
from fishcast.io.ss3 import source
from fishcast.io.ss3.fields import Fields
from fishcast.io.ss3.uncertainty.estimates import USED, Estimate, Sample, label_of

_HEADER = re.compile(rb"(\d{1,9})\s+active-i\s+active-j[^\n]*\n")
_LABEL_COLUMN = 6
_SAME_SD = 2e-3
_RERUN = (
    "Run Stock Synthesis again without -nohess, and keep its Report.sso and covar.sso together."
)


def hessian_sample(
    path: Path, report: Path, estimates: dict[str, Estimate], draws: int, seed: int
) -> Sample:
    """Draws of the `estimates` of `report`, which must be of the same fit as the file at `path`."""
    stored, checksum = source.load(path)
    sds, labels, covariance = _read(source.text_of(stored, path), path)
    _require_same_fit(sds, estimates, path, report)
    with located(str(path)):
        errors = normal_errors(covariance, draws, seed)
    values = {
        label: _moved(label, estimates[label], error)
        for label, error in zip(labels, np.ascontiguousarray(errors.T), strict=True)
    }
    return Sample(values, np.arange(1, draws + 1), "hessian", checksum)


def _read(text: bytes, path: Path) -> tuple[dict[str, float], list[str], Floats]:
    """Every standard deviation, and the labels and covariance of the quantities in use."""
    header = _HEADER.search(text[:20_000])
    if not header or b"variances are 0" in text[:20_000].lower():
        what = "holds no covariances" if text.strip() else "is empty"
        raise FishcastError(f"{path} {what}, as after a fit without a sound Hessian. {_RERUN}")
    fields, count = Fields(memoryview(text)[header.end() :]), int(header[1])
    whole = fields.widths > _LABEL_COLUMN + 2
    first, last = fields.first[whole], (fields.first + fields.widths - 1)[whole]
    if len(first) < count * (count + 1) // 2 or not count:
        raise FishcastError(
            f"{path} is cut short: it has {len(first):,} of the {count * (count + 1) // 2:,} rows"
            f" that {count:,} quantities need. Copy it again, or run Stock Synthesis again."
        )
    # A row whose j is 0 holds the standard deviation of i. The others hold correlations.
    i, j = (np.nan_to_num(fields.numbers(first + at), nan=-1).astype(int) for at in (0, 1))
    own = np.flatnonzero(j == 0)
    damaged = FishcastError(f"{path} is damaged: it has a row that cannot be read. {_RERUN}")
    if not np.array_equal(i[own], np.arange(1, count + 1)) or j.min() < 0 or (j >= i).any():
        raise damaged
    labels = [label_of(word) for word in fields.words(first[own] + _LABEL_COLUMN)]
    sd = fields.numbers(last[own])
    wanted = np.array([bool(USED.match(label)) for label in labels])
    used = np.flatnonzero(wanted & (sd > 0))
    place = np.full(max(i.max(), count) + 1, -1)
    place[used + 1] = np.arange(len(used))
    rows = np.flatnonzero((place[i] >= 0) & (place[j] >= 0))
    correlation = np.where(np.eye(len(used)), 1.0, np.nan)
    found = fields.numbers(last[rows])
    correlation[place[i[rows]], place[j[rows]]] = correlation[place[j[rows]], place[i[rows]]] = (
        found
    )
    if not (np.abs(correlation) < 1.001).all() or not (sd[wanted] >= 0).all():
        raise damaged
    if not len(used):
        raise FishcastError(f"{path} says that every variance is 0. {_RERUN}")
    sds = {label: float(one) for label, one, use in zip(labels, sd, wanted, strict=True) if use}
    return sds, [labels[at] for at in used], correlation * np.outer(sd[used], sd[used])


def _require_same_fit(
    sds: dict[str, float], estimates: dict[str, Estimate], path: Path, report: Path
) -> None:
    for label, sd in sds.items():
        if label not in estimates:
            fault = f"it has {label}, which the report lacks"
        elif abs(sd - (own := np.nan_to_num(estimates[label].sd))) > _SAME_SD * sd:
            fault = f"the SD of {label} is {sd:g} in it, but {own:g} in the report"
        else:
            continue
        raise FishcastError(f"{path} is from another fit than {report.name}: {fault}. {_RERUN}")


def _moved(label: str, estimate: Estimate, error: Floats) -> Floats:
    """The estimate after each error, on a scale that keeps it possible."""
    value, sd, lower, upper = estimate
    if re.search("InitAge|RecrDev|ForeRecr|SR_LN", label):
        return value + error
    if re.fullmatch(r"SSB_\d+", label) and value > 0:
        # The lognormal with SS3's estimate as its median and SS3's SD as its own.
        log_sd = np.sqrt(np.log1p((np.hypot(1, 2 * sd / value) - 1) / 2))
        return value * np.exp(error / sd * log_sd)
    if not label.startswith(("SR_", "NatM")):
        return value * np.exp(np.clip(error / value, -30, 30)) if value > 0 else value + 0 * error
    if label.startswith("NatM") and lower >= 0 and value > 0:
        moved = value * np.exp(np.clip(error / value, -30, 30))
    elif label.startswith("SR_") and lower < value < upper:
        if "steep" in label and "BH" in label:
            lower, upper = max(lower, min(0.2, value - 1e-6)), min(upper, max(1, value + 1e-6))
        share = (value - lower) / (upper - lower)
        step = np.clip(error / (share * (upper - value)), -30, 30)
        moved = lower + (upper - lower) / (1 + (1 - share) / share * np.exp(-step))
    else:
        return np.clip(value + error, lower, upper)
    # Next to a bound these scales are so steep that a small error would cross the whole range.
    return np.clip(moved, value - 2 * np.abs(error), value + 2 * np.abs(error))
