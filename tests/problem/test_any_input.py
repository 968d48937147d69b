"""Whatever the input, a reader gives a result or an `InputError`."""

import contextlib
import copy
import json
import tomllib
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from magnus_ft.errors import InputError
from magnus_ft.problem import (
    PauliSum,
    Problem,
    example_path,
    from_analog_program,
    load,
    parse_openfermion,
    problem_from_dict,
    problem_to_dict,
)
from magnus_ft.problem.files.problem_file import read_document
from magnus_ft.problem.files.sample_table import parse_columns

quick = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
NUMBERS = ["0", "1", "2", "0.5", "1e308", "1e-320", "3j", "99999"]
FUNCTIONS = ["sqrt", "exp", "log", "tan", "cosh", "erf", "asin", "floor", "sign", "real", "arg"]


def soup(words):
    return st.text(max_size=30) | st.lists(st.sampled_from(words), max_size=25).map("".join)


def formulas(atoms, joins, wrappers):
    def extend(inner):
        joined = st.tuples(inner, st.sampled_from(joins), inner).map("".join)
        return joined | st.builds(str.format, st.sampled_from(wrappers), inner)

    return st.recursive(st.sampled_from(atoms), extend, max_leaves=8) | soup(
        [*atoms, *joins, *"()"]
    )


@st.composite
def damaged(draw, document):
    """The document with one part, at any depth, replaced."""
    result = parent = copy.deepcopy(document)
    while True:
        key = draw(
            st.sampled_from(list(parent if isinstance(parent, dict) else range(len(parent))))
        )
        if not (isinstance(parent[key], dict | list) and parent[key] and draw(st.integers(0, 4))):
            break
        parent = parent[key]
    odd = [
        None,
        True,
        -1,
        0,
        10**400,
        1e308,
        float("nan"),
        "",
        "t",
        "\0",
        [],
        [[1], 2],
        {},
        {"a": 1},
    ]
    parent[key] = draw(st.sampled_from(odd))
    return result


@quick
@given(
    formulas(
        [*NUMBERS, "t", "T", "pi"],
        ["+", "-", "*", "/", "^", "%", "//", " < ", " == ", " and ", " if t > 0.7 else "],
        ["(-{})", "min(t, {})", *(f"{name}({{}})" for name in FUNCTIONS)],
    )
)
def test_expressions(text):
    with contextlib.suppress(InputError):
        problem = Problem([(text, "X0")], 1)
        assert np.isfinite(problem.terms[0].coefficient(0.5))
        assert problem_from_dict(problem_to_dict(problem)) == problem


@quick
@given(
    formulas(
        [*NUMBERS, "X0", "Y1", "Z[i]", "I", "i", "Sp[0]", "n[i]", "c[1]", "cdag[1]"],
        ["+", "-", " ", "/", "^", "%"],
        ["({})", "X[{}]", "exp({})", "({} for i in range(3))", "(Z[i] for i, j in grid({}, 2))"],
    )
)
def test_operators(text):
    try:
        operator = PauliSum.parse(text)
    except InputError as error:
        assert str(error)
    else:
        assert PauliSum.parse(str(operator)) == operator


@quick
@given(st.lists(st.tuples(st.text("IXYZ", max_size=4), st.floats(-1e300, 1e300)), max_size=5))
def test_operators_print_exactly(terms):
    operator = PauliSum.of((enumerate(label), weight) for label, weight in terms)
    assert PauliSum.parse(str(operator)) == operator


@quick
@given(
    st.binary(max_size=40)
    | soup([*NUMBERS, *',;\t "#.-t\n\r', "\n0,1", "\n2,3", "\n4 5", "nan"]).map(str.encode),
    st.sampled_from([None, 1, 3, "t"]),
    st.sampled_from(["hold", "linear", "cubic"]),
)
def test_tables(data, column, interpolation):
    with contextlib.suppress(InputError):
        result = parse_columns(data, column).interpolated(interpolation, 1, 1, cover=None)
        assert (np.diff(result.knots) > 0).all()


@quick
@given(soup([*NUMBERS, "QubitOperator:", "[", "]", "X0", " ", "+", "\n", "1 [Z1]", "nan"]))
def test_openfermion_text(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(parse_openfermion(text).norm)


def example(name):
    return tomllib.loads(example_path(name).read_text())


@quick
@given(
    st.one_of(*(damaged(example(n)) for n in ("sampled_pulse", "rydberg_sweep", "strong_field4")))
)
def test_problem_files(document):
    with contextlib.suppress(InputError):
        assert read_document(document, example_path("anneal4").parent, {}).time > 0


@quick
@given(damaged(problem_to_dict(load("example:sampled_pulse"))))
def test_saved_problems(data):
    with contextlib.suppress(InputError):
        assert problem_from_dict(data).time > 0


@quick
@given(damaged(json.loads(Path(__file__).with_name("braket_program.json").read_text())))
def test_analog_programs(program):
    with contextlib.suppress(InputError):
        assert from_analog_program(program).time > 0
