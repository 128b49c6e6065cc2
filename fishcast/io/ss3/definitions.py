"""What a report says of its model outside the tables by age: settings, fleets and parameters."""

import math
import re
from functools import cached_property

import numpy as np

from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.source import decode
from fishcast.io.ss3.tables import number

PREDATOR = 4  # SS3's fleet type
# What a label gains when it makes another parameter vary in time.
VARYING = r"_(BLK|ENV|dev|DEV|Trend)"

_DEFINITION_BYTES = 200_000
_LABEL_AND_VALUE = re.compile(rb"\n[ \t]*\d+[ \t]+(\S+[ \t]+\S+)")
_DEVIATION = re.compile(
    rb"\n[ \t]*(\d+[ \t]+(?:Early_|Main_|Late_|Fore)(Recr|RecrDev|InitAge)_(\d{1,9})[ \t].*)"
)


class Definitions:
    """The settings at the head of a report, and its parameters by label."""

    def __init__(self, sections: Sections) -> None:
        self._lines = [words for line in _definition_lines(sections) if (words := line.split())]
        self._settings: dict[bytes, list[bytes]] = {}
        # A name's first word is enough: only "spawntiming as frac. of year:" has more.
        for name, *values in self._lines:
            self._settings.setdefault(name.rstrip(b":").lower(), values)
        if "PARAMETERS" not in sections:
            raise sections.missing("PARAMETERS", ", which tells what features the model has")
        header, start = sections.header("PARAMETERS", "label", "value", "parm_stdev")
        self._error_column = header.position("parm_stdev")
        self._parameters = sections.numbered_rows(start)
        self._values = b"\n".join([b"", *_LABEL_AND_VALUE.findall(self._parameters)])
        gradient = re.search(rb"Convergence_Level:?\s+(\S+)", sections.head)
        self.gradient = abs(number(gradient[1])) if gradient else np.nan
        if gradient and np.isnan(self.gradient):
            self.gradient = np.inf  # the fit broke down, which must not pass for converged

    def numbers(self, name: str) -> list[float]:
        """The numbers that follow a setting's name; none if this version does not print it."""
        values = map(number, self._settings.get(name.encode(), []))
        return [value for value in values if not math.isnan(value)]

    def setting(self, *names: str) -> float | None:
        """The first number of the first of these settings that is printed."""
        return next((values[0] for values in map(self.numbers, names) if values), None)

    def labelled(self, pattern: str) -> dict[str, float]:
        """The values of the parameters whose labels begin with `pattern`."""
        line = rb"\n(?P<label>(?:%b)\S*)\s+(?P<value>\S+)" % pattern.encode()
        rows = re.finditer(line, self._values)
        return {row["label"].decode("latin-1"): number(row["value"]) for row in rows}

    def deviation_errors(self, first_year: int) -> dict[int, float]:
        """The standard errors of the recruitment deviations, by year, where they were estimated."""
        errors = {}
        for row, kind, count in _DEVIATION.findall(self._parameters):
            error = number(b"".join(row.split()[self._error_column :][:1]))
            if error > 0:
                errors[first_year - int(count) if kind == b"InitAge" else int(count)] = error
        return errors

    def fleet_names(self) -> dict[int, str]:
        """Every fleet's name by its number, surveys included."""
        listed = self._settings.get(b"fleet_names") or self._settings.get(b"fleet_name")
        named = dict(enumerate(listed or [], 1)) or {
            fleet: row[-1] for fleet, row in self._fleet_rows.items()
        }
        return dict(zip(named, decode(list(named.values())), strict=False))

    def predators(self) -> list[int]:
        """The fleets whose catch is natural mortality."""
        return self.fleets_of_type(PREDATOR)

    def fleets_of_type(self, wanted: int) -> list[int]:
        """The fleets with one of SS3's fleet types, which reports state from 3.30 on."""
        return [fleet for fleet, kind in self._fleet_types.items() if kind == wanted]

    @cached_property
    def _fleet_types(self) -> dict[int, float]:
        return self.by_fleet("fleet_type", 1)

    def by_fleet(self, name: str, column: int) -> dict[int, float]:
        """A setting that is printed on a line of that name, or in a column of the fleets' table."""
        rows = self._fleet_rows.items()
        return dict(enumerate(self.numbers(name), 1)) or {
            fleet: number(row[column]) for fleet, row in rows if column < len(row) - 1
        }

    def in_numbers(self) -> dict[int, bool]:
        """Whether each fleet's catch is given in numbers, which reports state from 3.24 on."""
        if listed := self.numbers("catch_units(1=bio;2=num)"):
            return {fleet: unit == 2 for fleet, unit in enumerate(listed, 1)}
        rows = [row for row in self._lines if len(row) > 7 and b"Fleet:_" in b"".join(row[7:9])]
        units = {fleet: row[3] for fleet, row in enumerate(rows, 1)} or {
            fleet: row[4] for fleet, row in self._fleet_rows.items() if len(row) > 8
        }
        return {fleet: unit == b"2" for fleet, unit in units.items()}

    @cached_property
    def _fleet_rows(self) -> dict[int, list[bytes]]:
        """The table of fleets: number first, then type (from 3.30 on), and name last."""
        rows: dict[int, list[bytes]] = {}
        started = False
        for words in self._lines:
            if started and (len(words) < 2 or words[0] != b"%d" % (len(rows) + 1)):
                break
            if started:
                rows[len(rows) + 1] = words
            started = started or words[:2] == [b"Fleet", b"fleet_type"] or words == [b"FleetNames"]
        return rows


def _definition_lines(sections: Sections) -> list[bytes]:
    title = "DEFINITIONS" if "DEFINITIONS" in sections else "FleetNames"
    start = sections.start(title) or 0
    ends = (sections.start(after) for after in ("LIKELIHOOD", "PARAMETERS", "TIME_SERIES"))
    end = next((at for at in ends if at is not None and at > start), start + _DEFINITION_BYTES)
    return sections.lines(title, min(end - start, _DEFINITION_BYTES))
