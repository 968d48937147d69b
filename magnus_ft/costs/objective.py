"""What is minimised: one number for a circuit, by the options `minimize` and `clifford_cost`."""

from collections.abc import Callable

from attrs import frozen
from qualtran import Bloq

from magnus_ft.costs.clifford import typical_cliffords
from magnus_ft.costs.depth import Durations, depth
from magnus_ft.costs.physical import least_qubit_seconds, rough_qubit_seconds
from magnus_ft.costs.rollup import Cost
from magnus_ft.costs.synthesis import T_PER_TOFFOLI
from magnus_ft.costs.tally import Tally


@frozen
class Objective:
    """The figure to `minimize`, with each two-qubit Clifford gate as `clifford_cost` T gates."""

    minimize: str = "t_count"
    clifford_cost: float = 0.0

    @property
    def is_rough_in_search(self) -> bool:
        """Whether a blank circuit only comes near the price of the real one."""
        return bool(self.clifford_cost) or self.minimize == "spacetime"

    def price(self, cost: Cost) -> float | None:
        """The price of a real circuit's `cost`, or None if it has no queries to minimise."""
        return self._price(cost, least_qubit_seconds)

    def rough_price(self, cost: Cost) -> float | None:
        """`price(cost)`, in the quicker way that the search uses."""
        return self._price(cost, rough_qubit_seconds)

    def least_rough_price(self, t_count: float, qubits: int) -> float:
        """About the least `rough_price` of any circuit with this `t_count` and these `qubits`."""
        toffoli = int(t_count) // T_PER_TOFFOLI
        lean = Cost(None, toffoli, 0, int(t_count), qubits, clifford=0, synthesized_depth=1)
        return self.rough_price(lean) or 0.0

    def cost_of_blank(self, blank: Bloq, counts: Tally, qubits: int) -> Cost:
        """The cost of a `blank` circuit with these `counts` and `qubits`, as far as it is priced.

        The precisions of its rotations are read from `counts`, as those in `blank` are still open.
        """
        known = {}
        if self.clifford_cost:
            known["clifford"] = round(typical_cliffords(blank))
        if self.minimize == "spacetime":
            longest = max(map(counts.model.rotation_t, counts.precisions), default=0)
            known["synthesized_depth"] = depth(blank, Durations(rotation=longest))
        queries = counts.queries or None
        return Cost(queries, counts.toffoli, counts.rotations, counts.t_count, qubits, **known)

    def _price(self, cost: Cost, qubit_seconds: Callable[[Cost], float]) -> float | None:
        if self.minimize == "queries":
            return cost.queries
        charge = round(self.clifford_cost * (cost.clifford or 0)) if self.clifford_cost else 0
        t_count = cost.t_count + charge
        if self.minimize != "spacetime":
            return t_count * (cost.qubits if self.minimize == "volume" else 1)
        sizes = cost.queries, cost.toffoli, cost.rotations, t_count, cost.qubits
        return qubit_seconds(Cost(*sizes, synthesized_depth=cost.synthesized_depth))
