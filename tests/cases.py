"""Hypothesis strategies for random stocks with scenarios to match."""

from hypothesis import strategies as st
from stocks import make_stock, with_yearly_biology

from fishcast import Scenario


@st.composite
def stocks(draw):
    seasons = draw(st.sampled_from([1, 2, 4, 12]))
    spawning_season = draw(st.integers(1, seasons))
    lag = draw(st.integers(0, 2))
    first = draw(st.integers(1 if lag else spawning_season, seasons))
    later = st.tuples(st.integers(1, seasons), st.just(1))
    return make_stock(
        seed=draw(st.integers(0, 1000)),
        bootstraps=draw(st.integers(1, 3)),
        seasons=seasons,
        ages=draw(st.integers(3, 5)),
        fleets=3,
        sexes=draw(st.integers(1, 2)),
        areas=draw(st.integers(1, 2)),
        settlements=[(first, 0), *draw(st.lists(later, max_size=1))],
        settlement_age=draw(st.integers(0, 1)),
        spawning_season=spawning_season,
        spawning_time=draw(st.sampled_from([0.0, 0.5])),
        lag=lag,
        catch_equation=draw(st.sampled_from(["baranov", "baranov", "pope"])),
        discards=draw(st.booleans()),
        f=draw(st.sampled_from([0.3, 0.3, 1.0, 0.0, 8.0 * seasons])),
        abundance=draw(st.sampled_from([1000.0, 1000.0, 1000.0, 1e-9, 0.0])),
    )


AMOUNTS = st.sampled_from([30.0, 100.0, 300.0, 1000.0, 5.0, 0.0, 1e5])
CLASSES = [{}, {}, {"lighter_than": 4}, {"heavier_than": 4}, {"maturity": "immature"}]


@st.composite
def limit(draw, name, seasons, fleets, ages):
    table = st.dictionaries(st.integers(2008, 2012), AMOUNTS, min_size=1, max_size=2)
    return {
        "name": name,
        "fleets": fleets,
        "ages": ages,
        "tonnes": draw(AMOUNTS | table),
        "opens_in_season": draw(st.integers(1, seasons)),
        "block_years": draw(st.sampled_from([1, 1, 2])),
        "already_caught": draw(st.sampled_from([0, 20])),
    }


@st.composite
def plain_keys(draw, assessment):
    """Limits that do not overlap, under either solver and either convention."""
    seasons = assessment.data.sizes["season"]
    classes = [(1, "0-1"), (1, "2+"), ([2, 3], "0-1"), (2, "2+")]
    chosen = draw(st.lists(st.sampled_from(classes), unique_by=str, max_size=4))
    recruitment = [{"model": "resample", "years": "2001-2010"}]
    if assessment.data["r0"].values[0] > 1 and draw(st.booleans()):
        recruitment = [{"model": "assessment"}]
    return {
        "first_year": 2009,
        "last_year": 2012 if seasons < 12 else 2010,
        "replicates": draw(st.integers(1, 4)),
        "seed": draw(st.integers(0, 9)),
        "recruitment": recruitment,
        "effort": [
            {"years": "2003-2005", "mean": draw(st.sampled_from(["geometric", "arithmetic"]))},
            {"from": 2010, "fleets": 2, "multiplier": draw(st.sampled_from([1.5, 0]))},
        ],
        "limits": [draw(limit(f"L{n}", seasons, *pair)) for n, pair in enumerate(chosen)],
        "solver": draw(st.sampled_from(["exact", "exact", "ssfuture-1.8"])),
        "conventions": draw(st.sampled_from(["standard", "ssfuture-1.4"])),
    }


@st.composite
def managed_keys(draw, assessment, *, errors=True):
    """Overlapping limits, size classes, carry-over, transfers, targets and rules."""
    keys = draw(plain_keys(assessment)) | {"solver": "exact", "limits": []}
    seasons = assessment.data.sizes["season"]
    fleets = st.sampled_from([1, 2, [1, 2], [2, 3], [1, 2, 3]])
    for name in "abc":
        made = draw(limit(name, seasons, draw(fleets), draw(st.sampled_from(["0+", "0-1", "1+"]))))
        made |= draw(st.sampled_from(CLASSES))
        made["carry_over"] = draw(st.sampled_from([0, 0.17, 1]))
        made["counts"] = draw(st.sampled_from(["dead", "retained"])) if name == "c" else "dead"
        keys["limits"].append(made)
    a, b, c = keys["limits"]
    if c["counts"] == "dead" and draw(st.booleans()):
        c["thousands"] = c.pop("tonnes")
    if draw(st.booleans()):
        for each in (a, b):
            each |= {"tonnes": draw(AMOUNTS), "block_years": 1}
        b["opens_in_season"] = a["opens_in_season"]
        keys["transfers"] = [
            {"source": "a", "destination": "b", "share": 0.3, "conversion_factor": 0.68}
        ]
    if draw(st.booleans()):
        target = draw(limit("t", seasons, draw(fleets), "0+"))
        keys["targets"] = [target | {"max_multiplier": draw(st.sampled_from([1.5, 4]))}]
    if draw(st.booleans()):
        keys["rule"] = draw(rules(tac="transfers" not in keys))
    if draw(st.booleans()):
        keys["overfishing"] = {"multiplier": 1.3}
    if errors and draw(st.booleans()):
        keys["implementation"] = {"f_sigma": 0.2, "catch_sigma": draw(st.sampled_from([0, 0.2]))}
    return keys


BUFFERS = [{}, {"buffer": {2010: 0.8, 2012: 0.6}}, {"buffer": 0.7, "buffer_on": "f"}]
ON_CATCH = [
    {"caps": [{"fleets": 1, "tonnes": 100}, {"from": 2011, "tonnes": 300}], "counts": "retained"},
    {"fleet_shares": {2011: {"1": 0.3, "2": 0.7}}},
]


@st.composite
def rules(draw, tac):
    shapes = [
        {},
        {"shape": "ramp", "limit_point": 1000, "trigger": 20000},
        {"shape": "leaf", "limit_point": 1000, "trigger": 20000, "x50": 0.25},
        {"shape": "table", "points": [[0, 0.1], [5000, 0.5], [5000, 0.7], [30000, 1.2]]},
    ]
    rule = draw(st.sampled_from(shapes)) | {
        "from": draw(st.integers(2009, 2010)),
        "fleets": draw(st.sampled_from([[1, 2], "1-3"])),
        "period": draw(st.integers(1, 2)),
        "lag": draw(st.integers(0, 2)),
        "observation": {"sigma": 0.2, "bias": 0.1, "autocorrelation": 0.5},
    }
    if tac and draw(st.booleans()):
        rule |= {"sets": "tac", "allocation": {"a": 0.3, "b": 0.1}}
        rule |= draw(st.sampled_from([{"multiplier": 0.5}, {"tonnes": 800}]))
        changes = {"max_increase": 0.1, "max_decrease": 0.2, "waive_below": 3000}
        rule |= draw(st.sampled_from([{}, changes, changes | {"initial_tac": 500}]))
    rule |= draw(st.sampled_from(BUFFERS))
    if "sets" not in rule and draw(st.booleans()):
        rule |= draw(st.sampled_from(ON_CATCH))
        if "shape" in rule:
            rule |= {
                "lag": 0,
                "projected_ssb": True,
                "shape_on": draw(st.sampled_from(["f", "catch"])),
            }
    return rule


@st.composite
def cases(draw, keys, tolerance=1e-6, **options):
    assessment = draw(stocks())
    return assessment, Scenario(**draw(keys(assessment, **options)), tolerance=tolerance)


VARIATION = [
    {"of": "natural_mortality", "cv": 0.3, "each": "season", "autocorrelation": 0.5},
    {"of": "natural_mortality", "ages": "0-1", "values": {2010: [0.6, 0.4]}},
    {"of": "weight", "sigma": 0.2, "by": ["age", "sex", "area"], "age_correlation": 0.6},
    {"of": "maturity", "cv": 0.2, "each": "run"},
    {"of": "catch_weight", "cv": 0.2, "fleets": [1, 3], "seasons": 1, "from": 2010},
    {"of": "discarded", "cv": 0.3},
    {"of": "retained_weight", "cv": 0.1, "until": 2010},
    {"of": "discard_weight", "factors": 0.7},
    {"of": "selectivity", "fleets": 1, "cv": 0.3, "max": 1, "rescale": "max"},
    {"of": "selectivity", "fleets": [2, 3], "resample": "2003-2008"},
    {"of": "f", "sigma": 0.15, "random_walk": True, "age_correlation": 0.8},
    {"of": "f", "resample": "2005+", "each": "run"},
    {"of": "survival", "sigma": 0.1, "ages": "1+"},
    {"of": "survival", "factors": {2010: 0.5, 2011: 1}},
    {"of": ["natural_mortality", "weight", "maturity", "discarded"], "resample": "2001-2010"},
]


@st.composite
def varied_cases(draw, keys, tolerance=1e-6):
    """As `cases`, with [[variation]] and perhaps extinction."""
    assessment = with_yearly_biology(draw(stocks()))
    tables = draw(st.lists(st.sampled_from(VARIATION), min_size=1, max_size=6, unique_by=str))
    more = {"variation": tables, "extinction": draw(st.sampled_from([None, None, 3000]))}
    return assessment, Scenario(**draw(keys(assessment)), **more, tolerance=tolerance)
