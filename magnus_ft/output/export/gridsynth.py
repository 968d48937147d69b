"""One Z rotation as Clifford and T gates, by pygridsynth."""

import cmath
import math
import threading
from fractions import Fraction
from functools import lru_cache
from importlib.util import find_spec

import mpmath
import numpy as np

from bloqs.framework.angles import Real
from magnus_ft.errors import InputError

_MATRICES = {
    "H": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "S": np.diag([1, 1j]),
    "T": np.diag([1, cmath.exp(0.25j * math.pi)]),
    "X": np.array([[0, 1], [1, 0]]),
}

# Fine enough to tell apart the phases that a word can have, which are multiples of pi / 8.
_COARSEST = 0.1

# mpmath keeps its precision in one global.
_ONE_AT_A_TIME = threading.Lock()


def require_gridsynth() -> None:
    """Raise InputError, with the way to install it, unless pygridsynth is there."""
    if find_spec("pygridsynth") is None:
        raise InputError("Clifford+T output needs pygridsynth. Install it: pip install pygridsynth")


@lru_cache(maxsize=65536)
def z_rotation_word(angle: Real, eps: float) -> tuple[str, int]:
    """Gates H, S, T and X in the order applied, and the k of their phase exp(i pi k / 8).

    With that phase they are within `eps` of exp(-i `angle` Z / 2) in operator norm.
    """
    if angle < 0:
        word, phase = z_rotation_word(-angle, eps)
        return f"X{word}X", phase
    from pygridsynth import gridsynth_gates

    exact, eps = Fraction(angle), min(eps, _COARSEST)
    with _ONE_AT_A_TIME, mpmath.workprec(256):
        # pygridsynth bounds the diamond norm, 2 sin(x), where the operator norm is 2 sin(x / 2).
        diamond = 2 * mpmath.sin(2 * mpmath.asin(mpmath.mpf(eps) / 2))
        theta = mpmath.mpf(exact.numerator) / exact.denominator
        product = gridsynth_gates(theta, diamond, up_to_phase=True)
    word = product.replace("W", "")[::-1]
    return word, _phase(word, float(angle))


def _phase(word: str, angle: float) -> int:
    matrix = np.eye(2)
    for letter in word:
        matrix = _MATRICES[letter] @ matrix
    overlap = np.vdot(matrix.diagonal(), np.exp([-0.5j * angle, 0.5j * angle]))
    return round(8 * cmath.phase(overlap) / math.pi)
