"""The record of what reading a Hamiltonian has left out of it.

One rule holds for all of `problem`: whatever is dropped or rounded is either recorded here, and so
charged to the error by its size times the time, or refused. See docs/reference/problem-file.md.
"""

from typing import NamedTuple

from magnus_ft.problem.coefficients.coefficient import Coefficient

# Weights that look like rounding are dropped, to save their gates, only if their size times the
# duration is below this, which is far below any usual error.
NEGLIGIBLE = 1e-9


class Dropped(NamedTuple):
    """A part of the given H, Hermitian or not, whose norm is at most `size` |`coefficient`(t)|."""

    coefficient: Coefficient
    size: float
