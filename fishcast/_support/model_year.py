"""How long a model's "year" really is, and the labels that say so.

Some tuna assessments count each quarter as a year. Their catches, F and MSY are then by quarter.
Labels are written for a year of twelve months, and pass through here.
"""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from fishcast._support.display import plural

if TYPE_CHECKING:
    import xarray as xr

_NAMES = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
_YEAR_WORDS = re.compile(r"(?<![\w-])(years?|yearly|annual|twelve months)\b", re.IGNORECASE)
# The variables whose tonnes are taken in each model year.
_FLOWS = {"catch", "retained", "past_catch", "tac", "mean_catch", "fleet_catch", "msy"}


@dataclass(frozen=True)
class ModelYear:
    """The time from one of a model's years to the next."""

    length: float = 1.0  # in real years

    @classmethod
    def of(cls, data: "xr.Dataset") -> Self:
        """That of a result, a summary or reference points. One that does not say is annual."""
        return cls(float(data.attrs.get("year_length", 1)))

    @property
    def months(self) -> float:
        """Its length in months."""
        return round(12 * self.length, 1)

    @property
    def is_annual(self) -> bool:
        """Whether it is a real year."""
        return self.months == 12

    @property
    def name(self) -> str:
        """Such as "year" or "quarter"."""
        whole = int(self.months) if self.months % 1 == 0 else 0
        return _NAMES.get(whole, f"{self.months:g}-month period")

    @property
    def in_a_year(self) -> int:
        """How many make a real year, to the nearest whole number."""
        return max(1, round(1 / self.length))

    @property
    def note(self) -> str:
        """A sentence for the reader of its figures; empty if it is a real year."""
        return "" if self.is_annual else (
            f'Each "year" of this model is a {self.name}, so catches, F and ages are by'
            f" {self.name}."
        )  # fmt: skip

    def say(self, label: str) -> str:
        """A label with the real period in place of the year. Keep the user's names out of it."""
        if self.is_annual:
            return label
        often = f"{self.name.removesuffix(' period')}ly"
        words = {"year": self.name, "years": f"{self.name}s", "yearly": often, "annual": often}

        def replaced(found: re.Match[str]) -> str:
            word = words.get(found[0].lower(), f"{self.months:g} {plural('month', self.months)}")
            return word.capitalize() if found[0][0].isupper() else word

        return _YEAR_WORDS.sub(replaced, label)

    def units(self, name: str, units: str) -> str:
        """The units of the variable `name`, such as "t/quarter" for a catch in "t"."""
        is_flow = units == "t" and name.removesuffix("_error") in _FLOWS
        return self.say("t/year" if is_flow and not self.is_annual else units)

    def labelled(self, data: "xr.Dataset") -> "xr.Dataset":
        """A dataset whose units and meanings name the real period, and that records its length."""
        if self.is_annual:
            return data
        data = data.assign_attrs(year_length=self.length)  # a copy, with attributes of its own
        for name, variable in data.variables.items():
            if "units" in variable.attrs:
                variable.attrs["units"] = self.units(str(name), variable.attrs["units"])
            if "long_name" in variable.attrs:
                variable.attrs["long_name"] = self.say(variable.attrs["long_name"])
        return data
