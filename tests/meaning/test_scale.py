"""Doubling fish and quotas doubles the answer, and so does a change of units."""

import numpy as np
from meaning.draws import Dice, assert_close, on_random_cases, project, project_if_possible, quietly
from meaning.truth import assessment_of

import fishcast

pytestmark = quietly
WEIGHTS = ("weight", "mature_weight", "catch_weight", "retained_weight")


def factors(dice):
    """On the number of fish, on their weight, and on the unit of SSB."""
    size = dice.pick(2, 1e-3, 1e3, 1e6)
    return dice.pick((size, 1, 1), (1, size, size), (1, 1, size), (size, 1 / size, 1 / size))


def scaled_assessment(assessment, fish, kg, eggs):
    by = dict.fromkeys(WEIGHTS, kg) | dict.fromkeys(["numbers", "recruits", "r0"], fish)
    by |= {"fecundity": eggs, "ssb": fish * eggs, "ssb0": fish * eggs, "catch": fish * kg}
    data = assessment.data.assign({name: assessment.data[name] * by[name] for name in by})
    return fishcast.Assessment(data.assign_attrs(ssb_units="t" if eggs == kg else "eggs"))


def scaled_keys(keys, fish, kg, eggs):
    def times(value, factor):
        return (
            {k: v * factor for k, v in value.items()} if isinstance(value, dict) else value * factor
        )

    def table(old):
        caught = fish if "thousands" in old else fish * kg
        by = dict.fromkeys(["tonnes", "thousands", "already_caught", "initial_tac"], caught)
        by |= {"lighter_than": kg, "heavier_than": kg, "threshold": fish * eggs}
        by |= {"a": 1 / eggs, "k": fish * eggs}
        if old.get("relative_to") == "absolute":
            by |= {"limit_point": fish * eggs, "trigger": fish * eggs}
            if "points" in old:
                old = old | {"points": [[ssb * fish * eggs, y] for ssb, y in old["points"]]}
        return old | {key: times(old[key], by[key]) for key in by.keys() & old.keys()}

    lists = {key: list(map(table, keys[key])) for key in ("limits", "targets", "recruitment")}
    return keys | lists | ({"rule": table(keys["rule"])} if "rule" in keys else {})


@on_random_cases(8)
def test_a_projection_scales(seed):
    dice = Dice(seed)
    structure, (fish, kg, eggs) = dice.structure(), factors(dice)
    assessment, keys = assessment_of(structure), dice.scenario(structure)
    base = project_if_possible(assessment, keys, keep="all")
    larger = scaled_assessment(assessment, fish, kg, eggs), scaled_keys(keys, fish, kg, eggs)
    found = project(*larger, keep="all")
    by_units = {"t": fish * kg, "thousands": fish, "eggs": fish * eggs, "1": 1, "1/year": 1}
    for name, values in found.data_vars.items():
        if "limit" in values.dims and values.attrs["units"] != "1":
            factor = np.where(found["limit_units"] == "t", fish * kg, fish)
        else:
            factor = by_units[values.attrs["units"]]
        assert_close(values / factor, base[name], 1e-5, name)


@on_random_cases(2)
def test_reference_points_and_risks_scale(seed):
    dice = Dice(seed)
    structure, (fish, kg, eggs) = dice.structure(), factors(dice)
    assessment = assessment_of(structure)
    curve = {"model": dice.pick("beverton-holt", "ricker"), "steepness": 0.75, "r0": "fit"}

    def figures(assessment, tonnes, ssb):
        points = fishcast.refpoints(assessment, recruitment=curve)
        result = project(assessment, recruitment=[curve], replicates=20)
        levels = ["60% unfished", "median", "200% bmsy", "60% dynamic unfished"]
        risks = fishcast.summary(result, thresholds=levels, assessment=assessment)
        return [
            points["f_multiplier"], points["catch"] / tonnes, points["ssb"] / ssb,
            risks["threshold_ssb"] / ssb, risks["mean_catch"] / tonnes,
            *(risks[name] for name in ("p_above", "p_kobe", "catch_cv", "catch_variability")),
        ]  # fmt: skip

    found = figures(scaled_assessment(assessment, fish, kg, eggs), fish * kg, fish * eggs)
    for ours, expected in zip(found, figures(assessment, 1, 1), strict=True):
        assert_close(ours, expected, 1e-5, ours.name)
