"""The one conversion of R's values, for every argument and every key of a scenario.

R cannot tell 2022 from 2022.0, a number from a list of one, or a label from a key. The annotation
of the argument or key decides. Whatever would be dropped on the way, such as a name or an NA, is
refused instead.
"""

from collections.abc import Sequence
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

from fishcast._r import values
from fishcast._r.checks import check_class, check_column_order, check_names, check_row_names
from fishcast._r.place import Place
from fishcast._r.refusals import in_words, noun_for, refuse_unfit, scalar_kinds
from fishcast._r.values import NUMERAL, PythonObject, RFunction, S4Object
from fishcast._r.wanted import Wanted, wanted
from fishcast._support.errors import located
from fishcast._support.ranges import whole
from fishcast.assessment.assessment import Assessment
from fishcast.io.rfiles import RValue
from fishcast.io.scenarios import scenario_from_keys
from fishcast.scenario.base import Year
from fishcast.scenario.scenario import Scenario

_READERS = {Assessment: "read_assessment", Scenario: "read_scenario", xr.Dataset: "open_result"}


def converted(value: RValue, annotation: Any, place: Place) -> Any:
    """An R value as what the annotation asks for."""
    want = wanted(annotation)
    if isinstance(value, PythonObject):
        return _own(value.data, want, place)
    if want.takes(RValue) and (isinstance(value, S4Object) or len(want.classes) == 1):
        return value
    if isinstance(value, RFunction) and want.returned is not None and place.caller:
        return place.caller(value, want.returned, place)
    if values.is_null(value):
        return None if want.is_any or want.takes(NoneType) else refuse_unfit("is NULL", want, place)
    check_class(value, want, place)
    if values.is_frame(value):
        return _frame(value, want, place)
    shape, dims = values.attribute(value, "dim"), values.dimensions_of(value)
    if dims == ["run"] and want.is_array and value.labels(0) == place.labels.get("run"):
        return _unnamed(value, want, place)  # already in order, which saves each step a search
    if dims and (want.is_any or want.is_array or want.takes(xr.DataArray)):
        return _labelled(value, dims, place)
    if len(shape) > 1:
        return _matrix(value, want, place)
    if names := values.names_of(value):
        if dims and want.mapping and want.mapping[0] == Year and dims != ["year"]:
            place.refuse(f"goes by {dims[0]}, but must go by year.")
        return _named(value, names, want, place)
    return _unnamed(value, want, place)


def keys_of(value: RValue, table: type[BaseModel], place: Place) -> dict[str, Any]:
    """A named list as the keys of one of a scenario's tables. NULL leaves a key out."""
    names, items = values.names_of(value), values.items_of(value)
    check_names(names or [""] * len(items), place)
    fields = fields_of(table)
    keys: dict[str, Any] = {}
    for name, item in zip(names, items, strict=True):
        known = fields.get(name.casefold())
        if known is None and values.is_null(item):
            keys[name] = None  # for the table to refuse
        elif not values.is_null(item):
            annotation, meaning = (known.annotation, known.description) if known else (Any, "")
            keys[name] = converted(item, annotation, place.at(name, meaning))
    return keys


def fields_of(table: type[BaseModel]) -> dict[str, Any]:
    """A table's fields, by name and by alias."""
    return table.model_fields | {one.alias: one for one in table.model_fields.values() if one.alias}


def _own(thing: Any, want: Wanted, place: Place) -> Any:
    kinds = [one for one in want.classes if one.__module__ not in ("builtins", "collections.abc")]
    if want.is_any or any(one in type(thing).__mro__ for one in kinds):
        return thing
    if callable(thing) and want.returned is not None:
        return thing
    if any(getattr(one, "_is_protocol", False) for one in kinds) and not want.is_array:
        return thing
    if want.item is not None:
        return [_own(thing, wanted(want.item), place)]
    return refuse_unfit(f"is {noun_for(type(thing))}", want, place)


def _named(value: RValue, names: list[Any], want: Wanted, place: Place) -> Any:
    if want.is_array and (dims := _dimensions_with(names, value, want, place)):
        return _unnamed(value, want, place) if "run" in dims else _labelled(value, dims, place)
    items = None if want.is_array and not want.mapping else values.items_of(value)
    inner = wanted(want.item)
    if items and want.is_any and names == [*map(_own_name, items)]:
        return _unnamed(value, want, place)  # a scenario's limits, as `$` gives them
    if items and inner.tables and _are_labels(names, items, inner.tables[0]):
        check_names(names, place)
        pairs = zip(names, items, strict=True)
        return [_called(name, item, want.item, place.at(name)) for name, item in pairs]
    if items and want.tables and not (want.mapping and _are_tables(items)):
        return _table(value, want, place)
    if items and want.mapping:
        return _mapping(value, names, want, place)
    if items and inner.tables:
        return [_table(value, inner, place)]
    if want.is_array and place.labels:
        place.refuse(
            f'has names, such as "{names[0]}", that are not each run or each age in order.'
            " Correct them, or remove them with unname()."
        )
    if isinstance(value.data, list) and want.takes(pd.DataFrame):
        refuse_unfit("is a list with names", want, place, " Make one with as.data.frame().")
    if want.item is None and not want.is_array and not scalar_kinds(want):
        refuse_unfit("is a list with names", want, place)
    place.refuse(
        f'has names, such as "{names[0]}", which would have no effect. It takes'
        f" {in_words(want)}. If the names mean nothing, remove them with unname()."
    )


def _dimensions_with(names: list[Any], value: RValue, want: Wanted, place: Place) -> list[str]:
    """The dimensions whose labels a vector's names are, as after `rowSums` or `x[, 1]`."""
    if not place.labels or not isinstance(value.data, np.ndarray):
        return []
    if want.mapping and set(names) <= set(place.labels["fleet"]):
        return []
    return [dim for dim in ("run", "age") if names == place.labels[dim]]


def _are_labels(names: list[Any], items: Sequence[RValue], table: type[BaseModel]) -> bool:
    """Whether a list's names are those of its tables, rather than the keys of one table."""
    fields = fields_of(table)
    if "name" not in fields or all(isinstance(item, PythonObject) for item in items):
        return "name" in fields
    are_tables = all(_are_tables([item]) or values.names_of(item) for item in items)
    return are_tables and not any(str(name).casefold() in fields for name in names)


def _own_name(table: RValue) -> Any:
    return table.elements.get("name", RValue()).plain() if isinstance(table.data, list) else None


def _are_tables(items: Sequence[RValue]) -> bool:
    return all(isinstance(item.data, list) or isinstance(item, PythonObject) for item in items)


def _called(name: str, item: RValue, annotation: Any, place: Place) -> Any:
    """A table or a scenario that takes its name from the list that holds it."""
    table = converted(item, annotation, place)
    if isinstance(table, Scenario):
        return table.replace(name=name)
    if not isinstance(table, dict) or table.get("name", name) != name:
        place.refuse("is given two names. Keep one.")
    return {"name": name} | table


def _table(value: RValue, want: Wanted, place: Place) -> Any:
    names = {str(name).casefold() for name in values.names_of(value)}
    table = max(want.tables, key=lambda one: len(names & fields_of(one).keys()))
    keys = keys_of(value, table, place)
    if table is not Scenario:
        return keys
    with located(place.path):
        return scenario_from_keys(keys, ".")


def _mapping(value: RValue, names: list[Any], want: Wanted, place: Place) -> dict[Any, Any]:
    key, annotation = want.mapping or (Any, Any)
    are_numerals = all(NUMERAL.fullmatch(name or "") for name in names)
    by_number = wanted(key).takes(int) and not wanted(key).takes(str)
    # They may be years, runs or fleets, so the user must say that they are keys.
    is_doubtful = are_numerals and not by_number and (want.is_array or want.item is not None)
    if is_doubtful and isinstance(value.data, np.ndarray) and not want.is_any:
        place.refuse(
            f'is a vector whose names are numbers, such as "{names[0]}". Remove them with unname()'
            " to give plain values, or write a list() to give one value for each name."
        )
    check_names(names, place)
    if by_number and not are_numerals:
        odd = next(name for name in names if not NUMERAL.fullmatch(name))
        place.refuse(
            f'has the name "{odd}", which is not {"a year" if key == Year else "a number"}.'
            " If the names mean nothing, remove them with unname()."
        )
    keys = [whole(float(name)) for name in names] if by_number else names
    check_names([str(one) for one in keys], place)
    triples = zip(keys, names, values.items_of(value), strict=True)
    return {key: converted(item, annotation, place.at(name)) for key, name, item in triples}


def _unnamed(value: RValue, want: Wanted, place: Place) -> Any:
    is_vector, count = isinstance(value.data, np.ndarray), len(value.data)
    if is_vector and want.is_array:
        if value.data.dtype.kind not in "fi":
            refuse_unfit("is NA" if values.is_missing(value) else "is not numeric", want, place)
        return value.data.item() if count == 1 else value.data
    if is_vector and count == 1:
        if (cell := _scalar(value.data.item(), want)) is not ...:
            return cell
        if values.is_missing(value) and not (want.item and wanted(want.item).takes(NoneType)):
            place.refuse("is NA. Give a value, or leave it out.")
        if want.item is None:
            readers = [one for kind, one in _READERS.items() if want.takes(kind)]
            cure = (
                f" Read a file with {readers[0]}()."
                if readers and value.data.dtype == object
                else ""
            )
            refuse_unfit(f"is {values.shown(value.data.item())}", want, place, cure)
    if want.item is not None:
        takes_gaps = wanted(want.item).takes(NoneType)
        return [
            None
            if takes_gaps and values.is_missing(item)
            else converted(item, want.item, place if is_vector and count == 1 else place.at(at))
            for at, item in enumerate(values.items_of(value), 1)
        ]
    if count == 0 and not is_vector and (want.mapping or want.tables):
        return {}
    if count == 1:
        return converted(value.data[0], want.annotation, place.at(1))
    return refuse_unfit(f"has {count} values{' and no names' * bool(want.mapping)}", want, place)


def _scalar(cell: Any, want: Wanted) -> Any:
    """The one value as it is wanted, or else `...`."""
    if cell is None or cell != cell:
        return ...
    if isinstance(cell, bool):
        return cell if want.is_any or want.takes(bool) else ...
    if isinstance(cell, str):
        if want.is_any or want.takes_text:
            return cell
        return _scalar(float(cell), want) if NUMERAL.fullmatch(cell) else ...
    if isinstance(whole(cell), int) and abs(cell) <= 2**53 and (want.is_any or want.takes(int)):
        return whole(cell)
    if want.is_any or want.takes(float):
        return float(cell)
    return f"{cell:.15g}" if want.takes(str) and not want.takes(int) else ...


def _labelled(value: RValue, dims: list[str], place: Place) -> xr.DataArray:
    if (array := value.array()) is None:
        place.refuse("is not numeric. Give an array of numbers.")
    check_names(dims, place)
    labels = {dim: value.labels(axis) or values.names_of(value) for axis, dim in enumerate(dims)}
    coords = {dim: values.coordinate(found) for dim, found in labels.items() if found}
    return xr.DataArray(array, coords, dims)


def _matrix(value: RValue, want: Wanted, place: Place) -> Any:
    array = value.array()
    if array is not None and want.is_array and "dimnames" not in value.attributes:
        return array
    if array is None or array.ndim > 2 or not (want.takes(pd.DataFrame) or _takes_rows(want)):
        cure = " Name its dimensions, as in dimnames = list(run = , year = )."
        refuse_unfit(
            "is a matrix or array", want, place, cure * (want.is_array or want.takes(xr.DataArray))
        )
    frame = values.as_list([RValue(one) for one in array.T], value.labels(1))
    rows = RValue(np.array(value.labels(0), object))
    return _frame(RValue(frame.data, {**frame.attributes, "row.names": rows}), want, place)


def _takes_rows(want: Wanted) -> bool:
    item = wanted(want.item)
    return bool(item.tables) or item.item is not None


def _frame(value: RValue, want: Wanted, place: Place) -> Any:
    """A data frame as itself, as a table for each row, as columns, or as keys and values."""
    names, columns = values.attribute(value, "names"), values.items_of(value)
    check_names(names, place)
    for name, column in zip(names, columns, strict=False):
        check_class(column, wanted(float | str), place.at(name))
        if values.is_frame(column) or len(values.attribute(column, "dim")) > 1:
            place.at(name).refuse("is itself a table. Give one value in each cell.")
    if takes_several := want.item is not None and wanted(want.item).takes(pd.DataFrame):
        check_row_names(value, place)  # a batch's variations, whose cells are a scenario's keys
    if want.takes(pd.DataFrame) or want.is_any:
        if not names:
            place.refuse("has no column names. Name each column.")
        return pd.DataFrame(
            {n: _column(c, place.at(n)) for n, c in zip(names, columns, strict=True)}
        )
    if takes_several:
        return [_frame(value, wanted(pd.DataFrame), place)]
    rows = list(zip(*map(values.items_of, columns), strict=True))
    if names and (want.tables or wanted(want.item).tables):
        check_row_names(value, place)
        return converted(_tables(names, rows, want, place), want.annotation, place)
    key, inner = (want.mapping[0], wanted(want.mapping[1])) if want.mapping else (None, want)
    if key and inner.item is not None and not inner.mapping and not scalar_kinds(inner):
        return _mapping(value, names, want, place)
    if key == Year and len(names) == 2 and "year" in (folded := [*map(str.casefold, names)]):
        years, amounts = columns if folded[0] == "year" else columns[::-1]
        keys = [str(converted(one, int, place.at("year"))) for one in values.items_of(years)]
        return _mapping(amounts, keys, want, place)
    if _takes_rows(want):
        check_column_order(names, place)
        check_row_names(value, place)
        return converted(values.as_list([*map(values.as_list, rows)]), want.annotation, place)
    cure = " Give a data frame the column year and one other." if key == Year else ""
    return refuse_unfit("is a data frame", want, place, cure)


def _tables(
    names: list[str], rows: Sequence[Sequence[RValue]], want: Wanted, place: Place
) -> RValue:
    """A data frame's rows as named lists, with NULL for each NA."""
    if want.item is None and len(rows) != 1:
        place.refuse(f"has {len(rows)} rows. It takes one.")
    columns = zip(names, zip(*rows, strict=True), strict=False)
    differing = [name for name, cells in columns if len(set(map(repr, cells))) > 1]
    if len(differing) == 1 and (name := differing[0]).casefold().endswith("years"):
        place.refuse(
            f"has rows that differ only in {name}, as data.frame() makes of a range. For one row,"
            f' write {name} = "2002-2004", or use list() in place of data.frame().'
        )
    tables = [
        values.as_list([RValue() if values.is_missing(cell) else cell for cell in row], names)
        for row in rows
    ]
    return tables[0] if want.item is None else values.as_list(tables)


def _column(column: RValue, place: Place) -> Any:
    if isinstance(column.data, list):
        return [
            None if values.is_missing(cell) else converted(cell, Any, place.at(row))
            for row, cell in enumerate(column.data, 1)
        ]
    cells = column.data
    if cells.dtype.kind == "f" and (np.abs(cells) < 2**53).all() and (cells % 1 == 0).all():
        return cells.astype(np.int64)
    return cells
