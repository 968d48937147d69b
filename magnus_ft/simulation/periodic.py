"""The propagator of a constant or periodic H, in a time that does not grow with its speed."""

import math
from fractions import Fraction

import numpy as np
import scipy.integrate

from magnus_ft.analysis.model import Model
from magnus_ft.analysis.reference.operator_sum import OperatorSum
from magnus_ft.problem import Coefficient, Constant, PauliSum, Problem, Product, Time
from magnus_ft.problem.coefficients.coefficient import Function, Power, Sum

# With fewer periods, the ODE solver may as well follow them all.
_FEWEST_PERIODS = 50


def period_of(model: Model) -> float | None:
    """The period of `model` if its time holds many, 0 if it is constant, and otherwise None.

    >>> from magnus_ft.analysis.model import model_of
    >>> drive = Problem([("cos(600*t)**2", "X0"), ("sin(400*t + 1)", "Z0")], time=9)
    >>> round(period_of(model_of(drive)) / math.pi, 9)
    0.01
    """
    coefficients = [model.identity, *(term.coefficient for term in model.lab_terms)]
    rates = [rate for each in coefficients for rate in _rates(each)]
    if not rates:
        return 0.0
    if not all(rates):
        return None
    denominator = math.lcm(*(rate.denominator for rate in rates))
    common = Fraction(math.gcd(*(int(rate * denominator) for rate in rates)), denominator)
    return 2 * math.pi / common if common * model.time > 2 * math.pi * _FEWEST_PERIODS else None


def periodic_propagator(problem: Problem, period: float) -> np.ndarray:
    """The propagator of `problem`, as a power of that over one `period` and then the rest.

    Each factor is held as its difference from 1. Otherwise a million short periods would each
    lose the digits in which they differ from 1.
    """
    count, rest = divmod(problem.time, period)
    total, power = _change_over(problem, rest), _change_over(problem, period)
    for bit in reversed(f"{int(count):b}"):
        if bit == "1":
            total = total + power + total @ power
        power = 2 * power + power @ power
    return np.eye(len(total)) + total


def _rates(node: Coefficient) -> list[Fraction]:
    """The angular frequencies of the sinusoids that `node` is made of, and 0 for anything else."""
    match node:
        case Constant():
            return []
        case Function("sin" | "cos", argument) if slope := _slope(argument):
            return [abs(slope)]
        case Sum() | Product() | Power() | Function("sin" | "cos" | "exp"):
            return [rate for child in node.children for rate in _rates(child)]
    return [Fraction(0)]


def _slope(node: Coefficient) -> Fraction | None:
    """None unless `node` is linear in t."""
    match node:
        case Constant() | Time():
            return Fraction(isinstance(node, Time))
        case Product((Constant(factor), other)):
            return None if (slope := _slope(other)) is None else factor * slope
        case Sum(terms):
            slopes = list(map(_slope, terms))
            return None if None in slopes else sum(filter(None, slopes), Fraction(0))
    return None


def _change_over(problem: Problem, duration: float) -> np.ndarray:
    """U - 1, for the first `duration` of the problem."""
    parts = [problem.frame or PauliSum(), *(term.operator for term in problem.terms)]
    operators, one = OperatorSum(parts, problem.qubits), np.eye(2**problem.qubits)

    def derivative(share: float, flat: np.ndarray) -> np.ndarray:
        time = problem.start + share * duration
        weights = np.array([1.0, *(term.coefficient(time) for term in problem.terms)])
        return (
            operators.weighted(-1j * duration * weights) @ (one + flat.reshape(one.shape))
        ).ravel()

    change = np.zeros(one.size, complex)
    size = max(np.abs(derivative(share, change)).max() for share in np.linspace(0, 1, 12))
    tolerances = {"rtol": 3e-14, "atol": 1e-15 * min(size, 1) + 1e-300}
    solver = scipy.integrate.DOP853(derivative, 0, change, 1, max_step=1 / 16, **tolerances)
    while solver.status == "running":
        solver.step()
    return solver.y.reshape(one.shape)
