"""What one rotation costs in T gates."""

import math

from magnus_ft.errors import InputError


def rotation_t_count(eps: float) -> int:
    """The T gates that approximate a generic Z rotation to `eps`, in operator norm.

    This is the typical length of an ancilla-free Ross-Selinger circuit, 3 log2(1 / eps) + c, up to
    a known global phase. c = 0 is the fit to pygridsynth, rounded up, on random angles from
    eps = 1e-3 to 1e-20 (benchmarks/synthesis.py). It models the mean, and bounds no one angle.

    >>> rotation_t_count(1e-3), rotation_t_count(1e-12)
    (30, 120)
    """
    if not eps > 0:
        raise InputError(f"A rotation has the precision eps = {eps}. Give a positive precision.")
    return math.ceil(3 * max(0.0, -math.log2(eps)))
