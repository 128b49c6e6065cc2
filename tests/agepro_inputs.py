"""A small AGEPRO input of our own, and changes to it. Each section's lines are parted by |."""

NONE = "0 0 0 0"
BASE = {
    "CASEID": "Four ages and two fleets",
    "GENERAL": "2020 2024 1 4 1 2 1 0 7",
    "BOOTSTRAP": "2 100|small.bsn",
    "STOCK_WEIGHT": f"0 0|0.2 0.7 1.4 2.5|{NONE}",
    "SSB_WEIGHT": f"0 0|0.3 0.8 1.6 2.6|{NONE}",
    "MEAN_WEIGHT": f"0 0|0.4 1 1.8 2.8|{NONE}",
    "CATCH_WEIGHT": f"0 0|0.5 1.1 1.9 3|0.6 1.3 2 3.2|{NONE}|{NONE}",
    "NATMORT": f"0 0|0.4 0.3 0.2 0.2|{NONE}",
    "BIOLOGICAL": "0|0.3|0.3",
    "MATURITY": f"0 0|0 0.4 0.9 1|{NONE}",
    "FISHERY": f"0 0|0.1 0.5 0.8 0.8|0.02 0.2 0.6 1|{NONE}|{NONE}",
    "RECRUIT": "1000 1 20|3|1|1|1|1|1|1|900",
    "HARVEST": "1 0 2 1 0|200 0.2 250 150 0.1|100 0.1 120 200 0.3",
}
NUMBERS = "9000 6000 3000 2500\n7000 6500 2000 3000\n"


def write(folder, **changes):
    """The input's path. A section that is None is left out."""
    sections = {key: text for key, text in (BASE | changes).items() if text is not None}
    lines = [f"[{key}]|{text}" for key, text in sections.items()]
    (folder / "small.bsn").write_text(NUMBERS)
    path = folder / "small.inp"
    path.write_text("|".join(["AGEPRO VERSION 4.25", *lines, ""]).replace("|", "\n"))
    return path


def general(simulations=1, models=1, discards=0, ages="1 4"):
    return f"2020 2024 {ages} {simulations} 2 {models} {discards} 7"


def model(number, lines):
    """One model, with recruits in hundreds and SSB in units of 10 t."""
    return {"RECRUIT": f"100 10 20|{number}|1|1|1|1|1|{lines}"}


def growing(*rows, cv=NONE):
    """A section by year, whose values change by 5% a year."""
    by_year = [
        " ".join(f"{value * 0.95**year:.5f}" for value in row) for row in rows for year in range(5)
    ]
    return "|".join(["0 1", *by_year, *[cv] * len(rows)])


DISCARDS = {
    "GENERAL": general(discards=1),
    "DISCARD": f"0 0|1 0.5 0.1 0|1 0.5 0.1 0|{NONE}|{NONE}",
    "DISC_WEIGHT": f"0 0|0.2 0.6 1 2|0.3 0.7 1.2 2|{NONE}|{NONE}",
}
PREDICTORS = "|0.3 -0.2|1 0 -1 2 0.5|0 1 2 -1 0"
# Without chance, so that AGEPRO gives the same figures whatever its random numbers.
EXACT = {
    "base": {},
    "stock weight borrowed": {"SSB_WEIGHT": "-1 0", "CATCH_WEIGHT": "-1 0"},
    "spawning weight borrowed": {"CATCH_WEIGHT": "-2 0", "BIOLOGICAL": "0|0.2|0.6"},
    "mid-year weight borrowed": {"CATCH_WEIGHT": "-3 0"},
    "borrowed twice": {"MEAN_WEIGHT": "-2 0", "CATCH_WEIGHT": "-3 0"},
    "discards": DISCARDS,
    "discards at catch weight": DISCARDS | {"DISC_WEIGHT": "-4 0"},
    "discards at stock weight": DISCARDS | {"DISC_WEIGHT": "-1 0"},
    "all by year": DISCARDS
    | {
        "STOCK_WEIGHT": growing([0.2, 0.7, 1.4, 2.5]),
        "SSB_WEIGHT": growing([0.3, 0.8, 1.6, 2.6]),
        "CATCH_WEIGHT": growing([0.5, 1.1, 1.9, 3], [0.6, 1.3, 2, 3.2]),
        "NATMORT": growing([0.4, 0.3, 0.2, 0.2]),
        "DISCARD": growing([1, 0.5, 0.1, 0], [1, 0.5, 0.1, 0]),
        "FISHERY": growing([0.1, 0.5, 0.8, 0.8], [0.02, 0.2, 0.6, 1]).replace("0.09025", "0.6"),
        "BIOLOGICAL": "1|0.3 0.3 0.3 0.3 0.3|0.1 0.2 0.3 0.4 0.5",
    },
    "maturing earlier": {"MATURITY": "0 1|0 0.4 0.9 1" + "|0.2 0.6 1 1" * 4 + f"|{NONE}"},
    "spawning at the end": {"BIOLOGICAL": "0|1|1"},
    "spawning before fishing": {"BIOLOGICAL": "0|0|0.5"},
    "retrospective": {"RETROADJUST": "0.5 0.6 0.7 0.8"},
    "first age 3": {"GENERAL": general(ages="3 6")} | model(5, "12000 40 0"),
    "a closed year": {"HARVEST": "0 0 1 0 0|0.3 0 100 0 0.1|0 0 100 0.2 0"},
    "model 2": model(2, "2|8000 4000|100 50"),
    "model 5": model(5, "12000 40 0"),
    "model 6": model(6, "150 0.005 0"),
    "model 7": model(7, "150 1.7 120 0"),
    "model 8": model(8, "9.2 0"),
    "model 10": model(10, "12000 40 0|0.6 -0.8"),
    "model 11": model(11, "150 0.005 0|-0.5 0.4"),
    "model 12": model(12, "150 0.6 120 0|0.6 0.5"),
    "model 13": model(13, "9.2 0|0.7 -1"),
    "model 15": model(15, "2 3|3000 3000|9000 9000 9000|135"),
    "model 17": model(17, "2 0 4.3" + PREDICTORS),
    "model 19": model(19, "2 0 9" + PREDICTORS),
    "model 20": model(20, "4|5000 12000 0 8000"),
    "model 21": model(21, "2|9000 9000|140"),
    "models in turn": {
        "GENERAL": general(models=2),
        "RECRUIT": "100 10 20|3 5|1 0|0 1|0 1|1 0|1 0|1|3000|12000 40 0",
    },
}
WIDE = "0.3 0.3 0.3 0.3"
RANDOM = {
    "model 2": model(2, "3|8000 4000 12000|100 90 60"),
    "model 3": model(3, "3|8000 4000 20000"),
    "model 7": model(7, "150 1.7 120 0.3"),
    "model 8": model(8, "9.2 0.5"),
    "model 10": model(10, "12000 40 0.3|0.6 -0.8"),
    "model 13": model(13, "9.2 0.3|0.7 -1"),
    "model 15": model(15, "2 3|2000 5000|6000 9000 20000|135"),
    "model 1": model(1, "3 1|3000 8000 20000|1000|0.5 0.2 0.3"),
    "model 16": model(16, "2 2500 80|30 -20|1 0 -1 2 0.5|0 1 2 -1 0"),
    "model 17": model(17, "2 0.3 4.3" + PREDICTORS),
    "model 18": model(18, "2 16000000 8000|3000 -2000|1 0 -1 2 0.5|0 1 2 -1 0"),
    "model 19": model(19, "2 0.3 9" + PREDICTORS),
    "model 21": model(21, "3|4000 9000 15000|140"),
    "shared draws": {
        "STOCK_WEIGHT": f"0 0|0.2 0.7 1.4 2.5|{WIDE}",
        "SSB_WEIGHT": "-1 0",
        "CATCH_WEIGHT": "-2 0",
        "BOUNDS": "2.8 1",
    },
    "selectivity": {"FISHERY": growing([0.1, 0.5, 0.8, 0.8], [0.02, 0.2, 0.6, 1], cv=WIDE)},
    "mortality and maturity": {
        "NATMORT": f"0 0|0.4 0.3 0.2 0.2|{WIDE}",
        "MATURITY": growing([0.1, 0.4, 0.9, 1], cv=WIDE),
        "BOUNDS": "10 0.45",
    },
    "discard weights": DISCARDS
    | {
        "CATCH_WEIGHT": f"0 0|0.5 1.1 1.9 3|0.6 1.3 2 3.2|{WIDE}|0.1 0.1 0.2 0.2",
        "DISC_WEIGHT": f"0 0|0.2 0.6 1 2|0.3 0.7 1.2 2|{WIDE}|{WIDE}",
    },
}
