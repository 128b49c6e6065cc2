"""Refuses what a conversion would silently drop or misread: classes, names and NA."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from fishcast._r import values
from fishcast._r.place import Place
from fishcast._r.refusals import refuse_unfit
from fishcast._r.values import S4Object
from fishcast._r.wanted import Wanted
from fishcast.io.rfiles import RValue

_PLAIN_CLASSES = {"AsIs", "array", "matrix", "numeric", "table", "xtabs"}


def check_within(value: RValue, place: Place) -> None:
    """Refuse, at any depth, an NA or a name that a list has twice, as after `c(list, key = 1)`."""
    if values.is_missing(value):
        place.refuse("is NA. Give a value, or leave it out.")
    if isinstance(value.data, list):
        names = values.names_of(value)
        check_names([*filter(None, names)], place)
        for at, item in enumerate(value.data):
            check_within(item, place.at((names and names[at]) or at + 1))


def check_class(value: RValue, want: Wanted, place: Place) -> None:
    """A date, a time series or a 64-bit integer is not the number that R stores for it."""
    classes = values.attribute(value, "class")
    is_numbers = isinstance(value.data, np.ndarray) and value.data.dtype != object
    is_odd = (is_numbers and set(classes) - _PLAIN_CLASSES) or "POSIXlt" in classes
    if value.is_opaque or isinstance(value, S4Object) or is_odd:
        refuse_unfit(f'is of class "{classes[0]}"' if classes else "is not data", want, place)


def check_names(names: Sequence[Any], place: Place) -> None:
    """Refuse a name that is empty or given twice."""
    if not all(names):
        place.refuse("has an element with no name. Name each one.")
    for name, count in Counter(names).items():
        if count > 1:
            place.refuse(f'has the name "{name}" twice. Keep one.')


def check_row_names(frame: RValue, place: Place) -> None:
    """Refuse names of rows that no column repeats.

    Of a column such as `c("2025" = 900)`, a data frame keeps the name as the row's, and a tibble
    as the cell's. Either way the 900 would hold in every year.
    """
    columns = values.items_of(frame)
    vectors = [one.data.tolist() for one in columns if isinstance(one.data, np.ndarray)]
    repeated = [[f"{x:.15g}" if isinstance(x, float) else str(x) for x in one] for one in vectors]
    cure = 'For values by year, write the column as I(list(c("2025" = 900))). Otherwise'
    if (rows := values.attribute(frame, "row.names")) and rows not in repeated:
        place.refuse(
            f'has row names, such as "{rows[0]}", which would have no effect. {cure} put them in'
            " a column, or remove them with rownames(x) <- NULL."
        )
    for name, column in zip(values.names_of(frame), columns, strict=False):
        if (cells := values.names_of(column)) and cells not in repeated:
            place.at(name).refuse(
                f'has names, such as "{next(filter(None, cells))}", which would have no effect.'
                f" {cure} remove them with unname()."
            )


def check_column_order(names: list[str], place: Place) -> None:
    """Columns that go by position may have names only as the key's description has them."""
    words = iter(re.findall(r"\w+", place.meaning.casefold()))
    if not all(name.casefold() in words for name in names):
        fault = f"has the columns {', '.join(names)}, but its columns go by position."
        cure = "Put them in that order, in a matrix with no column names."
        place.refuse(" ".join(filter(None, [fault, place.meaning, cure])))
