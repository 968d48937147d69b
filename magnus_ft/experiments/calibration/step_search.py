"""The search for the fewest steps whose simulated error is small enough."""

import math
from collections.abc import Callable

# This many times the steps must pass too.
_MORE_STEPS = 1.2

# The search ends within this factor of the fewest steps, and a rival must be cheaper by as much.
RESOLUTION = 1.04


def more_steps(steps: int) -> int:
    """The count that must pass as well as these `steps`, as an error can dip by chance."""
    return math.ceil(_MORE_STEPS * steps)


def fewest_steps(load: Callable[[int], float], order: int, first: int, most: int) -> int | None:
    """About the fewest steps up to `most` whose `load` is at most 1, as is that of more steps.

    A run that fails stops early and is cheap. So the search rises from `first` by failing, and
    comes down by the error's law, which is 1 / steps^`order`.
    """
    failing, steps = 0, first
    while failing < most:
        while load(steps) > 1:
            if steps == most:
                return None
            failing, steps = steps, min(math.ceil(1.3 * steps), most)
        while steps > max(failing + 1, RESOLUTION * failing):
            by_law = math.ceil(steps * load(steps) ** (1 / order))
            if by_law * RESOLUTION > steps and steps * RESOLUTION > steps + 1:
                break
            fewer = min(by_law if by_law > failing else (failing + steps + 1) // 2, steps - 1)
            failing, steps = (fewer, steps) if load(fewer) > 1 else (failing, fewer)
        if load(more_steps(steps)) <= 1:
            return steps
        failing = more_steps(steps)
        steps = failing + 1
    return None
