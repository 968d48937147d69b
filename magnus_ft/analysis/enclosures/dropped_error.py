"""How far the propagator can move by what reading H has dropped or rounded.

If the given H is the problem's plus D(t), Hermitian or not, their propagators differ by at most
exp(integral of ||D||) - 1. See "Dropped input" in docs/theory/changes-to-h.md.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from magnus_ft.analysis.enclosures.callables import traced, without_callables
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, enclose
from magnus_ft.analysis.enclosures.integral import integral
from magnus_ft.analysis.enclosures.piecewise_form import in_piecewise_form
from magnus_ft.errors import InputError
from magnus_ft.problem import Coefficient, Opaque
from magnus_ft.problem.coefficients.complex_valued import collected
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.span import Span

# A charge below this is not worth the time that it takes to lower it.
_SMALL = 1e-13
# A range this many times wider than any sampled value shows that terms cancel.
_CANCELLED = 1e6
# Covers the tolerance of `integral`.
_LEAST_SQUARE = 2.0**-88


def dropped_error(
    dropped: Iterable[Dropped], span: Span, tolerance: float
) -> tuple[float, list[Opaque]]:
    """Bounds the distance between the propagators with and without what was `dropped`.

    Args:
        dropped: Those of a problem.
        span: Its interval.
        tolerance: The error to aim for in fitting each Python function.

    Returns:
        The distance, and the Python functions that could only be sampled for it.

    Raises:
        InputError: If the distance may be 1 or more, so that no plan could mean anything.
    """
    sizes: dict[Coefficient, float] = defaultdict(float)
    for coefficient, size in dropped:
        sizes[coefficient] += size
    actions = [_action(each, size, span, tolerance) for each, size in sizes.items() if size]
    total = math.fsum(action for action, _ in actions)
    if not total < math.log(2):
        raise InputError(
            f"Reading H left out a part whose size times the time may be {total:.2g}. It is loss, "
            "which cannot be simulated, or the rounding of large weights; make H Hermitian, and "
            "give its largest parts as terms of their own."
        )
    return math.expm1(total * ROUND_UP), [each for _, sampled in actions for each in sampled]


def _action(
    coefficient: Coefficient, size: float, span: Span, tolerance: float
) -> tuple[float, list[Opaque]]:
    """Bounds the integral of `size` |`coefficient`|, and lists what was only sampled."""
    formula, time = collected(traced(coefficient, span)), span.time
    fitted = without_callables(formula, time, tolerance / size / time, span.start)
    function, jump_error, _ = in_piecewise_form(fitted.coefficient, span)
    cells = enclose(function, time, 64)
    action = size * time * float(cells.lengths @ cells.taylor[:, 0, 0])
    sampled = size * time * np.abs(function((cells.edges[1:] + cells.edges[:-1]) / 2)).max()
    if action > max(_SMALL, _CANCELLED * sampled):
        # Its terms cancel, which a range hides. By Cauchy-Schwarz, the square does not.
        square = function * function * (Fraction(size) ** 2 * Fraction(time))
        total = abs(float(integral(square, Fraction(0), Fraction(time), time)))
        action = min(action, math.sqrt(total + _LEAST_SQUARE))
    return action + size * time * (fitted.mean_error + jump_error), list(fitted.sampled)
