"""What one rotation costs in T gates."""

import math

from magnus_ft.errors import InputError


def rotation_t_count(eps: float) -> int:
    """The T gates that approximate a generic Z rotation to `eps`, in operator norm.

    This is the typical length of an ancilla-free Ross-Selinger circuit, 3 log2(1 / eps), with
    a constant fitted to pygridsynth. It is a model of the mean, not a bound for each angle.

    >>> rotation_t_count(1e-3), rotation_t_count(1e-12)
    (32, 122)
    """
    if not eps > 0:
        raise InputError(f"A rotation has the precision eps = {eps}. Give a positive precision.")
    return math.ceil(3 * max(0.0, -math.log2(eps)) + 2)
