"""Warnings of figures that no fish stock has, and that a slip in units would explain."""

import numpy as np

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import warn
from fishcast.assessment.by_age.inputs import Given

_WEIGHTS = ("weight", "catch_weight", "retained_weight")
_HEAVIEST = 1000  # kg; the mean of the oldest bluefin tuna is under half of it
_FASTEST_GROWTH = 30  # kg a year; the large tunas gain about 20
_LARGEST_STOCK = 50e6  # t; the largest stocks of herring and anchoveta reached about 20 million
_FAR_APART = 100  # between a fish's weight in the catch and in the stock


def warn_of_units(given: Given, biomass: Floats) -> None:
    """A variable that states its units is believed."""
    doubted = [name for name in _WEIGHTS if name in given.values.keys() - given.with_units]
    if in_grams := [found for name in doubted if (found := _too_heavy(given, name))]:
        warn(
            f"{in_grams[0]} Are the weights in grams? Divide them by 1,000. If they are in kg, say"
            ' so with a heading such as "weight (kg)", or an array\'s attribute units="kg".'
        )
    elif (largest := np.nanmax(biomass)) > _LARGEST_STOCK and (
        not given.with_units >= {"numbers", "weight"}
    ):
        warn(
            f"the stock weighs up to {largest:,.0f} t, more than any fish stock does. Are the"
            " weights in grams, or the numbers in fish? Give kg and thousands. If they are right,"
            ' say so with the headings "weight (kg)" and "numbers (thousands)", or with units.'
        )


def heaviest_at(ages: np.ndarray) -> np.ndarray:
    """The kg that hardly any fish reaches by each age."""
    return np.asarray(np.minimum(_FASTEST_GROWTH * (ages + 1), _HEAVIEST))


def _too_heavy(given: Given, name: str) -> str:
    """A sentence about the weights, if they are far above any fish's, or the user's others."""
    ages, heaviest = given.labels["age"], _by_age(given, name)
    excess = heaviest / heaviest_at(ages)
    if excess.max() > 1:
        at = excess.argmax()
        return f"{name} is {heaviest[at]:,.0f} kg at age {ages[at]}, which hardly any fish reaches."
    for other in _WEIGHTS[:2]:
        if other in given.values and 0 < _by_age(given, other).max() * _FAR_APART < heaviest.max():
            return f"{name} is over {_FAR_APART} times {other}."
    return ""


def _by_age(given: Given, name: str) -> Floats:
    heaviest = np.fmax.reduce(given.values[name], axis=(0, 1, 2, 3, 4))
    return np.nan_to_num(heaviest) * np.ones(len(given.labels["age"]))
