"""Simulated FLStocks, whose truth is known, and the files that R would save them in."""

import numpy as np
from r_files import Raw, ints, pairs, save, serial

AGES, YEARS = np.arange(1, 7), np.arange(2011, 2021)
UNITS = {"n": "1000", "wt": "kg", "harvest": "f", "catch": "t"}


def simulated(units=1, seasons=1, iters=1, f_before=0.0, m_before=0.0, seed=0, born=0):
    """Slots as FLR lays them out: (age, year, unit, season, area, iter).

    The fish spawn in the last season, and recruits enter in season `born`, from 0.
    """
    random = np.random.default_rng(seed)
    shape = (len(AGES), len(YEARS), units, seasons, 1, iters)
    age = np.broadcast_to(AGES.reshape(-1, 1, 1, 1, 1, 1), shape).astype(float)
    f = random.uniform(0.2, 0.5, shape) * np.minimum(age / 3, 1) / seasons
    m, numbers = (0.15 + 0.3 / age) / seasons, np.zeros(shape)
    numbers[:, 0, :, 0] = 1000 * np.exp(-0.5 * age[:, 0, :, 0])
    for year in range(len(YEARS)):
        numbers[0, year, :, 0] = 0
        for season in range(seasons):
            if season == born:
                numbers[0, year, :, season] = random.uniform(500, 1500, (units, 1, iters))
            left = (numbers * np.exp(-f - m))[:, year, :, season]
            if season + 1 < seasons:
                numbers[:, year, :, season + 1] = left
            elif year + 1 < len(YEARS):
                numbers[1:, year + 1, :, 0] = left[:-1]
                numbers[-1, year + 1, :, 0] += left[-1]
    caught, kept = numbers * f / (f + m) * (1 - np.exp(-f - m)), np.minimum(age / 4, 1)
    weight = 0.3 * age * random.uniform(0.9, 1.1, shape)
    slots = {
        "stock.n": numbers, "harvest": f, "m": m, "stock.wt": weight,
        "mat": np.minimum((age - 1) / 3, 1) * (np.arange(seasons) == seasons - 1)[:, None, None],
        "harvest.spwn": np.reshape(f_before, (-1, 1, 1, 1, 1, 1)) * np.ones(shape),
        "m.spwn": np.reshape(m_before, (-1, 1, 1, 1, 1, 1)) * np.ones(shape),
        "catch.n": caught, "catch.wt": weight * (1.2 * kept + 0.7 * (1 - kept)),
        "landings.n": caught * kept, "landings.wt": 1.2 * weight,
        "discards.n": caught * (1 - kept), "discards.wt": 0.7 * weight,
    }  # fmt: skip
    for total in ("catch", "landings"):
        slots[total] = (slots[f"{total}.n"] * slots[f"{total}.wt"]).sum(axis=0, keepdims=True)
    return slots


def ssb_of(slots):
    """By FLCore's definition: (iter, year)."""
    deaths = slots["harvest"] * slots["harvest.spwn"] + slots["m"] * slots["m.spwn"]
    spawners = slots["stock.n"] * np.exp(-deaths) * slots["stock.wt"] * slots["mat"]
    return spawners.sum(axis=(0, 2, 3, 4)).T


def flstock(slots, units=(), ages=AGES, unit_names=("M", "F"), fbar=(2, 4)):
    """The S4 object. `units` changes those of a slot, or of a kind such as "wt"."""
    declared = UNITS | dict(units)

    def quant(name, values):
        labels = [
            [*map(str, ages)] if len(values) > 1 else ["all"],
            [*map(str, YEARS[0] + np.arange(values.shape[1]))],
            list(unit_names) if values.shape[2] > 1 else ["unique"],
            *([*map(str, range(1, size + 1))] for size in values.shape[3:]),
        ]
        unit = declared.get(name, declared.get(name.rpartition(".")[2], "NA"))
        return serial(values, dimnames=tuple(labels), units=unit, **{"class": "FLQuant"})

    parts = {name: quant(name, values) for name, values in slots.items()}
    parts["range"] = serial([ages[-1], *fbar], names=["plusgroup", "minfbar", "maxfbar"])
    return Raw(ints(25 | 0x300 | 0x10000) + pairs(parts | {"name": "COD", "class": "FLStock"}))


def saved(folder, slots, **keys):
    return save(folder / "stock.RData", cod=flstock(slots, **keys))
