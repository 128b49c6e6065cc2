"""Scenario files: TOML as people type it, with the paths in it made absolute."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fishcast._support.charsets import read_text
from fishcast._support.errors import FishcastError, located, warn
from fishcast._support.paths import AnyPath, beside
from fishcast.io.agepro.case import is_input, read_case
from fishcast.scenario.files import with_tables
from fishcast.scenario.scenario import Scenario

_MAX_BYTES = 20_000_000
_PATH_VALUE = re.compile(
    r"""(?imx) (?:^|[{,]) [ \t]* (?:assessment|file) [ \t]* = [ \t]*
    (?: "[^"\n]*" | \[ (?: "[^"\n]*" | [^]"] )* \] )"""
)
_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4}|U00[0-9a-fA-F]{6})")
# What word processors and Japanese keyboards put in place of TOML's own signs.
_LOOK_ALIKES = str.maketrans("“”„‘’\xa0\u202f\u3000＝", '"""\'\'   =')
_HINTS = (
    (r"=\s*-?\d+[, ]\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*(\d+\s*[-+–]|[^\W\d])", 'Put text and ranges in quotes, as in "1986-1988".'),
    (r"\\", "Between double quotes, write a backslash twice."),
)


def read_scenario(path: AnyPath) -> Scenario:
    """Read a scenario file, and any CSV files that it names.

    Parameters
    ----------
    path : path
        A TOML file, such as `fishcast init` writes, or an AGEPRO input (.inp).

    Returns
    -------
    Scenario
        The scenario. Unless the file gives it a name, it takes the file's.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishcast
    >>> _ = Path("short.toml").write_text('''
    ... first_year = 2022
    ... last_year = 2030
    ... effort = [{ years = 2022 }]
    ... ''')
    >>> fishcast.read_scenario("short.toml").name
    'short'
    """
    if re.search(r"(?i)\.(sso(\.gz|\.xz)?|nc)$", str(path)) or Path(path).is_dir():
        raise FishcastError(
            f"{path} is not a scenario file. `fishcast init PATH` writes one for an assessment."
        )
    if is_input(path):
        return _read_agepro(path)
    keys = read_toml(path)
    if not any(key.casefold() == "name" for key in keys):
        keys["name"] = Path(path).stem
    with located(str(path)):
        scenario = scenario_from_keys(keys, Path(path).parent)
    scenario._origin = str(path)
    return scenario


def _read_agepro(path: AnyPath) -> Scenario:
    from fishcast.io.agepro.translation import Translation

    case = read_case(path)
    if case.p_star or case.rebuild:
        warn(
            f"{path}: [{'PSTAR' if case.p_star else 'REBUILD'}] has no effect here, so [HARVEST]"
            " holds as typed. `fishcast run`, `fishcast init` and read_agepro make its search."
        )
    return Translation(case).scenario()


def read_toml(path: AnyPath) -> dict[str, Any]:
    """The keys of a TOML file. Backslashes in paths, and curly quotes, are taken as meant."""
    text = read_text(path, max_bytes=_MAX_BYTES)
    for spelling in (_with_slashes(text), text, _with_slashes(text.translate(_LOOK_ALIKES))):
        try:
            return tomllib.loads(spelling)
        except (ValueError, RecursionError) as error:
            fault = str(error)
    raise FishcastError(_explain(fault, text, path))


def _with_slashes(text: str) -> str:
    return _PATH_VALUE.sub(lambda value: _BACKSLASH.sub("/", value[0]), text)


def _explain(fault: str, text: str, path: AnyPath) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", fault)
    if not place:
        return f"{path} is not valid TOML: {fault}. Is the file cut short?"
    line = text.split("\n")[int(place[1]) - 1].strip()
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    if fault.startswith(("Cannot overwrite", "Cannot declare")):
        hint = " A key is given twice, or the [[...]] line above it is missing or has one bracket."
    return f"{path}, line {place[1]}: cannot read `{line[:80]}`. {fault[: place.start()]}.{hint}"


def scenario_from_keys(keys: Mapping[str, Any], folder: AnyPath) -> Scenario:
    """A scenario whose paths are relative to `folder`. Reads each `file` that has no `table`."""
    scenario = Scenario(**keys)
    changes: dict[str, Any] = {}
    if isinstance(scenario.assessment, list):
        changes["assessment"] = [beside(one, folder) for one in scenario.assessment]
    elif scenario.assessment is not None:
        changes["assessment"] = beside(scenario.assessment, folder)
    return with_tables(scenario.replace(**changes) if changes else scenario, folder)


def scenario_files(scenario: Scenario) -> list[Path]:
    """The files that a scenario was read from, so that no output replaces one."""
    named = [scenario._origin, *(phase.file for phase in scenario.recruitment)]
    return [Path(name) for name in named if name]


def scenario_text(scenario: Scenario, assessment_paths: Sequence[Path], heading: str) -> str:
    """A scenario file that runs from any folder, on other `assessment_paths` if there are any."""
    import tomli_w

    keys = scenario.to_dict()
    if assessment_paths:
        paths = [str(path.resolve() if path.exists() else path) for path in assessment_paths]
        keys["assessment"] = paths if paths[1:] else paths[0]
    for phase in keys.get("recruitment", ()):
        if "file" in phase:
            phase.pop("table", None)
    comment = "".join(letter if letter.isprintable() else " " for letter in heading)
    return f"# {comment}\n{tomli_w.dumps(keys)}"
