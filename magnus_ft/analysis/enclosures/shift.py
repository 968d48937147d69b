"""A coefficient of the user's t, as a function of the time since the start."""

import numpy as np
from flint import arb

from magnus_ft.problem import Coefficient, Constant, Piecewise, Time
from magnus_ft.problem.coefficients.span import Span


def shifted(function: Coefficient, span: Span, doubts: list[arb]) -> Coefficient:
    """`function`(start + t), for the start of `span`.

    It is exact but between each shifted knot and its double. Those intervals are added to `doubts`.
    """
    if not span.start:
        return function
    if isinstance(function, Time):
        return function + span.start
    if isinstance(function, Piecewise):
        return _shifted_samples(function, span, doubts)
    return function.map(lambda child: shifted(child, span, doubts))


def _shifted_samples(samples: Piecewise, span: Span, doubts: list[arb]) -> Coefficient:
    knots = samples.knots[:-1] - span.start
    # Knuth's two-sum: the exact difference is knots + lost.
    back = knots - samples.knots[:-1]
    lost = (samples.knots[:-1] - (knots - back)) - (span.start + back)
    for knot, gap in zip(knots[1:].tolist(), lost[1:].tolist(), strict=True):
        if gap and 0 <= knot <= span.time:
            doubts.append(arb(knot).union(arb(knot) + gap))
    # The first and last pieces extend outwards, and a piece may have shrunk to nothing.
    edges = np.concatenate([[min(knots[0], 0)], knots[1:], [np.inf]]).clip(max=span.time)
    kept = np.flatnonzero((edges[1:] > edges[:-1]) & (edges[1:] > 0))
    edges = np.append(edges[kept], span.time)
    rows, knots, lost = samples.coefficients[kept], knots[kept], lost[kept]
    if not samples.degree or ((knots == edges[:-1]).all() and not lost.any()):
        return Piecewise(edges, rows)

    def held(values: np.ndarray) -> Coefficient:
        return Piecewise(edges, values[:, None]) if values.any() else Constant(0)

    # No doubles hold the same polynomials in powers of t - edge, so the true origins are kept.
    offset = Time() - held(knots) - held(lost)
    result: Coefficient = Constant(0)
    for column in rows.T[::-1]:
        result = result * offset + held(column)
    return result
