"""Which options a table has, and what they are called."""

from collections.abc import Iterator
from typing import NamedTuple

from fishcast.scenario.options import AIMS, Options

_F_POINTS = {"fmsy": "FMSY", "fmsy_lower": "FMSY lower", "fmsy_upper": "FMSY upper"}
_SSB_POINTS = {"blim": "Blim", "bpa": "Bpa", "btrigger": "MSY Btrigger"}
_MULTIPLES = (0.5, 0.75, 1.25, 1.5)  # in the place of FMSY, where none is given
_TAC_CHANGES = (-0.15, 0.0, 0.15)


class Row(NamedTuple):
    """One option. `aim` is one of `AIMS`."""

    name: str
    aim: str
    value: float


def rows_of(options: Options, year: int, status_quo: int) -> list[Row]:
    """The usual rows, then the user's. `status_quo` is the year whose F is multiplied."""
    rows = list(_usual(options, year, status_quo)) if options.usual_rows else []
    for row in options.rows:
        aim = row.given(*AIMS)[0]
        described = _described(aim, getattr(row, aim), year, status_quo)
        rows.append(described._replace(name=row.name or described.name))
    return list(dict.fromkeys(rows))


def _usual(options: Options, year: int, status_quo: int) -> Iterator[Row]:
    for key in options.given(*_F_POINTS) if options.btrigger else ():
        name = "MSY approach" if key == "fmsy" else f"MSY rule, {_F_POINTS[key]}"
        yield Row(name, "msy_rule", getattr(options, key))
    yield _described("f", 0.0, year)
    for key, name in (_F_POINTS | {"fpa": "Fpa", "flim": "Flim"}).items():
        if options.given(key):
            yield Row(f"F = {name}", "f", getattr(options, key))
    for multiple in sorted((1.0, *(() if options.given("fmsy") else _MULTIPLES))):
        yield _described("f_multiplier", multiple, year, status_quo)
    for key in options.given(*_SSB_POINTS):
        yield Row(f"SSB({year + 1}) = {_SSB_POINTS[key]}", "ssb", getattr(options, key))
    yield _described("ssb_change", 0.0, year)
    for change in _TAC_CHANGES if options.tac else ():
        yield _described("tac_change", change, year)
    if options.advice:
        yield Row("Advice unchanged", "catch", options.advice)


def _described(aim: str, value: float, year: int, status_quo: int | None = None) -> Row:
    change = f" {100 * value:+g}%" if value else ""
    names = {
        "f": f"F = {value:g}",
        "f_multiplier": f"F = {f'{value:g} × ' * (value != 1)}F({status_quo})",
        "catch": f"Catch = {value:,.10g} t",
        "tac_change": f"TAC{change or ' unchanged'}",
        "msy_rule": f"MSY rule, F = {value:g}",
        "ssb": f"SSB({year + 1}) = {value:,.10g}",
        "ssb_change": f"SSB({year + 1}) = SSB({year}){change}",
    }
    return Row(names[aim], aim, value)
