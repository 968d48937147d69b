"""What is said about plans, in the same words in a terminal, a notebook and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import frozen

from magnus_ft.costs.objective import Objective
from magnus_ft.costs.rollup import Cost
from magnus_ft.costs.synthesis import CostModel
from magnus_ft.display.notation import count, counted, setting, upper_bound
from magnus_ft.display.problem_text import title
from magnus_ft.problem import Problem

_AIMS = {
    "t_count": "",
    "queries": "the fewest queries",
    "volume": "the least T gates times qubits",
    "spacetime": "the least physical qubits times seconds",
}


@frozen(kw_only=True)
class PlanSummary:
    """The facts of a plan that are shown to people, as `Plan.summary` gives them.

    Attributes:
        problem, target, order, steps, points, degree, cost, cost_model, controlled: The plan's.
        scheme, oracle_style, equal_steps: The plan's too.
        meets_error: Whether the total error is within the target.
        label: The kind of circuit in words, such as "sort-free Magnus circuit".
        errors: The bound on each source of error by its name, and last their `total`.
        evidence: How the error is known: `proved`, `measured` or `uncertified`.
        has_unknown_gates: Whether part of the circuit is known only by a matrix or a cost.
        has_free_oracle: Whether HAM-T is one matrix gate, which the cost leaves out.
        has_stated_oracle: Whether HAM-T is known only by a cost that the user gave.
        segments: The JSON entry of each segment. It is empty if the plan is not cut up.
        notes: What a reader should know of how the problem was analysed.
    """

    problem: Problem
    target: float
    order: int
    steps: int
    points: int | None
    degree: int | None
    cost: Cost
    cost_model: CostModel
    controlled: bool
    meets_error: bool
    scheme: str | None
    oracle_style: str | None
    equal_steps: bool
    label: str
    errors: Mapping[str, float]
    evidence: str
    has_unknown_gates: bool
    has_free_oracle: bool
    has_stated_oracle: bool
    segments: Sequence[Mapping[str, Any]]
    notes: Sequence[str]

    @property
    def request(self) -> str:
        """The size of the problem, and the error asked for."""
        problem = self.problem
        frame = " and a frame" if problem.frame else ""
        start = f" from t = {problem.start:g}" if problem.start else ""
        control = ", controlled" if self.controlled else ""
        return (
            f"{counted(problem.qubits, 'qubit')}, {counted(len(problem.terms), 'term')}{frame}, "
            f"T = {problem.time:g}{start}, target error {setting(self.target)}{control}"
        )

    @property
    def heading(self) -> str:
        """Such as "Sort-free Magnus", to head a row or a curve."""
        return self.label[0].upper() + self.label[1:].removesuffix(" circuit")

    @property
    def size(self) -> str:
        """Such as "order 4 in 12 steps"."""
        noun = "step" if self.equal_steps or self.segments else "unequal step"
        segments = f" and {len(self.segments):,} segments" if len(self.segments) > 1 else ""
        return f"order {self.order} in {counted(self.steps, noun)}{segments}"

    @property
    def name(self) -> str:
        """Such as "sort-free Magnus circuit of order 4 in 12 steps"."""
        return f"{self.label} of {self.size}"

    @property
    def price(self) -> str:
        """The T gates and the qubits, in words."""
        gates = counted(self.cost.t_count, "T gate") + ", HAM-T aside," * self.has_free_oracle
        return f"{gates} on {counted(self.cost.qubits, 'logical qubit')}"

    @property
    def outcome(self) -> str:
        """The price, and the error that it buys."""
        known = {
            "proved": "a proved error of at most",
            "measured": "a measured error of",
            "uncertified": "an uncertified error of",
        }
        return f"{self.price}, with {known[self.evidence]} {upper_bound(self.errors['total'])}"

    @property
    def cliffords(self) -> str:
        """The two-qubit Clifford gates, with a word that says how the count falls short."""
        gates = self.cost.clifford or 0
        if self.has_unknown_gates:
            return f"{count(gates, below=1e3)} + unknown"
        return count(gates) if self.cost.clifford_is_exact else f"about {count(gates, below=1e3)}"

    def __str__(self) -> str:
        cost, error = self.cost, upper_bound(self.errors["total"])
        missed = "" if self.meets_error else ", which misses the target"
        facts = {
            "circuit": self.name,
            "scheme": self.scheme,
            "oracle": self.oracle_style
            and f"{self.oracle_style}, {counted(cost.queries or 0, 'call')}",
            "cost": self.price,
            "Cliffords": f"{self.cliffords} two-qubit gates",
            "depth": f"at most {counted(cost.depth or 0, 'layer')} of non-Clifford gates",
            "error": f"{error} in {self.cost_model.distance}, {self.evidence}{missed}",
        }
        lines = (f"  {name:<10} {fact}" for name, fact in facts.items() if fact)
        return "\n".join([f"{title(self.problem)}: {self.request}", *lines])


@frozen(kw_only=True)
class EstimateSummary:
    """The facts of an estimate that are shown to people, as `Estimate.summary` gives them.

    Attributes:
        plans, best, best_index, objective, left_out, narrow: The estimate's, with plans summarised.
        compares_methods: Whether the plans are of several methods, and not the orders of one.
    """

    plans: Sequence[PlanSummary]
    best: PlanSummary
    best_index: int | None
    objective: Objective
    left_out: Sequence[tuple[str, str]]
    narrow: PlanSummary | None
    compares_methods: bool

    @property
    def recommendation(self) -> str:
        """It says "use" only of a plan that is the cheapest of every method."""
        best, aim = self.best, _AIMS[self.objective.minimize]
        if price := self.objective.clifford_cost:
            aim = f"{aim or 'the lowest cost'} with a Clifford gate at {setting(price)} T"
        if not best.meets_error:
            return (
                f"No plan meets the target error of {setting(best.target)}; the nearest is the "
                f"{best.name}: {best.outcome}."
            )
        if self.compares_methods:
            return f"{f'For {aim}, use' if aim else 'Use'} the {best.name}: {best.outcome}."
        subject = f"order of this circuit with {aim}" if aim else "cheapest order of this circuit"
        return (
            f"The {subject} is {best.size}: {best.outcome}. Another method may be cheaper; compare "
            "tries them all."
        )

    @property
    def alternatives(self) -> list[str]:
        """A sentence on the narrow plan, and one on each method that has no plan."""
        reasons = [f"Left out, {method}: {reason}" for method, reason in self.left_out]
        if (narrow := self.narrow) is None:
            return reasons
        return [
            f"For half the qubits, use the {narrow.name}: {narrow.price}. It is the best plan "
            f"with max_qubits = {self.best.cost.qubits // 2}.",
            *reasons,
        ]


def caveats(plans: Sequence[PlanSummary]) -> list[str]:
    """What a reader must know before trusting the numbers of `plans`, the cost model first."""
    model, evidence = plans[0].cost_model, {plan.evidence for plan in plans}
    applies = {
        "The exact oracle is counted as free, so the gate counts leave out HAM-T.": any(
            plan.has_free_oracle for plan in plans
        ),
        "HAM-T is counted at the cost that was stated for it.": any(
            plan.has_stated_oracle for plan in plans
        ),
        "A measured error comes from a numerical solution of this problem; it is not a proof.": (
            "measured" in evidence
        ),
        "An uncertified error rests on samples of a Python function; it is not a proof.": (
            "uncertified" in evidence
        ),
        "An error of 2 or more guarantees nothing.": all(p.errors["total"] >= 2 for p in plans),
        "To reach the target, fix fewer of the steps, points, degree and rotation error, or raise "
        "the order or the error.": not any(plan.meets_error for plan in plans),
    }
    return [
        f"Rotations are priced by {model.name} synthesis, and the error is in {model.distance}.",
        *(sentence for sentence, holds in applies.items() if holds),
        *(f"Taken on trust: {each}" for each in plans[0].problem.taken_on_trust),
        *plans[0].notes,
    ]
