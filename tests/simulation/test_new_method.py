"""A method that lives in this file alone, and tells `verify` nothing."""

import json
from fractions import Fraction

import attrs
import numpy as np
import pytest

import magnus_ft
from bloqs.baselines.product_formula import Layer, LayerExponential, ProductFormulaStep
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.cli.main import main
from magnus_ft.planning.design import Design, ErrorBudget
from magnus_ft.planning.methods import METHODS
from magnus_ft.planning.methods.base import Proposal, SteppedMethod
from magnus_ft.simulation.blocks import block_of

PROBLEM = """
time = 0.6
terms = [{ coefficient = "cos(2*t)", operator = "X0" }, { coefficient = "t", operator = "Z0 + I" }]
"""


@attrs.frozen(cache_hash=True)
class StringByString(SteppedMethod):
    """Each Pauli string by itself, in turn, for the length of a step."""

    name = "strings"
    label = "string-by-string formula"

    def orders(self, options):
        return (1,)

    def truncation(self, options, variant, steps):
        """Half the square of a step, times the square of the size of H."""
        enclosed = self.model.enclosed
        return float(enclosed.cells.taylor[..., 0].max(axis=0) @ enclosed.norms) ** 2 / (2 * steps)

    def proposals(self, options, variant, steps, truncation, *, thorough):
        error = ErrorBudget(truncation=truncation, oracle=self.model.input_error)
        yield Proposal(Design(method=self.name, order=1, steps=steps), error)

    def angle(self, coefficient, start, stop):
        return integral(coefficient, start, stop, self.model.time)

    def bare_step(self, design, step):
        length, qubits, factors = self.duration(design), self.model.qubits, []
        for term in self.model.terms:
            span = None if step is None else (step * length, (step + 1) * length)
            angle = self.angle(term.coefficient, *span) if span else Fraction(0)
            for string in term.operator.terms:
                layer = Layer((string,), 1)
                factors.append(LayerExponential(layer, angle, qubits, design.rotation_error))
        return ProductFormulaStep(tuple(factors), qubits)


@pytest.fixture
def command(tmp_path, capsys):
    """Runs a command on the problem, with the new method in the registry."""
    (tmp_path / "problem.toml").write_text(PROBLEM)
    METHODS.append(StringByString)

    def run(name, *options, file="problem.toml", status=0):
        assert main([name, str(tmp_path / file), *options]) == status
        return capsys.readouterr().out

    yield run
    METHODS.remove(StringByString)


NEW = ("--method", "strings", "--error", "0.02")


def test_compare(command):
    plans = json.loads(command("compare", "--steps", "20", "--order", "1", "--json"))["plans"]
    assert (plans[-1]["method"], plans[-1]["rotations"]) == ("strings", 40)
    assert "string" in command("compare", "--steps", "20", "--order", "1")


@pytest.mark.parametrize("options", [(), ("--controlled",)])
def test_verify_runs_its_gates_against_the_solver(command, options):
    result = json.loads(command("verify", *NEW, *options, "--json"))
    evolution = result["layers"][-1]
    assert result["complete"] and len(result["layers"]) == 1 + len(options)
    assert evolution["how"] == "gates" and 0 < evolution["distance"] <= evolution["bound"] <= 0.02


def test_verify_catches_a_fault_in_it(command, fresh_caches, monkeypatch):
    angle = StringByString.angle
    monkeypatch.setattr(StringByString, "angle", lambda *given: angle(*given) * Fraction(101, 100))
    text = command("verify", "--method", "strings", status=1)
    assert text.splitlines()[-1] == "FAILED: evolution."


def test_graph(command, tmp_path):
    command("graph", *NEW, "--output", str(tmp_path / "calls.dot"))
    assert "LayerExponential" in (tmp_path / "calls.dot").read_text()


def test_export_and_saving(command, tmp_path):
    command("export", *NEW, "--format", "plan", "--output", str(tmp_path / "new.plan.json"))
    saved = magnus_ft.load_plan(tmp_path / "new.plan.json")
    assert saved == magnus_ft.plan(saved.problem, method="strings", error=0.02)
    assert command("verify", file="new.plan.json").endswith("PASSED\n")
    assert command("export", *NEW, "--format", "qasm").count("\nrz(") == 2 * saved.steps
    circuit = saved.to_cirq()
    block = block_of(circuit, sorted(circuit.all_qubits()))
    assert np.linalg.norm(block - magnus_ft.propagator(saved.problem), 2) <= saved.error.total
