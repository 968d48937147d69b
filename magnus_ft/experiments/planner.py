"""The entry point: an experiment's cost for each kind of evidence and each readout."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from magnus_ft.errors import InputError
from magnus_ft.experiments import NOT_FOR_EXPERIMENTS
from magnus_ft.experiments.amplitude import by_amplitude_estimation
from magnus_ft.experiments.calibration import require_few_qubits
from magnus_ft.experiments.estimate import ExperimentEstimate, MissingFigure
from magnus_ft.experiments.evidence import (
    CalibratedEvidence,
    Evidence,
    ProvedEvidence,
)
from magnus_ft.experiments.experiment import EVIDENCE, EXTRAPOLATED, PROVED, SIMULATED, Experiment
from magnus_ft.experiments.experiment_plan import ExperimentPlan
from magnus_ft.experiments.reading import read_experiment
from magnus_ft.experiments.sampling import by_sampling
from magnus_ft.experiments.split import Readout, cheapest_split, with_bias
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.options import BEST, Options
from magnus_ft.planning.sweep.points import Source
from magnus_ft.support.faults import Faults, real_number, shown

READOUTS: dict[str, Readout] = {"sampling": by_sampling, "amplitude": by_amplitude_estimation}


def experiment(
    source: Source,
    *,
    state: object = None,
    observables: object = None,
    times: Iterable[float | str] | int | None = None,
    calibrate: Mapping[str, Sequence[float]] | None = None,
    accuracy: float = 0.01,
    confidence: float = 0.95,
    bias: float | None = None,
    evidence: str | Iterable[str] | None = None,
    readout: str | Iterable[str] | None = None,
    overrides: Mapping[str, float] | None = None,
    **options: Any,
) -> ExperimentEstimate:
    """The cost of estimating the mean of each observable at each time.

    Args:
        source: A problem file, a `Problem`, or a function from parameters to a `Problem`. The next
            four arguments default to the file's table `[experiment]`.
        state: Text such as "01+-" or "01...", a product state of another library, or a Bloq that
            makes the state from zero.
        observables: An operator or a list of them, as text, `PauliSum`s, or the operators of
            another library. This and `state` may also be functions of the `Problem`, so that they
            follow its size.
        times: A list, or how many to space evenly up to the end. By default the end alone.
        calibrate: Small values of a parameter at which to simulate, such as {"side": [2, 3, 4]}.
        accuracy: How far each estimate may be from the true mean.
        confidence: The probability that one estimate is within that.
        bias: The part of the accuracy that the circuit's error may take. By default it is chosen
            for the least total.
        evidence: What the bias rests on: `proved`, `simulated` at the problem's own size, or
            `extrapolated` from the sizes in `calibrate`. By default, all that apply.
        readout: `sampling`, or `amplitude` for amplitude estimation. By default, both.
        overrides: New values of the problem's parameters.
        options: The keywords of `plan`, with `best` as the default method. The error, the steps,
            the points, the degree, the rotation error and the control cannot be given.

    Returns:
        A plan of the whole experiment for each kind of evidence and each readout.

    Raises:
        InputError: If an argument is wrong, or what is asked for by name cannot be had.

    >>> from magnus_ft import Problem
    >>> flip = Problem([("t", "X0"), (1, "Z0")], time=1)
    >>> best = experiment(flip, state="0", observables="Z0", method="trotter", bias=0.003).best
    >>> best.evidence, best.readout, best.runs
    ('proved', 'amplitude', 1)
    """
    options = _planning_options(options)
    kinds, readouts = _chosen("evidence", evidence, EVIDENCE), _chosen("readout", readout, READOUTS)
    asked = read_experiment(
        source,
        {"state": state, "observables": observables, "times": times, "calibrate": calibrate},
        accuracy=accuracy,
        confidence=confidence,
        options=options,
        overrides=overrides or {},
        is_extrapolated=EXTRAPOLATED in kinds,
    )
    _check_bias(bias, asked.accuracy)
    planner = _Planner(asked, bias)
    calibrated = planner.calibrated(kinds, is_by_name=evidence is not None)
    # A figure that is not proved is never shown without the proved one.
    proved = planner.plans(ProvedEvidence(asked), readouts)
    others = [each for kind in calibrated for each in planner.plans(kind, readouts)]
    plans = (*(proved if PROVED in kinds else ()), *others)
    if not plans:
        raise InputError(planner.left_out[-1].reason)
    return ExperimentEstimate(asked, plans, tuple(proved), tuple(planner.left_out))


class _Planner:
    """Plans one experiment in several ways, and keeps the reason for each way that fails."""

    def __init__(self, asked: Experiment, bias: float | None) -> None:
        self._asked, self._bias = asked, bias
        self.left_out: list[MissingFigure] = []

    def calibrated(self, kinds: Collection[str], *, is_by_name: bool) -> list[Evidence]:
        """The kinds that rest on simulation. One that the user named must be possible."""
        for label, problem in self._asked.small_problems.items():
            require_few_qubits(problem, f"With {label}, the problem", "Calibrate on smaller values")
        found: list[Evidence] = []
        for kind in (each for each in (SIMULATED, EXTRAPOLATED) if each in kinds):
            try:
                self._check(kind)
                found.append(CalibratedEvidence(self._asked, kind))
            except InputError as error:
                if is_by_name:
                    raise
                self.left_out.append(MissingFigure(kind, None, str(error)))
        return found

    def _check(self, kind: str) -> None:
        if self._asked.times == (self._asked.problem.start,):
            raise InputError("No time passes, so there is nothing to simulate.")
        if kind == SIMULATED:
            fix = "Extrapolate from small sizes, which calibrate names"
            require_few_qubits(self._asked.problem, "The problem", fix)
        elif not self._asked.small_problems:
            raise InputError(
                "There are no sizes to extrapolate from. Give small values of a parameter, as in "
                "calibrate = { side = [2, 3, 4] }."
            )

    def plans(self, evidence: Evidence, readouts: Sequence[str]) -> list[ExperimentPlan]:
        found, reasons = [], {}
        for name in readouts:
            try:
                found.append(self._plan(evidence, READOUTS[name]))
            except InputError as error:
                reasons[name] = str(error)
        if not found and len(set(reasons.values())) == 1:
            self.left_out.append(MissingFigure(evidence.name, None, reasons[readouts[0]]))
        else:
            self.left_out += (MissingFigure(evidence.name, *each) for each in reasons.items())
        return found

    def _plan(self, evidence: Evidence, readout: Readout) -> ExperimentPlan:
        if self._bias is None:
            found = cheapest_split(evidence, readout)
        else:
            found = with_bias(evidence, readout, self._bias, self._asked.times)
        if found.qubits > (cap := self._asked.options.get("max_qubits") or found.qubits):
            raise InputError(
                f"max_qubits is {cap:,}, but with its state and its readout a run needs "
                f"{found.qubits:,}. Raise the cap."
            )
        return found


def _planning_options(given: Mapping[str, Any]) -> dict[str, Any]:
    if fixed := [name for name in NOT_FOR_EXPERIMENTS if name in given]:
        raise InputError(
            f"An experiment chooses {fixed[0]} itself. Leave it out, and give accuracy or bias."
        )
    # A construction that is named alone is still meant.
    options = {"method": "magnus" if "construction" in given else BEST, **given}
    checked = Options.of(options)
    if not checked.tries_everything:
        method_class(checked.method, checked.construction)
    if checked.bound == "measured":
        raise InputError("bound is 'measured'. For an experiment, use evidence 'simulated'.")
    return options


def _chosen(name: str, value: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    if value is None:
        return list(known)
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not listed or not all(isinstance(each, str) and each in known for each in listed):
        raise InputError(f"{name} is {shown(value)}. Use one of {', '.join(known)}.")
    return [each for each in known if each in listed]


def _check_bias(bias: float | None, accuracy: float) -> None:
    faults = Faults()
    with faults.at("bias"):
        if bias is not None and not 0 < real_number(bias) < accuracy:
            raise InputError(
                f"{bias:g} is not between 0 and the accuracy, {accuracy:g}, of which it is a part; "
                f"give one such as {accuracy / 5:g}, or leave it to be chosen"
            )
    faults.raise_any()
