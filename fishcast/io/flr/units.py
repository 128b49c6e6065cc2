"""Puts an FLStock into thousands and kg. Declared units are tested against its catch."""

import re
from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import warn
from fishcast.assessment.by_age.unit_warnings import heaviest_at
from fishcast.io.flr.slots import Slots

_COUNTS = {"": 1.0, "fish": 1.0, "number": 1.0, "individual": 1.0, "thousand": 1e3}
_COUNTS |= {"000": 1e3, "'000": 1e3, "million": 1e6, "billion": 1e9}
_KG = {"g": 1e-3, "gr": 1e-3, "gram": 1e-3, "kg": 1.0, "kilogram": 1.0, "kt": 1e6}
_KG |= dict.fromkeys(("t", "mt", "ton", "tonne"), 1e3)
_PARTS = {"catch.n": "stock.n", "landings.n": "catch.n", "discards.n": "catch.n"}  # of what
_SHARE = 0.1  # so a share from 0.3% to 300% is nearer than one a thousandfold apart
_NUMBERS = {1e-3: "single fish", 1.0: "thousands", 1e3: "millions", 1e6: "billions"}
_WEIGHTS = {1e-3: "grams", 1.0: "kg", 1e3: "tonnes"}


def _size(text: str, names: dict[str, float]) -> float | None:
    """What a unit such as "10^3" or "1000 t" comes to; None if it is not understood."""
    power = re.fullmatch(r"(?:10\^|1e\+?)0?(\d)|1(0*)|", text.partition(" ")[0])
    name = text.partition(" ")[2] if power else text
    size = names.get(name.strip(" *").removesuffix("s"))
    if not text or size is None:
        return None
    return size * 10.0 ** int(power[1] or len(power[2] or "")) if power else size


def _thousandfold(part: Floats, whole: Floats) -> float | None:
    """The power of 1,000 that is nearest to their usual ratio; None if they have none."""
    part, whole = np.broadcast_arrays(part, whole)
    known = (part > 0) & (whole > 0) & np.isfinite(part + whole)
    if not known.any():
        return None
    return 1000.0 ** round(float(np.median(np.log10(part[known] / whole[known]))) / 3)


def in_common_counts(slots: Slots) -> Slots:
    """The catch's numbers in the unit of stock.n, where they are declared and seen to differ."""
    values = dict(slots.values)
    for slot, whole in _PARTS.items():
        own, unit = (_size(slots.units[name], _COUNTS) for name in (slot, "stock.n"))
        if own and unit and own != unit:
            part, given = values[slot] * own / unit, values[slot]
            if _misfit(part, values[whole]) < _misfit(given, values[whole]):
                values[slot] = part
    return replace(slots, values=values)


def _misfit(part: Floats, whole: Floats) -> float:
    """How far the part is from a usual share of the whole, at the age where that is highest."""
    shares = np.nansum(part[:1], axis=(0, 1, 2, 3)) / np.nansum(whole[:1], axis=(0, 1, 2, 3))
    return float(abs(np.log(np.fmax.reduce(shares[np.isfinite(shares)], initial=0) / _SHARE)))


def in_thousands_and_kg(slots: Slots, caught: Floats, notes: list[str]) -> Slots:
    """`caught` is the catch at age, in the units of stock.n.

    Of numbers, weights and the total catch, the total is trusted most, since it is what gets
    published. Weights are as declared unless no fish could have them. Numbers then follow.
    """
    declared = slots.units
    kg = _weight_unit(slots)
    scales = {"stock.wt": kg}
    for slot in ("catch.wt", "landings.wt", "discards.wt"):
        scales[slot] = kg / (_thousandfold(slots[slot][:1], slots["stock.wt"][:1]) or 1)
    fish = _size(declared["stock.n"], _COUNTS)
    thousands = fish / 1e3 if fish else 1.0
    weights = np.where(slots["catch.wt"] > 0, slots["catch.wt"] * scales["catch.wt"], np.nan)
    weights = np.where(np.isnan(weights), slots["stock.wt"] * kg, weights)
    tonnes = np.nansum((caught * weights)[:1], axis=(0, 2, 3, 4))
    total = next((slot for slot in ("catch", "landings") if (slots[slot] > 0).any()), "catch")
    unit = _size(declared[total], _KG)
    ratio = _thousandfold(np.nansum(slots[total][:1], axis=(0, 2, 3, 4)), tonnes)
    if ratio is None:
        basis = "there is no total catch to check that against"
    elif unit is None and fish and np.isclose(ratio * scales["catch.wt"], 1):
        basis = f"{total} has no units to check that against"  # it is their product
    else:
        implied = ratio * (unit or 1e3) / 1e3
        thousands = thousands if 1 / 30 < implied / thousands < 30 else implied
        basis = f"that agrees with {total}, in {declared[total] if unit else 'tonnes'}"
    said = (
        f"stock.n is read as {_NUMBERS.get(thousands, f'{thousands:g} thousands')} and stock.wt as"
        f" {_WEIGHTS.get(kg, f'{kg:g} kg')}; {basis}"
    )
    notes.append(said)
    doubted = {"stock.n": (fish and fish / 1e3, thousands)}
    doubted |= {
        slot: (_size(declared[slot], _KG), scales[slot]) for slot in ("stock.wt", "catch.wt")
    }
    overruled = [
        f'{slot} has the units "{declared[slot] or "NA"}"'
        for slot, (stated, used) in doubted.items()
        if not np.isclose(stated or 1, used)
    ]
    if overruled:
        own = f" catch.wt is read as {_WEIGHTS.get(scales['catch.wt'], 'other units')}."
        warn(
            f"{' and '.join(overruled)}, which the other slots do not bear out. So {said}."
            f"{own * (scales['catch.wt'] != kg)} If that is wrong, set units() in R."
        )
    elif ratio is None and not fish:
        warn(f"stock.n has no units that fishcast knows. So {said}. Set units() in R.")
    scales["stock.n"] = thousands
    scales[total] = (thousands / ratio) if ratio else np.nan  # to tonnes
    scaled = {slot: slots[slot] * scale for slot, scale in scales.items() if scale != 1}
    return replace(slots, values=slots.values | scaled)


def _weight_unit(slots: Slots) -> float:
    """The kg in one unit of stock.wt."""
    heaviest = np.nan_to_num(np.fmax.reduce(slots["stock.wt"][:1], axis=(0, 1, 2, 3)))
    kg = _size(slots.units["stock.wt"], _KG) or 1.0
    while (heaviest * kg > heaviest_at(slots.ages)).mean() >= 0.5 and kg > 1e-3:
        kg /= 1e3
    return kg
