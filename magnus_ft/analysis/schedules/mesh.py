"""Where the steps of a schedule begin and end."""

from bisect import bisect_right
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

import attrs
import numpy as np


@attrs.frozen(cache_hash=True)
class Mesh:
    """Steps of unequal length, as *runs* of equal steps, so that there can be any number of them.

    Attributes:
        ends: The time at which each run ends. The first run starts at 0.
        counts: The number of steps in each run.
    """

    ends: tuple[float, ...] = attrs.field(repr=lambda ends: f"<{len(ends)} times>")
    counts: tuple[int, ...] = attrs.field(repr=lambda counts: f"<{sum(counts)} steps>")

    @cached_property
    def firsts(self) -> list[int]:
        """The number of the first step of each run, and then the number of steps."""
        return list(accumulate(self.counts, initial=0))

    @cached_property
    def edges(self) -> np.ndarray:
        """0, and then the `ends`."""
        return np.array([0.0, *self.ends])

    @cached_property
    def lengths(self) -> np.ndarray:
        """The length of a step of each run, as a share of the whole time."""
        return np.diff(self.edges) / self.ends[-1] / np.array(self.counts, dtype=float)


# A number of equal steps, or unequal ones.
Steps: TypeAlias = int | Mesh


def mesh_of(steps: Steps, time: float) -> Mesh:
    """These `steps` over [0, `time`] as a mesh, which has one run if they are equal."""
    return steps if isinstance(steps, Mesh) else Mesh((time,), (steps,))


def span(steps: Steps, time: float, step: int) -> tuple[Fraction, Fraction]:
    """The exact start and end of number `step` among these `steps` over [0, `time`].

    >>> [float(end) for end in span(Mesh(ends=(1.0, 4.0), counts=(4, 2)), 4.0, 4)]
    [1.0, 2.5]
    """
    mesh = mesh_of(steps, time)
    run = bisect_right(mesh.firsts, step) - 1
    start, stop = map(Fraction, mesh.edges[run : run + 2].tolist())
    length, place = (stop - start) / mesh.counts[run], step - mesh.firsts[run]
    return start + place * length, start + (place + 1) * length
