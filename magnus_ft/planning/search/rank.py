"""The one order in which designs, segments and plans are preferred."""

import math
from typing import NamedTuple

from magnus_ft.costs.rollup import Cost
from magnus_ft.planning.options import Options


class Rank(NamedTuple):
    """The place of a circuit in the order of preference. Fields compare in turn; lower is better.

    At most one of the first three is set, and they name ever milder ways to fail the request.

    Attributes:
        excess_qubits: The qubits of a circuit that is wider than the cap, and else 0.
        excess_error: The error of a circuit that misses the target of its own accord, and else 0.
        misses_as_fixed: It misses the target, but only because of what the user fixed.
        uncounted: The circuit lacks what is to be minimised, so `price` is its T count.
        price: What is to be minimised.
        t_count, qubits, error: These settle a tie.
    """

    excess_qubits: int
    excess_error: float
    misses_as_fixed: bool
    uncounted: bool
    price: float
    t_count: int
    qubits: int
    error: float

    @classmethod
    def of(cls, cost: Cost, error: float, options: Options, *, faithful: bool = True) -> "Rank":
        """The rank of a circuit with this `cost` and `error`, for a request with these `options`.

        The circuit is `faithful` if only what the user fixed can make it miss the target.
        """
        faults: tuple[int, float, bool] = 0, 0.0, False
        if cost.qubits > (options.max_qubits or math.inf):
            faults = cost.qubits, 0.0, False
        elif error > options.error:
            faults = (0, 0.0, True) if faithful else (0, error, False)
        objective = options.objective.rough_price(cost)
        price = cost.t_count if objective is None else objective
        return cls(*faults, objective is None, price, cost.t_count, cost.qubits, error)

    @property
    def as_asked(self) -> bool:
        """Whether the circuit is within both the target error and the cap on qubits."""
        return not (self.excess_qubits or self.excess_error or self.misses_as_fixed)

    def is_within(self, factor: float, lead: "Rank") -> bool:
        """Whether it would at least tie with `lead` if it were cheaper by `factor`."""
        return self._replace(price=self.price / factor) <= lead
