"""What every table of a scenario shares: strict keys, and the types of its values."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fishcast._support.errors import did_you_mean
from fishcast._support.ranges import spans


def _plain(value: Any) -> Any:
    """Ranges, tuples and NumPy values, as the lists and numbers of a scenario file."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range | tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, bool):
        raise ValueError("true and false are not numbers.")
    return value


def _readable(value: Any) -> Any:
    spans(value)
    return value


Amount = Annotated[float, Field(ge=0), BeforeValidator(_plain)]  # may be inf
Fleets = Annotated[int | str | list[int | str], BeforeValidator(_plain)]
Numbers = Annotated[Fleets, AfterValidator(_readable)]  # years, ages or seasons
Whole = Annotated[int, BeforeValidator(_plain)]
Year = Annotated[Whole, Field(ge=0, le=100_000)]
Finite = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_plain)]
NonNegative = Annotated[Finite, Field(ge=0)]
Positive = Annotated[Finite, Field(gt=0)]
Share = Annotated[Finite, Field(ge=0, le=1)]
Correlation = Annotated[Finite, Field(gt=-1, lt=1)]


class Table(BaseModel):
    """A table of a scenario. Each field's docstring is its entry in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        populate_by_name=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        folded: dict[str, Any] = {}
        for key, value in given.items():
            name = str(key).casefold()
            if name not in keys and name not in cls.model_fields:
                hint = did_you_mean(name, keys) or f" The keys here are {', '.join(keys)}."
                raise ValueError(f'unknown key "{key}".{hint}')
            if name in folded:
                raise ValueError(f'the key "{name}" is given twice. Keep one.')
            folded[name] = value
        return folded

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


class Timed(Table):
    """A table that holds from some year on."""

    start: Year | None = Field(None, alias="from")
    """The first year in which it holds; by default `first_year`."""
