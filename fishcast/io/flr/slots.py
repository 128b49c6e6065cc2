"""The slots of an FLStock, as arrays on common axes."""

import re
from dataclasses import dataclass

import numpy as np

from fishcast._support.arraytypes import Flags, Floats, Integers
from fishcast._support.errors import FishcastError
from fishcast.assessment.by_age.inputs import MAX_VALUES
from fishcast.io.rfiles import RValue

STOCK = ("stock.n", "harvest", "m", "mat", "stock.wt", "m.spwn", "harvest.spwn")
CATCH = ("catch.n", "catch.wt", "landings.n", "landings.wt", "discards.n", "discards.wt")
TOTALS = ("catch", "landings")
_MALE = re.compile(r"(?i)m(ales?)?[\W_]?\d*")
_FEMALE = re.compile(r"(?i)f(emales?)?[\W_]?\d*")


def is_stock(value: RValue) -> bool:
    """Whether it is an FLStock, or of a class that extends it."""
    return {"range", *STOCK} <= value.attributes.keys()


@dataclass(frozen=True)
class Slots:
    """Each of `values` is (iter, year, season, unit, age), with one iter if all share it.

    NA is NaN, and females come first. The `TOTALS` have one age, and may have one unit.
    """

    values: dict[str, Floats]
    units: dict[str, str]  # as declared, in lower case; empty for none
    range: dict[str, float]
    years: Integers
    ages: Integers
    unit_names: list[str]
    sexes: Integers  # by unit: 1, or 2 for males
    iterations: int

    def __getitem__(self, slot: str) -> Floats:
        return self.values[slot]

    def place(self, slot: str, faulty: Flags) -> str:
        """Where the first true value is, such as "m at age 3 in 2020"."""
        iteration, year, season, unit, age = np.argwhere(faulty)[0]
        further = (f"unit {self.unit_names[unit]}", f"season {season + 1}", f"iter {iteration + 1}")
        sizes = (faulty.shape[3], faulty.shape[2], faulty.shape[0])
        told = ", ".join(words for words, size in zip(further, sizes, strict=True) if size > 1)
        return f"{slot} at age {self.ages[age]} in {self.years[year]}" + f" ({told})" * bool(told)


def read_slots(stock: RValue) -> Slots:
    """Refuses a stock whose slots do not fit together."""
    numbers = stock.attributes["stock.n"]
    shape = _quant(stock, "stock.n").shape
    ages, years = _counting(numbers, 0, "ages"), _counting(numbers, 1, "years")
    if len(ages) < 2:
        raise FishcastError("stock.n has one age. fishcast needs recruits and a plus group.")
    if shape[4] > 1:
        raise FishcastError(
            f"it has {shape[4]} areas, and an FLStock does not say how fish move between them."
            " Merge them in R with simplify(), or read the assessment's own files."
        )
    names = [str(name) for name in numbers.labels(2)] or [*map(str, range(1, shape[2] + 1))]
    sexed = all(_MALE.fullmatch(name) or _FEMALE.fullmatch(name) for name in names)
    males = np.array([sexed and bool(_MALE.fullmatch(name)) for name in names])
    males &= not males.all()
    order = np.argsort(males, kind="stable")
    quants = {slot: _quant(stock, slot) for slot in STOCK + CATCH}
    iterations = max(quant.shape[5] for quant in quants.values())
    if np.prod(shape[:5], dtype=float) * iterations > MAX_VALUES:
        raise FishcastError(f"it is above the limit of {MAX_VALUES:,} values. Keep fewer iters.")
    values = {}
    for slot, quant in quants.items():
        same_labels = all(
            stock.attributes[slot].labels(axis) == numbers.labels(axis) for axis in (0, 1)
        )
        if quant.shape[:5] != shape[:5] or quant.shape[5] not in (1, iterations) or not same_labels:
            raise FishcastError(
                f"{slot} does not have the ages, years, units, seasons or iters of the other slots."
                " validObject() in R says more."
            )
        values[slot] = quant[:, :, :, :, 0][:, :, order].transpose(4, 1, 3, 2, 0)
    for slot in TOTALS:
        total = stock.attributes.get(slot, RValue()).array()
        if total is None or total.ndim != 6 or total.shape[:2] != (1, len(years)):
            total = np.full((1, len(years), 1, 1, 1, 1), np.nan)
        values[slot] = total[:, :, :, :, 0].transpose(4, 1, 3, 2, 0).astype(float)
    limits = stock.attributes["range"]
    keys = limits.attributes.get("names", RValue()).data
    given = limits.array()
    return Slots(
        values,
        {slot: _units(stock.attributes.get(slot, RValue())) for slot in values},
        {} if keys is None or given is None else dict(zip(keys, given.tolist(), strict=False)),
        years,
        ages,
        [names[index] for index in order],
        1 + males[order],
        iterations,
    )


def _quant(stock: RValue, slot: str) -> Floats:
    values = stock.attributes.get(slot, RValue()).array()
    if values is None or values.ndim != 6 or not values.size:
        raise FishcastError(
            f"{slot} is not an FLQuant with six dimensions. validObject() in R says more."
        )
    return np.asarray(values, float)


def _counting(quant: RValue, axis: int, what: str) -> Integers:
    labels = [str(label).rstrip("+") for label in quant.labels(axis)]
    if labels and all(re.fullmatch(r"[0-9]{1,9}", label) for label in labels):
        numbers = np.array(labels).astype(np.int64)
        if (np.diff(numbers) == 1).all() and len(numbers) == quant.attributes["dim"].data[axis]:
            return numbers
    shown = ", ".join(labels[:6]) + " and so on" * (len(labels) > 6) or "not named"
    raise FishcastError(f"the {what} of stock.n are {shown}. They must be whole and rise by 1.")


def _units(quant: RValue) -> str:
    declared = quant.attributes.get("units", RValue()).plain()
    text = declared.strip().casefold() if isinstance(declared, str) else ""
    return "" if set(text.replace("*", " ").split()) <= {"na", "nc"} else text
