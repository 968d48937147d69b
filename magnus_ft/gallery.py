"""A small example of each public Bloq, to draw, cost, simulate or copy.

>>> from magnus_ft import cost_of
>>> cost_of(examples()["Comparator"]).toffoli
8

The oracle encodes H(t) = (X0 + X1) / 2 + u Z0 Z1 / 2, where u falls from 1 to -1 over the step.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from bloqs.baselines import dyson, product_formula
from bloqs.evolution import product, qsvt, two_way
from bloqs.experiments import amplitude_estimation, sampling, states
from bloqs.framework import Deferred, Routine, gates
from bloqs.magnus import paper, sort_free
from bloqs.oracles import (
    block_term,
    compiled,
    constant,
    external,
    foreign_calls,
    frame,
    harmonic,
    interface,
    time_functions,
)
from bloqs.primitives import (
    arithmetic,
    bitwise,
    draw,
    grid,
    lookup,
    permutations,
    prepare,
    rotations,
    sorting,
)
from magnus_ft.analysis import qsp

_EPS = 1e-6
_HALF, _STEP = Fraction(1, 2), Fraction(1, 4)
_X0, _X1, _ZZ = ((0, "X"),), ((1, "X"),), ((0, "Z"), (1, "Z"))
_STRINGS, _SIGNS = (_X0, _X1, _ZZ), (False, False, True)
_THREE_FIELDS = tuple((((qubit, "X"),), 1) for qubit in range(3))

_ORACLE = compiled.CompiledHamT(
    blocks=(
        compiled.PauliBlock((_X0, _X1), negative=(False, False), sizes=(1, 1)),
        compiled.PauliBlock((_ZZ,), negative=(False,), sizes=(1,)),
    ),
    atoms=(compiled.Atom(block=0), compiled.Atom(block=1, power=1)),
    weights=((1, _HALF),),
    alpha=3 * _HALF,
    fills_alpha=True,
    time_bitsize=4,
    system_bitsize=2,
    eps=_EPS,
)


@cache
def examples() -> dict[str, Routine]:
    """By the name of the class."""
    every = (*_primitives(), *_oracles(), *_magnus(), *_other_methods(), *_experiments())
    return {type(bloq).__name__: bloq for bloq in every}


def _primitives() -> list[Routine]:
    return [
        arithmetic.Comparison(bitsize=4),
        arithmetic.Increment(bitsize=4),
        arithmetic.Multiplication(x_bitsize=2, y_bitsize=2, product_bitsize=4),
        bitwise.BitwiseAnd(bitsize=4),
        bitwise.EqualNeighbours(count=3, bitsize=4),
        bitwise.Transversal(gates.H, bitsize=4),
        bitwise.ZeroPrefixes(bitsize=4),
        bitwise.ZeroReflection(bitsize=4),
        grid.OneHot(count=4),
        grid.GridLookup.of([3, 1, 0, 2], word_bitsize=2, rows=2),
        grid.GridLookupByDifferences.of([3, 1, 0, 2], word_bitsize=2, rows=2),
        grid.GridSelect(_STRINGS, _SIGNS, system_bitsize=2, column_bitsize=1),
        lookup.Lookup(table=(3, 1, 0, 2), word_bitsize=2),
        lookup.SelectPaulis(_STRINGS, _SIGNS, system_bitsize=2),
        permutations.PermutationState(count=3, key_bitsize=4),
        permutations.DescentCounter(count=3),
        permutations.FactorialProduct(count=4),
        permutations.DirectSampler(bitsize=3),
        permutations.SwapUp(count=3, bitsize=4),
        prepare.UniformPrepare(count=3, eps=_EPS),
        prepare.RotationPrepare(weights=((1, 2, 3, 4),), eps=_EPS),
        prepare.AliasPrepare(weights=((1, 2, 3, 4),), keep_bitsize=4),
        rotations.MultiplexedRotation("Y", angles=(0.1, 0.2, 0.4, 0.8), eps=_EPS),
        rotations.PauliRotations(((_ZZ, 1),), angle=_STEP, system_bitsize=2, eps=_EPS),
        rotations.HammingWeightRotations(_THREE_FIELDS, angle=_STEP, system_bitsize=3, eps=_EPS),
        sorting.Comparator(bitsize=4),
        sorting.SortingNetwork(count=3, bitsize=4),
        sorting.TimeOrderedState(count=3, bitsize=4),
    ]


def _oracles() -> list[Routine]:
    turning = frame.FrameEvolution(
        terms=((_ZZ, 10),),
        centre=_STEP / 2,
        spacing=_STEP / 16,
        time_bitsize=4,
        system_bitsize=2,
        eps=_EPS,
    )
    fixed = constant.ConstantHamT(
        select=lookup.SelectPaulis(_STRINGS, _SIGNS, system_bitsize=2),
        sizes=(2, 1),
        weights=(1, _HALF),
        draw=draw.RotationDraw(count=2, eps=_EPS),
    )
    return [
        _ORACLE,
        time_functions.FindPiece(ends=(4, 9, 15), time_bitsize=4),
        time_functions.Position(time_bitsize=4, masked=False),
        time_functions.Carrier(coefficients=(0.5, 3.0), time_bitsize=4, eps=_EPS),
        turning,
        frame.InteractionPictureHamT(_ORACLE, turning),
        interface.SelfInverseHamT(_ORACLE),
        harmonic.HarmonicEncoding(3, 1),
        block_term.BlockTerm(harmonic.HarmonicEncoding(3, 1), symmetrised=True),
        foreign_calls.ForeignCall(harmonic.HarmonicEncoding(3, 1)),
        block_term.StatedEncoding(name="Term 1", system_bitsize=4, ancilla_bitsize=2, toffoli=100),
        external.BloqHamT(bloq=_ORACLE, alpha=_ORACLE.alpha),
        external.ExactHamT(samples=Deferred(_z_then_x), alpha=1, time_bitsize=1, system_bitsize=1),
        external.StatedHamT(
            alpha=1, time_bitsize=4, ancilla_bitsize=3, system_bitsize=2, toffoli=20
        ),
        fixed,
        constant.NodeSumHamT(
            oracle=_ORACLE,
            weights=(_STEP / 16,) * 16,
            draw=draw.AliasDraw(count=16, keep_bitsize=4, rows=0),
        ),
        constant.ConstantGenerator(fixed, error=0.0),
    ]


def _z_then_x() -> np.ndarray:
    return np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]]])


def _magnus() -> list[Routine]:
    degree = 6
    summed = paper.PaperGenerator(_ORACLE, order=3, duration=_STEP, eps=_EPS)
    tau = summed.normalization
    by_qsvt = (
        summed,
        degree,
        Deferred(qsp.qsvt_phases, (tau, degree)),
        qsp.qsvt_error(tau, degree),
    )
    cube = sort_free.SortFreeGenerator(_ORACLE, order=3, duration=_STEP, eps=_EPS)
    tau = cube.normalization
    phases = Deferred(qsp.two_way_phases, (tau, degree))
    step = two_way.TwoWayExponential(cube, degree, phases, qsp.two_way_error(tau, degree), _EPS)
    evolution = product.Evolution.repeating(step, steps=3)
    return [
        paper.PermutedSelect(_ORACLE, order=3),
        paper.PermutationCoefficient(order=3),
        paper.PaperTerm(_ORACLE, order=3, duration=_STEP),
        summed,
        qsvt.ProjectorPhase(ancilla_bitsize=4, cosine_phase=0.1, sine_phase=0.2, eps=_EPS),
        qsvt.QsvtHalfExponential(*by_qsvt, _EPS),
        qsvt.QsvtExponential(*by_qsvt, _EPS),
        sort_free.CubeCoefficient(order=3, time_bitsize=4, eps=_EPS),
        cube,
        two_way.SignalLayer(ancilla_bitsize=4, z_angle=0.1, y_angle=0.2, eps=_EPS),
        step,
        product.PhasedStep(step, angle=0.1, eps=_EPS),
        product.CountFailure(ancilla_bitsize=4, counter_bitsize=2),
        product.Steps(evolution.step_at, first=0, count=3, counter_bitsize=2),
        evolution,
        product.BlockProduct((step, evolution)),
    ]


def _other_methods() -> list[Routine]:
    amplified = dyson.DysonStep(_ORACLE, order=3, duration=_STEP, eps=_EPS)
    fields, coupling = (
        product_formula.LayerExponential(product_formula.Layer(terms, batch=3), _STEP, 3, _EPS)
        for terms in (_THREE_FIELDS, ((_ZZ, 1),))
    )
    return [
        amplified.series,
        amplified,
        fields,
        product_formula.ProductFormulaStep((fields, coupling), qubits=3),
    ]


def _experiments() -> list[Routine]:
    preparation = states.ProductPreparation(((0.6, 0.8), (0, 1)), _EPS)
    coupling = product_formula.Layer(((_ZZ, 1),), batch=1)
    factor = product_formula.LayerExponential(coupling, _STEP, 2, _EPS)
    evolution = product.Evolution.repeating(product_formula.ProductFormulaStep((factor,), 2), 2)
    state = states.EvolvedState(preparation, evolution, (0, 1))
    basis = sampling.BasisChange((_X0 + _X1, _ZZ), 2)
    observable = ((((0, "Z"),), 0.75), (_X1, -0.25))
    reflection = amplitude_estimation.ObservableReflection(
        observable, 0.0, 2, state.ancilla_bitsize, _EPS
    )
    window = amplitude_estimation.Window((1.0, 3.0, 3.0, 1.0), 0, 1)
    return [
        preparation,
        state,
        basis,
        sampling.SamplingRun(state, basis),
        reflection,
        amplitude_estimation.ReflectionUnless(reflection, 2, 1),
        amplitude_estimation.FourierTransform(4, _EPS),
        amplitude_estimation.AmplitudeEstimation(state, reflection, window, _EPS),
    ]
