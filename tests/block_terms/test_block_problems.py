"""Reading, refusing and saving problems whose terms are block encodings."""

import json
import subprocess
import sys

import attrs
import numpy as np
import pytest
import sympy
from qualtran import QAny
from qualtran.bloqs.basic_gates import CNOT, Toffoli, XGate
from qualtran.bloqs.block_encoding import SelectBlockEncoding, Unitary
from qualtran.bloqs.bookkeeping import Allocate
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

from magnus_ft import BlockOperator, InputError, OracleCost, Problem, load
from magnus_ft.analysis.model import model_of
from magnus_ft.errors import InputWarning
from magnus_ft.problem import models, problem_from_dict, problem_to_dict
from tests.block_terms import toys

COST = OracleCost(alpha=3, ancillas=2, toffoli=50)
WIDE_PREPARE = StatePreparationAliasSampling.from_probabilities([1, 1, 2], precision=0.5)
FILE = """
time = 2
qubits = 6
{top}
[parameters]
n = 4
[[terms]]
coefficient = "cos(t)"
operator = {operator}
[[terms]]
coefficient = 1
operator = "X0"
"""


def loaded(tmp_path, operator="{ alpha = 2, ancillas = 1 }", top="", **overrides):
    path = tmp_path / "problem.toml"
    path.write_text(FILE.format(operator=operator, top=top))
    return load(path, overrides=overrides)


@pytest.mark.parametrize("bloq", toys.MATRICES, ids=["unitary", "combination", "select"])
def test_the_hamiltonian_holds_alpha_times_the_block(bloq):
    problem = Problem([("t", -2 * BlockOperator(bloq)), (1, "Y0"), (1, bloq)], time=1)
    expected = toys.Y - 5 * toys.MATRICES[bloq]
    np.testing.assert_allclose(problem.hamiltonian(3), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("X0",), "is no Bloq"),
        ((XGate(),), r"registers \['q'\]; name them system.*Unitary"),
        ((toys.COMBINATION.controlled(),), r"registers \['ctrl', 'system'"),
        ((Allocate(QAny(2)),), "creates or removes its register 'reg'"),
        ((Unitary(XGate(), ancilla_bitsize=sympy.Symbol("a")),), "symbolic size"),
        ((SelectBlockEncoding(toys.SELECT, WIDE_PREPARE),), r"reads selection \(1 .*writes.* \(2 "),
        ((SelectBlockEncoding(toys.SELECT.controlled(), toys.PREPARE),), "has a control"),
        ((Unitary(Toffoli()),), "Unitary miscounts the qubits"),
        ((toys.OnlyACost(),), r"declares no alpha; state it, as in BlockOperator\(bloq, alpha="),
        ((toys.OnlyACost(), 1.0), "declares no epsilon"),
        ((toys.UNITARY, -1), "positive alpha"),
        ((toys.UNITARY, float("nan")), "alpha: "),
        ((toys.UNITARY, 1, 0, "yes"), "True or False"),
    ],
)
def test_an_encoding_that_does_not_fit_is_refused_with_the_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        BlockOperator(*arguments)


@pytest.mark.parametrize(
    ("terms", "keywords", "message"),
    [
        ([(1, Unitary(CNOT())), (1, toys.UNITARY)], {}, "term 2.* on 1 of .*term 1 acts on 2"),
        ([(1, toys.UNITARY), (1, "X2")], {}, r"term 2 acts on 3.*Identity\(2\)"),
        ([(1, toys.UNITARY)], {"qubits": 2}, "the problem has 2"),
        ([(1, Unitary(CNOT()))], {"qubits": 1}, "set qubits = 2"),
        ([("1j*t", toys.UNITARY)], {}, "term 1, coefficient: it is complex"),
        ([(1, "X0")], {"frame": toys.UNITARY}, "frame: A frame is fast-forwarded"),
    ],
)
def test_terms_that_do_not_fit_together_are_refused(terms, keywords, message):
    with pytest.raises(InputError, match=message):
        Problem(terms, time=1, **keywords)


@pytest.mark.parametrize(
    ("operator", "top", "message"),
    [
        ("{ toffoli = 5, ancillas = 1 }", "", "term 1, operator: alpha: it is missing"),
        ("{ alpha = 1, ancillas = 1, tofoli = 5 }", "", "did you mean 'toffoli'"),
        ('{ alpha = 1, ancillas = "n/3" }', "", "ancillas: .*whole number"),
        ("{ alpha = 0, ancillas = 1 }", "", "alpha: 0 is not allowed"),
        ('{ alpha = 1, ancillas = 1, self_inverse = "no" }', "", "true or false"),
        ("{ cosine = 1, sine = 1 }", "", "cosine or sine alone"),
        ("{ cosine = 1 }", "commutator_norms = 5", "is no table"),
        ("{ cosine = 1 }", 'commutator_norms = { "1" = 5 }', "names no commutator"),
        ("{ cosine = 1 }", 'commutator_norms = { "1,3" = 5 }', "there is no term 3"),
        ("{ cosine = 1 }", 'commutator_norms = { "2,1,1" = 5 }', "innermost"),
        ("{ cosine = 1 }", 'commutator_norms = { "1,2" = -5 }', "negative"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, operator, top, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, operator, top)


def test_a_cost_in_a_file_follows_the_parameters_and_is_saved_whole(tmp_path):
    cost = '{ alpha = "n/2", toffoli = "10*n^2", ancillas = 3, epsilon = 1e-9 }'
    problem = loaded(tmp_path, cost, 'commutator_norms = { "1, 2" = "n/10" }', n=6)
    stated = OracleCost(alpha=3, toffoli=360, ancillas=3, epsilon=1e-9)
    terms = [("cos(t)", stated), (1, "X0")]
    assert problem == Problem(terms, 2, qubits=6, commutator_norms={"1,2": 0.6})
    assert problem != Problem(terms, 2, qubits=6)
    assert problem_from_dict(json.loads(json.dumps(problem_to_dict(problem)))) == problem
    assert attrs.evolve(problem, time=3).commutator_norms == {"1,2": 0.6}
    assert "commutator of terms 1,2 has a norm of at most 0.6" in problem.taken_on_trust[-1]


def test_a_bloq_cannot_be_saved():
    with pytest.raises(InputError, match="state its cost with OracleCost"):
        problem_to_dict(Problem([(1, toys.UNITARY)], time=1))


@pytest.mark.parametrize(
    ("operator", "distinct"),
    [(COST, 2), (BlockOperator(toys.OnlyACost(), 1, 0), 2), (toys.UNITARY, 1)],
    ids=["cost", "Bloq with no circuit", "circuit"],
)
def test_equal_costs_are_not_one_operator_but_equal_circuits_are(operator, distinct):
    qubits = 1 if distinct == 1 else 4
    model = model_of(Problem([("t", operator), ("cos(t)", operator)], time=1, qubits=qubits))
    assert len(model.terms) == distinct
    assert model.enclosed.commutators.vanish == (distinct == 1)


def test_what_is_left_open_gives_a_warning():
    with pytest.warns(InputWarning, match="Set qubits"):
        Problem([(1, COST)], time=1)
    with pytest.warns(InputWarning, match="Pauli strings give theirs exactly"):
        Problem([(1, "X0"), ("t", "Z0")], time=1, commutator_norms={"1,2": 1})


def test_the_lattice_model_is_its_example_file():
    assert load("example:shaken_lattice", overrides={"n": 9}) == models.shaken_lattice(9)


def test_reading_costs_and_harmonics_does_not_import_qualtran():
    program = (
        "import sys, magnus_ft as m; m.load('example:femoco_laser').taken_on_trust; "
        "m.load('example:shaken_lattice'); m.BlockOperator; assert 'qualtran' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
