import numpy as np
import pytest
import scipy.linalg

import magnus_ft
from magnus_ft import PauliSum, Problem, verify
from magnus_ft.analysis.model import model_of
from magnus_ft.simulation import periodic
from magnus_ft.simulation.periodic import period_of
from magnus_ft.simulation.references import Solution


def test_many_periods_agree_with_the_solver(monkeypatch):
    monkeypatch.setattr(periodic, "_FEWEST_PERIODS", 5)
    terms = [("2*cos(64*t + 1)**2", "X0 + I"), ("exp(sin(32*(t - 2)))", "Y0 Z1"), (1, "X1")]
    problem = Problem(terms, time=1.1, start=-0.3, frame="3 Z0")
    solution = Solution.of(problem)
    assert "by periods" in solution.against
    np.testing.assert_allclose(solution.final, magnus_ft.propagator(problem), atol=1e-11)


def test_a_billion_periods_lose_no_digits():
    rate, z = 2.0**33, PauliSum.parse("Z0").matrix()
    problem = Problem([(f"cos({rate}*t)", "X0"), (f"sin({rate}*t)", "Y0"), (0.7, "Z0")], time=1)
    # So fast a drive averages away, but for terms of order 1 / rate.
    expected = scipy.linalg.expm(-0.7j * z)
    assert np.linalg.norm(Solution.of(problem).final - expected, 2) < 5 / rate


@pytest.mark.parametrize(
    "drive", ["t*cos(900*t)", "cos(900*t**2)", "cos(900*t) + cos(900*pi*t)", "abs(sin(900*t))"]
)
def test_what_has_no_smooth_period(drive):
    assert period_of(model_of(Problem([(drive, "X0"), (1, "Z0")], time=1))) is None


@pytest.mark.parametrize(
    "problem",
    [
        Problem([(1, "Z0 Z1"), ("0.5*cos(1e6*t)", "X0 + X1")], time=5),
        Problem([(0.5, "X0 X1 + Y0 Y1")], time=2, frame="1e5 Z0 + 2e5 Z1"),
    ],
)
def test_a_fast_drive_and_a_strong_frame_are_checked_whole(problem):
    result = verify(problem, construction="floquet", error=1e-7)
    assert result.passed and result.complete and result.layer("evolution").bound <= 1e-7
