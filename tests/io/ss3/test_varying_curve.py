"""Each year's R0 and steepness are recovered from the expected recruits that a report prints."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from fishcast.io.ss3.varying_curve import Expectations, parameter_shifts, regime_of

BASE = {"r0": 1000.0, "ssb0": 50_000.0, "curve_parameter_2": 0.7, "curve_parameter_3": np.nan}
YEAR = np.arange(30)
SSB = 45_000 * 0.94**YEAR * (1 + 0.1 * np.sin(YEAR))
R0, STEEPNESS = {"SR_LN(R0)_BLK1repl_10": 1.0}, {"SR_BH_steep_BLK1repl_10": 0.9}


def report_with(parameters):
    every = {"SR_LN(R0)": 6.9, "SR_BH_steep": 0.7, "SR_sigmaR": 0.6, "SR_regime": 0.0} | parameters
    definitions = SimpleNamespace(
        labelled=lambda pattern: {key: x for key, x in every.items() if re.match(pattern, key)},
        setting=lambda name: None,
    )
    return SimpleNamespace(definitions=definitions, layout=SimpleNamespace(last=24), notes=[])


def printed(values):
    return np.array([float(f"{value:.6g}") for value in values])


def rows_of(log_r0=0.0, steepness=0.0, log_phi=0.0):
    r0, h, ssb = 1000 * np.exp(log_r0), 0.7 + steepness, SSB + 0.1
    expected = 4 * h * r0 * ssb / (50 * np.exp(log_phi) * r0 * (1 - h) + (5 * h - 1) * ssb)
    return Expectations(printed(SSB), printed(expected), printed(expected), YEAR > 24)


@pytest.mark.parametrize(
    ("parameters", "truth"),
    [
        (R0, {"log_r0": 0.3 * np.sin(YEAR)}),
        (STEEPNESS, {"steepness": 0.2 * ((YEAR >= 10) & (YEAR < 20))}),
        (R0 | STEEPNESS, {"log_r0": -0.5 * (YEAR >= 10), "steepness": 0.2 * (YEAR >= 10)}),
        (R0 | STEEPNESS, {"log_r0": -0.5 * (YEAR >= 10), "steepness": 0.2 * (YEAR >= 17)}),
        (
            R0 | {"NatM_BLK1repl_10": 0.2},
            {"log_r0": 0.4 * (YEAR >= 10), "log_phi": -0.3 * (YEAR >= 10)},
        ),
    ],
)
def test_the_truth_is_recovered(parameters, truth):
    shifts, doubts = parameter_shifts(
        report_with(parameters), "beverton-holt", BASE, rows_of(**truth)
    )
    assert not doubts
    np.testing.assert_allclose(list(shifts.values()), list(truth.values()), atol=2e-4)


def test_two_parameters_that_change_every_year_are_in_doubt():
    rows = rows_of(0.3 * np.sin(YEAR), 0.1 * np.cos(YEAR))
    _, (doubt,) = parameter_shifts(report_with(R0 | STEEPNESS), "beverton-holt", BASE, rows)
    assert "does not tell which" in doubt


def test_a_forecast_multiplier_is_told_from_a_block_of_the_regime():
    plain = rows_of()
    for factor, regime in ((np.exp(-0.4), -0.4), (0.5, 0.0)):
        with_regime = printed(plain.expected * np.where(YEAR > 24, factor, 1))
        rows = Expectations(plain.ssb, plain.expected, with_regime, YEAR > 24)
        found = regime_of(report_with({"SR_regime_BLK1repl_25": -0.4}), rows, np.zeros(30))
        np.testing.assert_allclose(found, regime * (YEAR > 24), atol=2e-5)
