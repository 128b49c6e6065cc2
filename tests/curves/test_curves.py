import lzma
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishcast import FishcastError, read_assessment
from fishcast.curves.curve import Curve, by_r0, by_slope, curve_of, evaluate, searched_equilibrium
from fishcast.curves.table import CURVES, PARAMETERS, SHAPES
from fishcast.kernels import stock_recruit
from fishcast.kernels.simd.compiler import kernel
from fishcast.recruitment import assessment_curve

OF_SS3 = (
    "beverton-holt", "beverton-holt-flat-top", "ricker", "constant", "hockey-stick", "survival",
    "shepherd", "ricker-power",
)  # fmt: skip


@pytest.mark.parametrize("name", OF_SS3)
def test_each_curve_matches_the_table_of_ss3(shared, name):
    path = shared / f"data/ss3/curves/{name}.sso.xz"
    section = lzma.decompress(path.read_bytes()).decode().rpartition("\nSPAWN_RECR_CURVE")[2]
    depletion, ssb, expected = np.loadtxt(section.splitlines()[2:122], unpack=True)
    assessment = read_assessment(path)
    curve = assessment_curve(assessment)
    if name == "survival":  # SS3 tabulates this one curve with the first year's deviation in it
        first = assessment.data.sel(deviation_year=assessment.years[0])
        bias = first["bias_adjustment"] * first["sigma_r"] ** 2 / 2
        curve = curve.varied(np.exp(first["deviation"] - bias).values)
    # SS3 adds 0.1 t to SSB inside its curve, which is 2e-4 of the table's first row.
    np.testing.assert_allclose(curve.recruits(ssb + 0.1), expected, rtol=3e-5)
    np.testing.assert_allclose(
        curve.recruits(ssb)[depletion > 0.025], expected[depletion > 0.025], rtol=1e-4
    )


@st.composite
def stated_by_r0(draw):
    name = draw(st.sampled_from(list(SHAPES)))
    power = draw(st.floats(0.3, 4))
    steepest = {"shepherd": 0.99 * 5 ** (power - 1), "ricker": 5, "ricker-power": 5}.get(name, 1)
    values = {key: one.starts[0] for key, one in PARAMETERS.items() if one.starts} | {
        "r0": draw(st.floats(1e-2, 1e6)),
        "steepness": draw(st.floats(0.2001, steepest)),
        "hinge": draw(st.floats(0.01, 1)),
        "floor": draw(st.floats(0, 0.9)),
        "z_fraction": draw(st.floats(0.01, 1)),
        "power": power,
    }
    return name, {key: np.array([value]) for key, value in values.items()}, draw(st.floats(2, 90))


@given(stated_by_r0())
def test_curves_pass_through_r0_and_their_steepness(case):
    name, values, phi = case
    curve, r0 = by_r0(name, values, phi), values["r0"]
    np.testing.assert_allclose(curve.recruits(r0 * phi), r0, rtol=1e-9)
    if "steepness" in SHAPES[name]:
        np.testing.assert_allclose(curve.recruits(0.2 * r0 * phi), values["steepness"] * r0)


@given(stated_by_r0(), st.floats(0.01, 1.5), st.floats(0.3, 3), st.floats(0.3, 3))
def test_the_equilibrium_replaces_itself_and_nothing_larger_does(case, spr, scale, stretch):
    name, values, phi = case
    curve = by_r0(name, values, phi).varied(scale, stretch)
    ssb = curve.equilibrium_ssb(spr * phi)
    if ssb > 0:  # to either side, since the power Ricker can be vertical
        below, above = (spr * phi * curve.recruits(ssb * x) / ssb / x for x in (1 - 1e-7, 1 + 1e-7))
        assert below > 1 - 1e-9 and above < 1 + 1e-9
    larger = ssb + values["r0"] * phi * np.geomspace(1e-4, 10, 30)
    assert (spr * phi * curve.recruits(larger) <= larger * (1 + 1e-9)).all()


@given(stated_by_r0(), st.floats(0.01, 1.5))
def test_a_search_finds_the_equilibrium_that_the_closed_form_gives(case, spr):
    name, values, phi = case
    curve = by_r0(name, values, phi)
    with np.errstate(all="ignore"):
        found = searched_equilibrium(CURVES[name], np.array([spr * phi]), *curve.parameters.T)
    if name != "survival" or spr * phi >= 1:  # below that, its cap on survival rules
        unfished = values["r0"] * phi
        expected = curve.equilibrium_ssb(spr * phi)
        np.testing.assert_allclose(found / unfished, expected / unfished, rtol=1e-6, atol=1e-7)


def test_a_curve_is_the_one_named_or_is_refused():
    ricker = Curve("Ricker", np.array([[1.0, 0.01, 0, 0]]))
    assert ricker.recruits(50.0) == pytest.approx(50 * np.exp(0.5))
    with pytest.raises(FishcastError, match='Did you mean "ricker"'):
        Curve("riker", ricker.parameters)


@cache
def compiled(kind):
    recruits = stock_recruit.RECRUITS[kind]
    return kernel(lambda p, ssb, scale, second: recruits(p, ssb, scale, second))


@given(stated_by_r0(), st.sampled_from([0, 1e-300, 0.01, 0.4, 1, 3, 1e12]), st.floats(0, 50))
def test_the_kernel_is_finite_and_agrees_with_numpy(case, depletion, scale):
    name, values, phi = case
    curve, ssb = by_r0(name, values, phi), depletion * values["r0"][0] * phi
    found = compiled(curve.kind)(tuple(curve.parameters[0]), ssb, scale, 1.3)
    assert np.isfinite(found) and found >= 0
    expected = evaluate(curve.kind, curve.parameters, np.array(ssb), scale, 1.3)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-290)


def test_cookes_forms_and_their_boundaries():
    ssb, a, k = np.array([0.0, 50, 100, 400]), 3.0, 100.0
    expected = {
        "beverton-holt": a * ssb / (1 + ssb / k),
        "two-line": a * np.minimum(ssb, k),
        "ricker": a * ssb * np.exp(-ssb / k),
    }
    for name, recruits in expected.items():
        np.testing.assert_allclose(by_slope(name, 1 / a, 1 / (a * k)).recruits(ssb), recruits)
        doubled = by_slope(name, 1 / a, 1 / (2 * a * k)).recruits(ssb)
        stretched = by_slope(name, 1 / a, 1 / (a * k)).varied(stretch=2).recruits(ssb)
        np.testing.assert_allclose(stretched, doubled)
        line = by_slope(name, 1 / a, 0.0)
        np.testing.assert_allclose(line.recruits(ssb), a * ssb)
        assert line.equilibrium_ssb([[0.1, 1]]).tolist() == [[0, np.inf]]
    assert by_slope("beverton-holt", 0.0, 0.25).recruits(ssb).tolist() == [0, 4, 4, 4]


def test_a_step_settles_on_either_level():
    step = curve_of("step", 100.0, 10.0, 2.0)
    assert step.equilibrium_ssb([[5, 20]]).tolist() == [[10, 200]]
    assert step.varied(0.5).recruits([[99, 100]]).tolist() == [[1, 5]]
