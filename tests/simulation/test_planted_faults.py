"""Each fault is planted in the Bloqs, and must fail the check that it belongs to."""

import json

import attrs
import pytest

from bloqs.baselines.dyson import DysonSeries
from bloqs.baselines.product_formula import ProductFormulaStep
from bloqs.evolution.product import CountFailure, Evolution, PhasedStep
from bloqs.evolution.qsvt import ProjectorPhase
from bloqs.evolution.two_way import SignalLayer
from bloqs.framework import gates
from bloqs.magnus import sort_free
from bloqs.magnus.generator import MagnusEncoding
from bloqs.magnus.paper import PaperTerm, PermutedSelect
from bloqs.magnus.sort_free import CubeCoefficient, SortFreeGenerator
from bloqs.oracles.compiled import CompiledHamT
from bloqs.oracles.interface import HamT
from bloqs.primitives.bitwise import EqualNeighbours, ZeroReflection
from magnus_ft.cli.main import main
from tests.simulation.faults import (
    edit_arguments,
    edit_calls,
    ignoring_control,
    missing_last_ancilla,
)

PROBLEM = """
time = 0.6
terms = [{ coefficient = "cos(2*t)", operator = "X0" }, { coefficient = "t", operator = "Z0 + I" }]
"""
SIZE = ["--order", "2", "--steps", "3", "--error", "0.01"]
GRID = ["--points", "2"]
OPTIONS = {
    "sort-free": GRID,
    "paper": ["--construction", "paper", *GRID],
    "dyson": ["--method", "dyson", *GRID],
    "trotter": ["--method", "trotter", "--order", "1"],
}


pytestmark = pytest.mark.usefixtures("fresh_caches")


def is_query(call):
    return isinstance(getattr(call.bloq, "bloq", call.bloq), HamT)


def reversed_product_order(patch):
    def reverse_queries(calls):
        queries = [call for call in calls if is_query(call)]
        return [queries.pop() if is_query(call) else call for call in calls]

    edit_calls(patch, SortFreeGenerator, reverse_queries)
    edit_calls(patch, DysonSeries, reverse_queries)
    edit_calls(patch, ProductFormulaStep, lambda calls: calls[::-1])
    edit_arguments(
        patch,
        PermutedSelect,
        lambda self, permutation, **_: (self, {"permutation": permutation[::-1]}),
    )


def cleared_tie_flag(patch):
    edit_calls(patch, EqualNeighbours, lambda calls: [])
    is_greater = sort_free.is_greater
    # Without its coin, a tie never counts as a rise.
    patch.setattr(sort_free, "is_greater", lambda *arguments: is_greater(*arguments[:-1]))


def dropped_power_of_i(patch):
    def without(*unwanted):
        return lambda calls: [call for call in calls if call.bloq not in unwanted]

    edit_calls(patch, PaperTerm, without(gates.power_of_i(-1), gates.S_INVERSE))
    edit_calls(patch, CubeCoefficient, without(gates.S_INVERSE))
    edit_calls(patch, DysonSeries, without(gates.S_INVERSE))


def signal_reflection_misses_an_ancilla(patch):
    missing_last_ancilla(patch, SignalLayer)
    missing_last_ancilla(patch, ProjectorPhase)


def amplifying_reflection_misses_an_ancilla(patch):
    missing_last_ancilla(patch, ZeroReflection, "bitsize", "x")


def counter_misses_an_ancilla(patch):
    missing_last_ancilla(patch, CountFailure)


def counter_too_short(patch):
    sizes = property(lambda self: (self.step_at(0).ancilla_bitsize, 1))
    patch.setattr(Evolution, "_ancilla_bitsizes", sizes)


def wrong_normalization(patch):
    right = MagnusEncoding.normalization.fget
    patch.setattr(MagnusEncoding, "normalization", property(lambda self: right(self) * 1001 / 1000))


def wrong_oracle_normalization(patch):
    edit_arguments(
        patch, CompiledHamT, lambda self, **_: (attrs.evolve(self, alpha=self.alpha * 11 / 10), {})
    )


def dropped_identity_phase(patch):
    edit_calls(patch, PhasedStep, lambda calls: calls[:1])


def dropped_reversal(patch):
    patch.setattr(sort_free, "_reverse", lambda *arguments: None)


def shared_oracle_ancillas(patch):
    edit_arguments(
        patch, PermutedSelect, lambda self, ancillas, **_: (self, {"ancillas": ancillas[:1] * 2})
    )


def ignored_control(patch):
    ignoring_control(patch, PaperTerm)


@pytest.fixture
def failed_checks(tmp_path, capsys):
    def run(method):
        (tmp_path / "problem.toml").write_text(PROBLEM)
        status = main(["verify", str(tmp_path / "problem.toml"), "--json", *SIZE, *OPTIONS[method]])
        result = json.loads(capsys.readouterr().out)
        failed = {layer["name"] for layer in result["layers"] if not layer["passed"]}
        assert (status, result["passed"]) == ((1, False) if failed else (0, True))
        return failed

    return run


@pytest.mark.parametrize("method", OPTIONS)
def test_with_no_fault_nothing_fails(method, failed_checks, only_stand_ins):
    assert failed_checks(method) == set()


IN_THE_TERMS = [
    (reversed_product_order, "sort-free", "order 2"),
    (reversed_product_order, "paper", "order 2"),
    (reversed_product_order, "dyson", "series"),
    (cleared_tie_flag, "sort-free", "order 2"),
    (cleared_tie_flag, "paper", "order 2"),
    (dropped_power_of_i, "sort-free", "order 2"),
    (dropped_power_of_i, "paper", "order 2"),
    (dropped_power_of_i, "dyson", "series"),
    (wrong_normalization, "sort-free", "LCU"),
    (wrong_normalization, "paper", "LCU"),
]
ELSEWHERE = [
    (reversed_product_order, "trotter", "step"),
    (signal_reflection_misses_an_ancilla, "sort-free", "reflections"),
    (signal_reflection_misses_an_ancilla, "paper", "reflections"),
    (amplifying_reflection_misses_an_ancilla, "paper", "reflections"),
    (amplifying_reflection_misses_an_ancilla, "dyson", "reflections"),
    (counter_misses_an_ancilla, "sort-free", "failure counter"),
    (counter_too_short, "sort-free", "failure counter"),
    (wrong_oracle_normalization, "sort-free", "HAM-T"),
    (dropped_identity_phase, "sort-free", "product of steps"),
    (dropped_identity_phase, "paper", "product of steps"),
    (dropped_identity_phase, "dyson", "product of steps"),
    (dropped_identity_phase, "trotter", "step"),
    (dropped_reversal, "sort-free", "generator squared"),
    (shared_oracle_ancillas, "paper", "wiring"),
    (ignored_control, "paper", "control"),
]


@pytest.mark.parametrize(("plant", "method", "layer"), IN_THE_TERMS + ELSEWHERE)
def test_stand_ins_hide_no_fault(plant, method, layer, failed_checks, only_stand_ins, monkeypatch):
    plant(monkeypatch)
    assert layer in failed_checks(method)


@pytest.mark.parametrize(("plant", "method", "layer"), IN_THE_TERMS)
def test_gates_show_the_fault_too(plant, method, layer, failed_checks, monkeypatch):
    plant(monkeypatch)
    assert layer in failed_checks(method)
