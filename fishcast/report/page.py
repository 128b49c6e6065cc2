"""The HTML report: one file, with no scripts, that asks the network for nothing."""

import base64
import json
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd
import tomli_w

from fishcast import __version__
from fishcast._support.atomic import check_output, write_text
from fishcast._support.display import plural
from fishcast._support.errors import FishcastError, warn
from fishcast._support.paths import AnyPath
from fishcast._support.ranges import Ranges, describe
from fishcast._support.text import write_csv
from fishcast.analysis.measures.risk import check_probability
from fishcast.analysis.measures.thresholds import Threshold
from fishcast.batches.folder import missing, read_manifest
from fishcast.explanation.phrases import span
from fishcast.explanation.uncertainty import uncertainty_note
from fishcast.report import gallery, procedures, tables
from fishcast.report.accounts import accounts, checksum, models
from fishcast.report.advice import advice_of, printed
from fishcast.report.cases import Case, Results, Wanted, cases_of, paths_in, union

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

_LARGEST_TABLE = 5000  # cells of a given table that the page repeats
_SCENARIO_FILE = re.compile(r'^(?:scenario ".*?"|(?:(?!: ).)*\.toml): ')  # as a warning begins
_STEERED = "it was steered from Python, so its scenario file does not reproduce it."
_SHAPES = dict(zip("osD^vPX*", "●■◆▲▼✚✖★", strict=True))


def write_report(
    results: Results,
    path: AnyPath,
    *,
    title: str = "Stock projections",
    thresholds: Threshold | Sequence[Threshold] | None = None,
    years: Ranges | None = None,
    probability: float = 0.6,
    assessment: "Stocks | None" = None,
    show: Sequence[str | int] | None = (),
    csv: AnyPath | None = None,
) -> None:
    """Write a report on results, as one self-contained HTML file.

    Parameters
    ----------
    results : xarray.Dataset, path, sequence or mapping
        A result, a batch, a result file or a batch folder. Give several as a list, or by name.
    path : path
        The file to write.
    title : str
        The report's heading.
    thresholds : float, str, or a sequence of them, optional
        The levels of SSB to compare with, as in `summary`.
    years : int, str or sequence, optional
        The period of the measures that are not by year, such as mean catch; by default all years.
    probability : float
        The probability at which the stock counts as rebuilt.
    assessment : Assessment or Ensemble, optional
        The assessment that was projected. It adds a Kobe plot, and the tables that a scenario's
        `advice` asks for.
    show : sequence of str or int
        Up to eight scenarios to colour in the figures, by name or number; by default the first
        eight.
    csv : path, optional
        A folder in which to save the tables too.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> result = fishcast.project(assessment, scenario, runs="1-20")
    >>> fishcast.write_report(result, "report.html", thresholds="20% unfished")
    """
    check_probability(probability)
    paths = paths_in(results)
    check_output(path, inputs=paths)
    if isinstance(thresholds, range | np.ndarray):
        thresholds = np.ravel(thresholds).tolist()
    elif thresholds is not None and not isinstance(thresholds, list | tuple):
        thresholds = [thresholds]  # type: ignore[list-item]
    wanted = Wanted(thresholds, years, assessment, kobe=assessment is not None)
    cases = cases_of(results, wanted, show=show)
    frames = tables.frames(cases, probability)
    advice = []
    for case in cases:
        found, remark = advice_of(case, assessment)
        frames |= {f"advice-{case.number}-{name}.csv": one for name, one in found.items()}
        if found or remark:
            advice.append({"case": case, "tables": printed(found), "remark": remark})
    left_out = {
        name: reason
        for folder in filter(Path.is_dir, paths)
        for name, reason in missing(folder, read_manifest(folder)).items()
    }
    page = template("report.html").render(
        title=title,
        version=__version__,
        cases=cases,
        shapes=_SHAPES,
        model_year=cases[0].model_year,
        outline=_outline(cases),
        left_out=left_out,
        cautions=_cautions(cases),
        uncertainty=_uncertainty(cases),
        decision=tables.decision_table(cases, probability),
        advice=advice,
        levels=tables.threshold_levels(cases),
        sections=gallery.sections(cases, probability),
        tables=[
            *procedures.procedure_tables(cases),
            *tables.probability_tables(cases, probability),
            *tables.binding_tables(cases),
            *tables.target_tables(cases),
        ],
        downloads={name: _encoded(frame) for name, frame in frames.items()},
        accounts=_accounts(cases),
        assessments=_assessments(cases),
        has_procedures=any(case.procedure for case in cases),
    )
    if csv is not None:
        _write_tables(frames, Path(csv))
    write_text(page.encode(errors="replace").decode(), path)


def _write_tables(frames: dict[str, pd.DataFrame], folder: Path) -> None:
    if folder.is_file():
        raise FishcastError(f"{folder} is a file. Name a folder for the tables.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in frames.items():
        write_csv(frame, folder / name)
    if "limits.csv" not in frames and (folder / "limits.csv").exists():
        warn(f"{folder / 'limits.csv'} is not from this report, whose scenarios have no limits.")


def template(name: str) -> jinja2.Template:
    """One of the pages' templates."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishcast.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def _encoded(frame: pd.DataFrame) -> str:
    """The very bytes of the table's CSV file, for a link to hold."""
    with tempfile.TemporaryDirectory() as folder:
        write_csv(frame, path := Path(folder, "table.csv"))
        return base64.b64encode(path.read_bytes()).decode()


def _outline(cases: Sequence[Case]) -> str:
    runs = sorted({int(case.values("runs")) for case in cases})
    years, step = span(describe(union(cases, "year"))), cases[0].model_year
    years = years if step.is_annual else f"{step.name}s {years}"
    how_many = f"{runs[0]:,} to {runs[-1]:,}" if len(runs) > 1 else f"{runs[0]:,}"
    size = f"{how_many} {plural('run', runs[-1])}"
    if len(cases) == 1:
        return f"One scenario of {size}, projected over {years}"
    return f"{len(cases):,} scenarios of {size} each, projected over {years}"


def _numbers(chosen: Sequence[Case], cases: Sequence[Case]) -> str:
    if len(chosen) == len(cases) > 1:
        return "All scenarios"
    return f"{plural('Scenario', len(chosen))} {span(describe(c.number for c in chosen))}"


def _uncertainty(cases: Sequence[Case]) -> list[str]:
    """What the intervals hold, with the scenarios' numbers unless it is the same for all."""
    found: dict[str, list[Case]] = {}
    for case in cases:
        line = case.summary.attrs.get("uncertainty") or uncertainty_note(case.summary)
        found.setdefault(line, []).append(case)
    return [
        f"{_numbers(chosen, cases)}: {line}" if len(found) > 1 else line
        for line, chosen in found.items()
        if line
    ]


def _cautions(cases: Sequence[Case]) -> list[str]:
    """What the results record about their own weaknesses, each thing once."""
    found: dict[str, list[Case]] = {}
    for case in cases:
        warnings, caveats, skipped = (
            str(case.summary.attrs.get(key, "")).splitlines()
            for key in ("warnings", "caveats", "skipped")
        )
        lines = [_SCENARIO_FILE.sub("", line) for line in warnings]
        lines += [line for line in caveats if not _is_warned_of(line, warnings)]
        lines += [f"left out: {line}" for line in skipped]
        lines += [f"{line}." for line in str(case.summary.attrs.get("notes", "")).splitlines()]
        if "steered" in case.summary.attrs and not case.procedure:
            lines.append(_STEERED)
        for line in dict.fromkeys(lines):
            found.setdefault(line, []).append(case)
    return [f"{_numbers(chosen, cases)}: {line}" for line, chosen in found.items()]


def _is_warned_of(caveat: str, warnings: list[str]) -> bool:
    model, _, feature = (
        caveat.partition('": ') if caveat.startswith('model "') else ("", "", caveat)
    )
    return any(model in line and feature in line for line in warnings)


def _accounts(cases: Sequence[Case]) -> list[dict[str, Any]]:
    return [
        {
            "case": case,
            **told._asdict(),
            "panels": gallery.portrait(case, cases),
            "toml": _as_toml(case.keys),
        }
        for case, told in zip(cases, accounts(cases), strict=True)
    ]


def _as_toml(keys: dict[str, Any]) -> str:
    """A scenario file that runs anywhere: no path of this machine, and small tables included."""
    keys.pop("assessment", None)
    for phase in keys.get("recruitment", []):
        if "file" in phase:
            phase["file"] = phase["file"].replace("\\", "/").rpartition("/")[2]
        cells = [cell for column in phase.get("table", {}).values() for cell in column]
        if len(cells) > _LARGEST_TABLE or None in cells:
            del phase["table"]
            phase.setdefault("file", "the table given in Python")
    return tomli_w.dumps(keys)


def _assessments(cases: Sequence[Case]) -> list[dict[str, Any]]:
    """Each distinct set of input files and version, and the scenarios that rest on it."""
    groups: dict[tuple[str, str, str], list[Case]] = {}
    for case in cases:
        attrs = case.summary.attrs
        if "program" in attrs:  # not ours to reproduce
            continue
        made_from = str(attrs.get("inputs", "[]")), str(attrs.get("fishcast_version", "unknown"))
        groups.setdefault((*made_from, models(case)), []).append(case)
    described = []
    for (inputs, version, ensemble), chosen in groups.items():
        files = json.loads(inputs)
        described.append(
            {
                "scenarios": _numbers(chosen, cases),
                "version": version,
                "models": ensemble,
                "files": files,
                "checksum": checksum(files),
            }
        )
    return described
