"""Every variable of an assessment, declared once."""

from typing import NamedTuple


class Field(NamedTuple):
    """One variable of an assessment. `bootstrap` comes before its `dims`."""

    dims: tuple[str, ...]
    units: str
    long_name: str
    required: bool = True


_BIOLOGY = ("biology_year", "season", "cell")

_BY_FLEET = ("biology_year", "season", "fleet", "cell")

FIELDS = {
    # History and forecast. NaN where the assessment does not say.
    "numbers": Field(("year", "cell"), "thousands", "start of year, with season 1's recruits"),
    "recruits": Field(("year",), "thousands", "recruits, by the year their first fish enter"),
    "ssb": Field(("year",), "t", "spawning output at spawning time"),
    "biomass": Field(("year",), "t", "total biomass at the start of the year", False),
    "catch": Field(("year", "fleet"), "t", "dead catch", False),
    "f": Field(("f_year", "season", "fleet", "cell"), "1", "F that kills, over the whole season"),
    "peak_selectivity": Field(
        ("f_year", "season", "fleet"), "1", "the highest F at any age, over the apical F", False
    ),
    "catch_in_numbers": Field(("fleet",), "1", "1 if the fleet's catch is given in numbers", False),
    # Biology, for each year that the assessment states it.
    "natural_mortality": Field(_BIOLOGY, "1/year", "natural mortality"),
    "weight": Field(_BIOLOGY, "kg", "weight at the start of the season"),
    "mature_weight": Field(_BIOLOGY, "kg", "mature weight at the start of the season"),
    "fecundity": Field(("biology_year", "cell"), "kg", "output of a fish alive at spawning time"),
    "f_before_spawning": Field(
        ("biology_year", "cell"), "1", "share of the season's F, if it is not spawning_time", False
    ),
    "m_before_spawning": Field(
        ("biology_year", "cell"), "1", "share of the season's M that fecundity allows for", False
    ),
    "maturity": Field(("biology_year", "cell"), "1", "share that is mature", False),
    "catch_weight": Field(_BY_FLEET, "kg", "mean weight of a fish that the fleet kills"),
    "retained_weight": Field(_BY_FLEET, "kg", "weight landed for each fish killed", False),
    "size_selectivity": Field(
        ("biology_year", "fleet"), "1", "changes so far in selectivity by size or retention", False
    ),
    "settlement": Field(_BIOLOGY, "1", "fish added at the season's start for each recruit"),
    "sex_change": Field(
        _BIOLOGY, "1", "share that changes sex at the season's end, after ageing", False
    ),
    "movement": Field(
        (*_BIOLOGY, "to_area"), "1", "share that moves at the season's end, after ageing", False
    ),
    # The assessment's own stock-recruit model.
    "r0": Field((), "thousands", "unfished recruits", False),
    "ssb0": Field((), "t", "unfished spawning output", False),
    "initial_regime": Field((), "1", "factor on recruits before the first year", False),
    "curve_parameter_2": Field((), "1", "SS3's second curve parameter, mostly steepness", False),
    "curve_parameter_3": Field((), "1", "SS3's third curve parameter", False),
    # How that curve changes, by year of spawning. Each is 0 where it is absent.
    "log_r0_shift": Field(("year",), "1", "added to log R0", False),
    "log_ssb_per_recruit_shift": Field(("year",), "1", "added to log(ssb0 / r0)", False),
    "curve_parameter_2_shift": Field(("year",), "1", "added to curve_parameter_2", False),
    "curve_parameter_3_shift": Field(("year",), "1", "added to curve_parameter_3", False),
    "log_regime": Field(("year",), "1", "added to log recruits: SS3's SR_regime", False),
    "log_cycle": Field(("year",), "1", "added to log recruits, repeating", False),
    "sigma_r": Field((), "1", "standard deviation of log recruitment", False),
    "autocorrelation": Field((), "1", "autocorrelation of recruitment deviations", False),
    "deviation": Field(("deviation_year",), "1", "log deviation, by spawning year", False),
    "deviation_se": Field(("deviation_year",), "1", "standard error of the deviation", False),
    "bias_adjustment": Field(("deviation_year",), "1", "share of σR²/2 taken off", False),
    "gradient": Field((), "1", "largest final gradient of the fit", False),
    "state_covariance": Field(
        ("state", "other_state"), "1", "of log numbers, then of log F, by cell", False
    ),
    # Only where there are bycatch fleets.
    "bycatch_held": Field(("fleet",), "1", "1 if F is not scaled to an SPR or to FMSY", False),
    "bycatch_omitted": Field(("fleet",), "1", "1 if the catch is left out of the yield", False),
    # The conditions of the assessment's own reference points.
    "benchmark_natural_mortality": Field(_BIOLOGY[1:], "1/year", "natural mortality", False),
    "benchmark_fecundity": Field(("cell",), "kg", "output of a fish at spawning time", False),
    "benchmark_settlement": Field(_BIOLOGY[1:], "1", "fish added for each recruit", False),
    "benchmark_movement": Field((*_BIOLOGY[1:], "to_area"), "1", "share that moves", False),
    "benchmark_f": Field(_BY_FLEET[1:], "1", "F, or by Pope's method the share taken", False),
    "benchmark_apical_f": Field((), "1/year", "summed over what is scaled of benchmark_f", False),
    "benchmark_catch_weight": Field(_BY_FLEET[1:], "kg", "yield of a fish that is killed", False),
    "benchmark_r0": Field((), "thousands", "the curve's unfished recruits", False),
    "benchmark_ssb_per_recruit": Field((), "kg", "the curve's φ0, if not this biology's", False),
    # What the assessment found under them. Its biomass target tells what it left unstated.
    "benchmark_target_spr": Field((), "1", "SPR at the biomass target, as stated", False),
    "benchmark_target_ssb": Field((), "t", "spawning output at that target, as stated", False),
    "benchmark_target_catch": Field((), "t", "dead catch at that target, as stated", False),
    "benchmark_spr_msy": Field((), "1", "SPR at MSY or at its proxy, as stated", False),
    "benchmark_spr_f01": Field((), "1", "SPR at the last trial for F0.1", False),
    "benchmark_ssb0": Field((), "t", "unfished spawning output, as stated", False),
    "benchmark_msy": Field((), "t", "MSY, as stated", False),
    "benchmark_ssb_msy": Field((), "t", "spawning output at MSY, as stated", False),
}

# Surveys and CPUE series, which no projection reads. surveys.py describes their coordinates.
SURVEY_FIELDS = {
    "survey_selectivity": Field(
        ("biology_year", "season", "survey", "cell"), "1", "what a fish counts: 1, or kg", False
    ),
    "survey_power": Field(("survey",), "1", "exponent on what is counted", False),
    "survey_emphasis": Field(("survey",), "1", "factor on the series' likelihood", False),
    "survey_misfit": Field(("survey",), "1", "largest log error against index_expected", False),
    "index": Field(("observation",), "1", "observed index", False),
    "index_log_se": Field(("observation",), "1", "standard error of the log index", False),
    "index_catchability": Field(("observation",), "1", "catchability", False),
    "index_expected": Field(("observation",), "1", "expected index, as stated", False),
}
FIELDS |= SURVEY_FIELDS

# What an unfished stock lives by. Where only some years' biology is kept, these stay for all.
VITAL_RATES = ("natural_mortality", "fecundity", "settlement", "sex_change", "movement")
FIELDS |= {
    f"yearly_{name}": FIELDS[name]._replace(
        dims=("vital_year", *FIELDS[name].dims[1:]), required=False
    )
    for name in VITAL_RATES
}
