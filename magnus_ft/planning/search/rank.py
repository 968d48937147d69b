"""The one order in which designs, segments and plans are preferred."""

import enum
import math
from typing import NamedTuple

from magnus_ft.costs.rollup import Cost
from magnus_ft.planning.options import Options


class Standing(enum.IntEnum):
    """How well a circuit does what was asked, from best to worst."""

    AS_ASKED = enum.auto()
    # It misses the error, and only because of what the user fixed.
    MISSES_AS_FIXED = enum.auto()
    MISSES = enum.auto()
    TOO_WIDE = enum.auto()


class Rank(NamedTuple):
    """Lower is better.

    Attributes:
        excess: The error of a circuit that `MISSES`, or the qubits of one that is `TOO_WIDE`.
        uncounted: The circuit lacks what is to be minimised, so `price` is its T count.
        price: What is to be minimised.
    """

    standing: Standing
    excess: float
    uncounted: bool
    price: float
    t_count: int
    qubits: int
    error: float

    @classmethod
    def of(cls, cost: Cost, error: float, options: Options, *, faithful: bool = True) -> "Rank":
        standing, excess = Standing.AS_ASKED, 0.0
        if cost.qubits > (options.max_qubits or math.inf):
            standing, excess = Standing.TOO_WIDE, cost.qubits
        elif error > options.error:
            standing, excess = (
                (Standing.MISSES_AS_FIXED, 0) if faithful else (Standing.MISSES, error)
            )
        price = getattr(cost, options.minimize)
        uncounted = price is None
        price = cost.t_count if uncounted else price
        return cls(standing, excess, uncounted, price, cost.t_count, cost.qubits, error)

    @property
    def as_asked(self) -> bool:
        return self.standing is Standing.AS_ASKED

    def is_within(self, factor: float, lead: "Rank") -> bool:
        """Whether it would at least tie with `lead` if it were cheaper by `factor`."""
        return self._replace(price=self.price / factor) <= lead
