"""The circuits for block-encoded terms, and the faults of Qualtran that they work around."""

from fractions import Fraction

import numpy as np
import pytest
from qualtran import DecomposeTypeError, QUInt
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.basic_gates import SGate, XGate, ZGate
from qualtran.bloqs.block_encoding import (
    LCUBlockEncoding,
    LinearCombination,
    SelectBlockEncoding,
    Unitary,
)
from qualtran.bloqs.chemistry.df.double_factorization import DoubleFactorizationBlockEncoding
from qualtran.bloqs.chemistry.pbc.first_quantization import (
    PrepareFirstQuantization,
    SelectFirstQuantization,
)
from qualtran.bloqs.chemistry.thc.walk_operator import get_walk_operator_for_thc_ham
from qualtran.bloqs.multiplexers.black_box_select import BlackBoxSelect
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.resource_counting import QECGatesCost, get_cost_value

from bloqs.framework import Controlled, width
from bloqs.framework.flatten import program_of
from bloqs.oracles.block_matrix import block_matrix
from bloqs.oracles.block_term import BlockTerm, StatedEncoding
from bloqs.oracles.constant import ConstantHamT
from bloqs.oracles.foreign_calls import ForeignCall, declared_width
from bloqs.oracles.harmonic import HarmonicEncoding
from bloqs.oracles.qualtran_encodings import own_alpha, own_epsilon
from bloqs.primitives.draw import AliasDraw, RotationDraw
from bloqs.primitives.lookup import SelectPaulis
from magnus_ft.costs.rollup import tally
from tests.block_terms import toys
from tests.block_terms.toys import X, Y, Z
from tests.checker import block_on, check, check_counts


@pytest.mark.parametrize("sine", [False, True])
def test_a_harmonic_is_that_function_of_position_in_the_momentum_basis(sine):
    positions, momenta = 2 * np.pi * np.arange(8) / 8, np.arange(8) - 4
    waves = np.exp(1j * np.outer(positions, momenta)) / np.sqrt(8)
    expected = waves.conj().T @ np.diag((np.sin if sine else np.cos)(3 * positions)) @ waves
    check(HarmonicEncoding(3, 3, sine), block=expected)
    np.testing.assert_allclose(block_matrix(HarmonicEncoding(3, 3, sine), 2), np.eye(8), atol=1e-12)


@pytest.mark.parametrize(
    "bloq",
    [
        toys.SELECT_AND_PREPARE,
        QubitizationWalkOperator(toys.SELECT_AND_PREPARE),
        LCUBlockEncoding(toys.SELECT, toys.PREPARE),
        SelectBlockEncoding(BlackBoxSelect(toys.SELECT), BlackBoxPrepare(toys.PREPARE)),
    ],
    ids=["select", "walk", "lcu", "black boxes"],
)
def test_every_spelling_of_select_and_prepare_gives_one_block(bloq):
    expected = toys.MATRICES[toys.SELECT_AND_PREPARE] / own_alpha(bloq)
    np.testing.assert_allclose(block_on(BlockTerm(bloq)), expected, atol=1e-12)
    np.testing.assert_allclose(block_matrix(BlockTerm(bloq)), expected, atol=1e-12)


def test_symmetrising_gives_the_hermitian_part_and_a_circuit_that_is_its_own_inverse():
    term = BlockTerm(Unitary(SGate()), symmetrised=True)
    check(term, block=np.diag([1, 0]))
    np.testing.assert_allclose(block_matrix(term, calls=2), np.eye(2), atol=1e-12)
    check(ForeignCall(SGate()), block=np.diag([1, 1j]), on=("wires",))
    check_counts(StatedEncoding(name="A", system_bitsize=2, ancilla_bitsize=1, toffoli=5))


@pytest.mark.parametrize("draw", [RotationDraw(3, 1e-9), AliasDraw(3, 2, 1)])
def test_the_constant_oracle_adds_strings_and_encodings(draw):
    oracle = ConstantHamT(
        select=SelectPaulis((((0, "X"),), ((0, "Z"),)), (False, True), 1),
        sizes=(2,),
        weights=(Fraction(1), Fraction(-2), Fraction(1)),
        draw=draw,
        encodings=(BlockTerm(Unitary(XGate())), BlockTerm(HarmonicEncoding(1, 1, sine=True))),
    )
    check(oracle, block=((X - Z) / 2 - 2 * X + 0 * Y) / 4, atol=1e-9)


def test_linear_combination_leaves_its_resource_dirty_so_that_is_an_ancilla():
    bloq = LinearCombination((Unitary(XGate()), Unitary(ZGate())), (0.25, 0.75), lambd_bits=1)
    on_resource = block_on(bloq, ("system", "resource"))
    assert np.abs(on_resource[1 : 2**bloq.resource_bitsize, 0]).max() > 0.1
    assert BlockTerm(bloq).ancilla_bitsize == bloq.ancilla_bitsize + bloq.resource_bitsize


def test_linear_combination_declares_no_error_for_its_rounding_so_that_is_worked_out():
    bloq = LinearCombination((Unitary(XGate()), Unitary(ZGate())), (3.0, 7.0), lambd_bits=1)
    assert bloq.epsilon == 0
    np.testing.assert_allclose(10 * block_matrix(BlockTerm(bloq)), 2.5 * X + 7.5 * Z, atol=1e-12)
    assert own_epsilon(bloq) == pytest.approx(1.0)


def test_the_walk_does_not_reflect_about_the_junk_so_its_reflection_is_not_used():
    walk = QubitizationWalkOperator(toys.SELECT_AND_PREPARE)
    assert walk.reflect.signature.n_qubits() == 1
    assert BlockTerm(walk).ancilla_bitsize == toys.PREPARE.signature.n_qubits() > 1


def test_a_cost_with_no_circuit_cannot_be_controlled_by_qualtran_so_it_keeps_its_cost():
    bloq = DoubleFactorizationBlockEncoding(108, 360, 13031)
    with pytest.raises(DecomposeTypeError):
        get_cost_value(bloq.controlled(), QECGatesCost())
    assert (own_alpha(bloq), own_epsilon(bloq)) == (None, None)
    assert tally(Controlled(BlockTerm(bloq))).t_count == tally(bloq).t_count > 0


def test_the_adjoint_of_a_static_cost_has_none_so_it_takes_that_of_the_bloq():
    with pytest.raises(NotImplementedError):
        get_cost_value(toys.OnlyACost().adjoint(), QECGatesCost())
    assert tally(BlockTerm(toys.OnlyACost(), symmetrised=True)).toffoli == 2 * 70


def test_qualtran_cannot_cost_a_combination_of_adders_so_our_controls_replace_its_own():
    add = Add(QUInt(2))
    bloq = LinearCombination((Unitary(add), Unitary(add.adjoint())), (0.5, 0.5), lambd_bits=1)
    with pytest.raises(DecomposeTypeError):
        get_cost_value(bloq, QECGatesCost())
    added = np.eye(16)[[4 * a + (a + b) % 4 for a in range(4) for b in range(4)]]
    check(BlockTerm(bloq), block=(added + added.T) / 2)


def test_the_halves_of_first_quantisation_differ_by_a_qubit_and_are_still_costed():
    select, prepare = (
        each(4, 4, 2, 4) for each in (SelectFirstQuantization, PrepareFirstQuantization)
    )
    assert select.signature.get_left("w").bitsize == prepare.signature.get_left("w").bitsize + 1
    term = Controlled(BlockTerm(SelectBlockEncoding(select, prepare)))
    assert tally(term).toffoli == sum(
        tally(b).toffoli for b in (prepare, select, prepare.adjoint())
    )


def hypercontraction(rank):
    rng = np.random.default_rng(0)
    factors = (rng.normal(size=shape) for shape in (2, (rank, 2), (rank, rank)))
    return get_walk_operator_for_thc_ham(*factors, 4, 4)


def test_a_short_hypercontraction_table_cannot_be_decomposed_so_it_is_only_a_cost():
    walk = hypercontraction(rank=6)
    with pytest.raises(KeyError):
        walk.prepare.decompose_bloq()
    assert BlockTerm(walk).without_circuit == walk.prepare
    assert width(Controlled(BlockTerm(walk))) > walk.prepare.signature.n_qubits() + 4


def test_the_qubits_of_hypercontraction_are_counted_without_decomposing_its_table(monkeypatch):
    walk = hypercontraction(rank=20)
    table = type(walk.prepare.build_qrom_bloq().qrom_bloq)
    monkeypatch.setattr(table, "decompose_bloq", lambda _: pytest.fail("a table was decomposed"))
    program_of.cache_clear()
    term = BlockTerm(walk)
    assert term.without_circuit is not None
    assert width(term) > walk.prepare.signature.n_qubits() + 4
    halves = (walk.prepare, walk.prepare.adjoint(), walk.block_encoding.select)
    assert max(map(declared_width, halves)) < width(term)
    assert tally(term).t_count == sum(tally(each).t_count for each in halves)
