"""The truncation theorem of Fang, Liu and Zhu, with its constant C = 1."""

import math
from functools import lru_cache

import numpy as np

from magnus_ft.analysis.bounds.windows import windows_of
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.errors import require_counts
from magnus_ft.problem import Problem


@lru_cache(maxsize=256)
def _log_alphas(enclosed: EnclosedHamiltonian, highest: int) -> np.ndarray:
    """Entry q is the logarithm of a bound on alpha_comm,q T^q."""
    commutators, windows = enclosed.commutators, windows_of(enclosed)
    amplitudes = windows.terms.amplitude[: windows.blocks]
    alphas = [0.0]
    for table in commutators.norms:
        for _ in range(table.ndim):
            table = (table @ amplitudes.T).max(axis=-1)
        alphas.append(float(table))
    grades = np.arange(commutators.depth, max(commutators.depth, highest))
    growth = commutators.growth(amplitudes[:, None, :], grades).max(axis=0)
    with np.errstate(divide="ignore"):
        logs = np.log(alphas)
        return np.concatenate([logs, logs[-1] + np.cumsum(np.log(growth))])[: highest + 1]


def _best_log_alphas(model: Model, highest: int) -> np.ndarray:
    return np.min([_log_alphas(view, highest) for view in model.views], axis=0)


def theorem_bound(model: Model, order: int, steps: int) -> float:
    """Equation (4.2) of docs/theory/bounds.md, for a `model`, with p = `order` and L = `steps`."""
    logs = _best_log_alphas(model, order**2 + 2 * order)
    with np.errstate(over="ignore"):
        terms = np.exp(logs - (np.arange(len(logs)) - 1) * math.log(steps))
        total = terms[order + 1] / (order + 1) + terms[order + 2 :].sum()
    return min(2.0, float(total) * ROUND_UP)


def alpha_comm(problem: Problem, grade: int) -> float:
    """A bound on alpha_comm,q: the norm of any [H(t1), [H(t2), ..., H(tq)]].

    Args:
        problem: Gives H. With a frame, H is the Hamiltonian in its interaction picture.
        grade: q, the number of factors of H.

    Returns:
        A proved bound, over all times of the problem.

    Raises:
        InputError: If `grade` is no positive whole number.

    >>> round(alpha_comm(Problem([("1 - t", "X0"), ("t", "Z0")], time=1), 2), 1)
    2.0
    """
    require_counts(grade=grade)
    logarithm = _best_log_alphas(model_of(problem), grade)[grade]
    return math.exp(logarithm - grade * math.log(problem.time)) * ROUND_UP


def alpha_comm_bar(problem: Problem, order: int) -> float:
    """The commutator scale that sets the number of steps in the paper's theorem.

    Args:
        problem: Gives H, as in `alpha_comm`.
        order: p, the order of the Magnus series.

    Returns:
        A proved bound on the largest alpha_comm,q ** (1 / q) for p + 1 <= q <= p^2 + 2p.

    Raises:
        InputError: If `order` is no positive whole number.
    """
    require_counts(order=order)
    logs = _best_log_alphas(model_of(problem), order**2 + 2 * order)
    roots = (logs / np.arange(len(logs)).clip(1))[order + 1 :]
    return math.exp(roots.max()) / problem.time * ROUND_UP
