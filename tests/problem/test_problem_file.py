import math

import numpy as np
import pytest

from magnus_ft.errors import InputError
from magnus_ft.problem import PauliSum, Problem, example_names, load, models

CHAIN = """# Комментарий
title = "Café"
time = "20/w"
[parameters]
w = 2.0
period = "T/4"
[[terms]]
coefficient = "0.5*cos(w*t)"
operator = "X0 + period Y0 Z2 + 2 I"
[frame]
operator = "100 Z0"
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **overrides):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "problem.toml").write_bytes(data)
        return load(tmp_path / "problem.toml", overrides=overrides)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_in_any_usual_encoding(read, encoding):
    problem = read(CHAIN.replace("\n", "\r\n").encode(encoding, errors="replace"))
    assert problem == Problem([("0.5*cos(2*t)", "X0 + 2.5 Y0 Z2 + 2 I")], 10, frame="100 Z0")
    assert (problem.title, problem.parameters) == ("Café", {"w": 2, "period": 2.5})


def test_pasted_text(read):
    assert read("```toml\n" + CHAIN.replace(" = ", "\u00a0=\u00a0") + "```\n") == read(CHAIN)


def test_a_foreign_code_page_is_ignored_in_comments_and_refused_in_values(read):
    assert read(CHAIN.replace("Café", "Chain").encode("cp1251")).title == "Chain"
    with pytest.raises(InputError, match="line 2 is in an unknown code page"):
        read(CHAIN.replace("Café", "Цепочка").encode("cp1251"))


def test_overrides(read):
    assert read(CHAIN, w=5).time == 4
    assert read(CHAIN, T=8).parameters == read(CHAIN, time=8).parameters == {"w": 2, "period": 2}
    with pytest.raises(InputError, match=r"cannot set 'W'.*did you mean 'w'"):
        read(CHAIN, W=5)


def test_all_faults_come_in_one_message(read):
    text = """
    time = 1
    qubits = 2
    titel = "x"
    parameters = {a = "1/0"}
    frame = {operator = "X0 + Z0"}
    terms = [
        {coefficient = "coss(t)", operator = "X5"},
        {coefficient = "log(t)", operater = "X0"},
        {coefficient = "a*t", operator = "Z0 Z0"},
        {coefficient = {file = "none.csv", interpolation = "cubc"}, operator = "a Z0"},
    ]
    """
    with pytest.raises(InputError) as caught:
        read(text)
    heading, *lines = str(caught.value).splitlines()
    expected = [
        "unknown key 'titel'; did you mean 'title'?",
        "parameter a: '1/0': division by zero",
        "term 1, coefficient: 'coss(t)', character 1: unknown function 'coss'",
        "term 1, operator: it acts on qubit 5",
        "term 2: unknown key 'operater'; did you mean 'operator'?",
        "term 2, coefficient: 'log(t)' is not finite and real at t = 0",
        "term 2, operator: it is missing",
        "term 3, operator: 'Z0 Z0', character 4: qubit 0 appears twice",
        "term 4, coefficient: interpolation: 'cubc' is unknown; did you mean 'cubic'?",
        "term 4, coefficient: 'none.csv': there is no such file",
        "frame: X0 and Z0 do not commute",
    ]
    assert heading.endswith("problem.toml: 11 faults")
    for line, start in zip(lines, expected, strict=True):
        assert line.startswith(f"  - {start}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time = 1\ncoefficient = cos(t)", r"line 2.*straight double quotes"),
        ("", "time: it is missing"),
        ("time = 1", "terms: there are none"),
        ("time = true\n[terms]", r"start each with \[\[terms\]\]"),
        pytest.param("a = " + "[" * 10_000, "limit", id="brackets"),
        pytest.param("a." * 100_000 + "a = 1", "limit", id="dotted key"),
        pytest.param("#" * 17 * 2**20, "limit of 16 MiB", id="size"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def sampled(time, keys=""):
    return f'time = {time}\n[[terms]]\noperator = "X0"\n[terms.coefficient]\nfile = "p.csv"\n{keys}'


def test_scaled_samples_on_a_carrier(read, tmp_path):
    (tmp_path / "p.csv").write_text("A,s\n4,0\n2,0.5\n0,1\n")
    keys = 'time = "s"\nvalue = "A"\ntime_scale = "T"\nscale = "-pi"\ncarrier = "cos(3*t)"'
    coefficient = read(sampled(8, keys)).terms[0].coefficient
    assert coefficient(2.0) == pytest.approx(-3 * math.pi * math.cos(6))


@pytest.mark.filterwarnings("ignore:Some samples fall")
def test_samples_may_miss_the_end_by_rounding_only(read, tmp_path):
    (tmp_path / "p.csv").write_text("0,0\n3,1\n6.28318,1\n")
    assert read(sampled('"2*pi"')).terms[0].coefficient(2 * math.pi) == 1
    with pytest.raises(InputError, match=r"row 3: the samples end at t = 6\.28318, short of T"):
        read(sampled(6.284))


def test_an_operator_from_a_file(read, tmp_path):
    (tmp_path / "h.data").write_text("QubitOperator:\n(0.5+0j) [] +\n(-1+0j) [X0 Y1]")
    problem = read('time = 2\n[[terms]]\ncoefficient = "t"\noperator = {file = "h.data"}')
    assert problem.terms[0].operator == PauliSum.parse("0.5 I - X0 Y1")


@pytest.mark.parametrize("name", example_names())
def test_every_example_loads_with_a_title(name):
    assert load(f"example:{name}").title


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("landau_zener", models.landau_zener),
        ("anneal4", models.ising_anneal),
        ("driven3", models.floquet_chain),
        ("lattice2d", models.lattice_ramp),
        ("strong_field4", models.tilted_chain),
    ],
)
def test_models_equal_their_examples(name, model):
    assert load(f"example:{name}") == model()


def test_the_rydberg_example_spells_out_the_model():
    example, model = load("example:rydberg_sweep"), models.rydberg_sweep()
    for t in (0.1, 0.7, 1.9):
        assert np.allclose(example.hamiltonian(t), model.hamiltonian(t))


def test_an_unknown_example():
    with pytest.raises(InputError, match="did you mean 'anneal4'"):
        load("example:aneal4")
