"""The ways to carry out one experiment, to choose from, and the tables that show them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from magnus_ft.display.notebook import html_block
from magnus_ft.display.problem_text import title
from magnus_ft.display.table import Table
from magnus_ft.errors import InputError
from magnus_ft.experiments import tables
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan


class MissingFigure(NamedTuple):
    """A way that has no figure.

    Attributes:
        evidence: Its kind.
        readout: None if the reason holds for every readout.
        reason: Why, with the fix if there is one.
    """

    evidence: str
    readout: str | None
    reason: str


@attrs.frozen(eq=False)
class ExperimentEstimate:
    """A plan of the whole experiment for each kind of evidence and each readout.

    Attributes:
        experiment: What was asked.
        experiments: The plans that were asked for.
        proved: The plans with proved evidence. They are shown beside the others even if they were
            not asked for.
        left_out: The ways that have no figure.
    """

    experiment: Experiment = attrs.field(repr=False)
    experiments: tuple[ExperimentPlan, ...]
    proved: tuple[ExperimentPlan, ...] = attrs.field(repr=False)
    left_out: tuple[MissingFigure, ...] = ()

    @property
    def best(self) -> ExperimentPlan:
        """The cheapest plan that is proved, or else the cheapest."""
        return min(self.experiments, key=lambda each: (not each.is_proved, each.t_count))

    @property
    def shown(self) -> list[ExperimentPlan]:
        """The rows of a table: the proved plans, and then the others that were asked for."""
        return list(dict.fromkeys((*self.proved, *self.experiments)))

    def choose(self, evidence: str, readout: str) -> ExperimentPlan:
        """The plan with this `evidence` and `readout`.

        Raises:
            InputError: If there is none.
        """
        for each in self.shown:
            if (each.evidence, each.readout) == (evidence, readout):
                return each
        known = ", ".join(f"{each.evidence} with {each.readout}" for each in self.shown)
        raise InputError(f"There is no plan for {evidence} with {readout}. Use one of {known}.")

    @property
    def recommendation(self) -> str:
        """The best plan in a sentence, and the cheapest in another if that is not proved."""
        sentences = [f"With {tables.outcome(self.best)}"]
        cheapest = min(self.experiments, key=lambda each: each.t_count)
        if cheapest.t_count < self.best.t_count:
            sentences.append(f"With {tables.outcome(cheapest)}")
        return " ".join(sentences)

    def tables(self) -> list[Table]:
        """The cost of each plan, the evolutions in them, and the simulations that they rest on."""
        reasons = [
            f"Left out, {' '.join(filter(None, each[:2]))}: {each.reason}" for each in self.left_out
        ]
        return [
            tables.cost_table(self.shown, self.best, reasons),
            tables.evolution_table(self.shown),
            *tables.size_tables(self.shown),
        ]

    def to_dict(self, machine: Mapping[str, float] | None = None) -> dict[str, Any]:
        """The command line's JSON. With the keywords of a `machine`, each entry has `physical`."""
        beside = {each.readout: each.totals() for each in self.proved if each.is_proved}
        entries = [
            each.to_dict()
            | ({} if each.is_proved else {"proved": beside.get(each.readout)})
            | ({} if machine is None else {"physical": each.machine_time(**machine)._asdict()})
            for each in self.experiments
        ]
        asked = self.experiment
        return {
            "format": 1,
            "best": self.experiments.index(self.best),
            "experiments": entries,
            "observables": [each.name for each in asked.observables],
            "times": list(asked.times),
            "accuracy": asked.accuracy,
            "confidence": asked.confidence,
            "left_out": [each._asdict() for each in self.left_out],
        }

    def __str__(self) -> str:
        return "\n".join([self.recommendation, *self.tables()[0].lines()])

    def _repr_html_(self) -> str:
        heading = title(self.experiment.problem), self.experiment.request
        return html_block(*heading, self.recommendation, *self.tables())
