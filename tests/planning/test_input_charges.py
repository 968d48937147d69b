"""A plan says when its input is known less well than its error suggests."""

import math

import pytest

import magnus_ft
from magnus_ft import Problem
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputWarning


def test_a_dropped_part_that_was_only_sampled_is_not_certified():
    terms = [(1, "Z0"), (lambda t: math.cos(t), "1j*Y0"), (lambda t: math.cos(-t), "-1j*Y0")]
    with pytest.warns(InputWarning):
        assert not model_of(Problem(terms, time=1)).certified


def test_the_rounding_of_a_large_frame_is_warned_of():
    problem = Problem([(1, "Z0 Z1")], time=1.1, frame="1e9 Z0")
    with pytest.warns(InputWarning, match="rounding the problem's numbers"):
        magnus_ft.plan(problem, error=1e-9, method="trotter", order=1)
