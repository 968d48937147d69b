"""The cheapest schedule whose simulated error is within a tolerance.

See docs/reference/calibration.md.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from magnus_ft.analysis.model import model_of
from magnus_ft.costs.rollup import Cost
from magnus_ft.errors import InputError
from magnus_ft.experiments.calibration.extrapolation import (
    MARGIN,
    NoFigure,
    extrapolated,
    growth_powers,
)
from magnus_ft.experiments.calibration.instance import Instance, widths_of
from magnus_ft.experiments.calibration.step_search import RESOLUTION, fewest_steps, more_steps
from magnus_ft.experiments.calibration.trials import Trials
from magnus_ft.planning.methods import METHODS, method_class
from magnus_ft.planning.methods.base import Unsuitable
from magnus_ft.planning.methods.scheduled import ScheduledMethod, Variant
from magnus_ft.planning.options import Options
from magnus_ft.planning.planner import plan_in_steps, scheduled_variants
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.planning.search.rank import Rank
from magnus_ft.planning.search.step_count import Search, least_steps
from magnus_ft.problem import PauliSum, Problem
from magnus_ft.support.progress import progress

MOST_STEPS = 100_000

# The reference is at least this many times finer than any tolerance.
_REFERENCE_GAIN = 20

# Below this share of a width, rounding would show in the reference.
_LEAST_LIMIT = 1e-9


class SimulatedSize(NamedTuple):
    """What was simulated at one size.

    Attributes:
        label, qubits: The size.
        errors: The largest error along the way, with no margin, indexed [time, observable]. It is
            scaled to the width of the real observable.
    """

    label: str
    qubits: int
    errors: np.ndarray


class Calibrated(NamedTuple):
    """Plans whose steps rest on simulations. The arrays are indexed [time, observable].

    Attributes:
        plans: Of the real problem, from its start to each time. None if no time has passed.
        errors: How far each plan's schedule is taken to move each mean, with the margin.
        means: Of the exact evolution at the largest size, scaled to the real observable.
        variances: Likewise, but those after the plan's schedule where they are larger.
        by_size: The errors that `errors` rests on, smallest size first.
    """

    plans: tuple[Plan | None, ...]
    errors: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    by_size: tuple[SimulatedSize, ...]


class _Schedule(NamedTuple):
    """A kind of schedule for the real problem, from its start to the user's `time`."""

    time: float
    method: ScheduledMethod
    variant: Variant

    @property
    def order(self) -> int:
        return self.method.formula(self.variant).scheme.order


class _Found(NamedTuple):
    schedule: _Schedule
    steps: int
    cost: Cost
    rank: Rank


class Calibration:
    """Chooses steps by simulation. It simulates nothing until asked, and nothing twice.

    Args:
        problem, observables: The real ones.
        instances: The sizes to simulate. With no extrapolation, that is the real size alone.
        times: In the user's t.
        options: The planner's. Their `error` is not read.
        extrapolate: Whether the instances are smaller versions of the real problem.

    Raises:
        InputError: If a size is too large to simulate, if the sizes are too few, or if the method
            has no schedule.
    """

    def __init__(
        self,
        problem: Problem,
        observables: Sequence[PauliSum],
        instances: Sequence[Instance],
        times: Sequence[float],
        options: Options,
        *,
        extrapolate: bool,
    ) -> None:
        self._problem, self._times, self._options = problem, tuple(times), options
        self._extrapolate = extrapolate
        _require_schedule(problem, options)
        self._widths = widths_of(observables)
        self._offsets = np.array([each.identity_weight for each in observables])
        self._instances = sorted(instances, key=lambda each: each.qubits)
        self._qubits = [each.qubits for each in self._instances]
        if extrapolate and not 2 <= len(set(self._qubits)) == len(self._qubits):
            raise InputError(
                f"calibrate gives systems of {', '.join(map(str, self._qubits))} qubits. Give at "
                "least two sizes, and better three, each with another number of qubits."
            )
        if not extrapolate and len(instances) != 1:
            raise InputError(f"{len(instances)} sizes were given. Give the real size alone.")
        for each in reversed(self._instances):
            each.require_simulable(times)
        self._trials: list[Trials] = []

    def plans(self, tolerances: Sequence[float], remainder: float) -> Calibrated:
        """The cheapest plan for each time.

        Args:
            tolerances: How far the schedule may move the mean of each real observable.
            remainder: The operator-norm error that polynomials, oracles and synthesis may add.

        Raises:
            NoFigure: If an error still grows with the size, or no schedule meets the tolerances.
        """
        limits = np.asarray(tolerances, float) / self._widths.clip(1e-300)
        self._solve_for(limits.min())
        options = attrs.evolve(self._options, error=remainder)
        found: dict[float, _Found] = {}
        later = None
        for time in progress(sorted({*self._times} - {self._problem.start})[::-1], "Calibrating"):
            later = found[time] = self._cheapest(time, limits, options, later)
            self._require_no_growth(later, limits)

        figures = np.zeros((len(self._times), len(limits)))
        by_size = np.zeros((len(self._trials), *figures.shape))
        largest = self._trials[-1]
        variances = largest.reference.variances.copy()
        for number, time in enumerate(self._times):
            if chosen := found.get(time):
                figures[number] = self._figure_for_any_more(chosen, limits)
                by_size[:, number] = self._by_size(chosen)
                own = largest.variances(*chosen.schedule, chosen.steps)
                variances[number] = np.maximum(variances[number], own)
        plans = {
            time: plan_in_steps(self._problem.until(time), *each.schedule[1:], each.steps, options)
            for time, each in found.items()
        }
        scale = self._widths / largest.instance.widths.clip(1e-300) * (largest.instance.widths > 0)
        offsets = [each.identity_weight for each in largest.instance.observables]
        return Calibrated(
            plans=tuple(plans.get(time) for time in self._times),
            errors=figures * self._widths,
            means=(largest.reference.means - offsets) * scale + self._offsets,
            variances=variances * scale**2,
            by_size=tuple(
                SimulatedSize(each.label, each.qubits, errors * self._widths)
                for each, errors in zip(self._instances, by_size, strict=True)
            ),
        )

    def _solve_for(self, limit: float) -> None:
        if not limit >= _LEAST_LIMIT:
            raise NoFigure(
                f"An error of {limit:.1e} times the observable's width is too small to simulate. "
                f"Allow at least {_LEAST_LIMIT:g}, or use proved evidence."
            )
        if not self._trials or limit < _REFERENCE_GAIN * self._trials[0].accuracy:
            # With room to spare, so that a somewhat smaller tolerance can use the same runs.
            accuracy = min(limit / _REFERENCE_GAIN / 5, 1e-4)
            self._trials = [Trials(each, self._times, accuracy) for each in self._instances]

    def _cheapest(
        self, time: float, limits: np.ndarray, options: Options, later: _Found | None
    ) -> _Found:
        """Each schedule is first tried at the most steps that could win, so most take one run."""
        problem, best = self._problem.until(time), None
        for schedule in self._schedules(problem, time, options, later):
            most = _most_steps(schedule, options, best)
            if options.steps:
                figure = self._figure(schedule, options.steps, limits)
                steps = options.steps if (figure <= limits).all() else None
            else:
                first = most if best else self._guess(schedule, later)
                steps = fewest_steps(
                    partial(self._load, schedule, limits), schedule.order, first, most
                )
            found = steps and _priced(schedule, steps, options)
            if found and (best is None or found.rank < best.rank):
                best = found
        if best is None:
            steps_tried = f"{options.steps:,}" if options.steps else f"up to {MOST_STEPS:,}"
            raise NoFigure(
                f"With {steps_tried} steps, no schedule that the sizes can stand for is within the "
                f"bias at t = {time:g}. Allow more steps, a higher order or a larger bias, or give "
                "larger sizes."
            )
        if best.rank.excess_qubits:
            raise NoFigure(
                f"max_qubits is {options.max_qubits}, but the narrowest plan found has "
                f"{best.cost.qubits}. Raise the cap."
            )
        return best

    def _schedules(
        self, problem: Problem, time: float, options: Options, later: _Found | None
    ) -> list[_Schedule]:
        """The likeliest winner first: that of the next time, and else the middle orders."""
        every = [_Schedule(time, *each) for each in scheduled_variants(problem, options)]

        def place(each: _Schedule) -> tuple[bool, int, int]:
            is_new = later is None or each.variant != later.schedule.variant
            return is_new, METHODS.index(type(each.method)), abs(2 * each.order - 9)

        return sorted((each for each in every if self._trials[-1].matches(*each)), key=place)

    def _guess(self, schedule: _Schedule, later: _Found | None) -> int:
        """Steps as long as those of the next time."""
        if later is None:
            return 1
        return math.ceil(
            later.steps * schedule.method.model.time / later.schedule.method.model.time
        )

    def _load(self, schedule: _Schedule, limits: np.ndarray, steps: int) -> float:
        """The largest share of its limit that an error takes. Above 1, it is only a lower bound."""
        return float((self._figure(schedule, steps, limits) / limits).max())

    def _figure(self, schedule: _Schedule, steps: int, limits: np.ndarray) -> np.ndarray:
        """The errors to rely on, in widths. If one is above its limit, the runs stop early."""
        if not self._extrapolate:
            return self._trials[0].errors(*schedule, steps, limits)
        errors = []
        for trials in self._trials[-2:]:
            errors.append(trials.errors(*schedule, steps, limits / MARGIN))
            if (MARGIN * errors[-1] > limits).any():
                return MARGIN * errors[-1]
        return extrapolated(np.array(errors), self._qubits, self._problem.qubits)

    def _figure_for_any_more(self, found: _Found, limits: np.ndarray) -> np.ndarray:
        steps = found.steps
        counts = [steps] if self._options.steps else [steps, more_steps(steps)]
        figures = [self._figure(found.schedule, each, limits) for each in counts]
        return np.max([*figures, self._if_it_grows_on(found)], axis=0)

    def _by_size(self, found: _Found) -> np.ndarray:
        return np.array([each.errors(*found.schedule, found.steps) for each in self._trials])

    def _if_it_grows_on(self, found: _Found) -> np.ndarray:
        """The figure of each error that still grows, if it goes on doing so up to the real size."""
        errors = self._by_size(found)
        powers = growth_powers(errors, self._qubits) if self._extrapolate else 0.0
        ratio = max(self._problem.qubits / self._qubits[-1], 1)
        return MARGIN * errors[-1] * ratio ** np.minimum(powers, 100) * (powers > 0)

    def _require_no_growth(self, found: _Found, limits: np.ndarray) -> None:
        for number in np.flatnonzero(self._if_it_grows_on(found) > limits):
            errors = self._by_size(found)[:, number] * self._widths[number]
            sizes = (f"{e:.1e} at {i.label}" for e, i in zip(errors, self._instances, strict=True))
            raise NoFigure(
                f"The error of observable {number + 1} up to t = {found.schedule.time:g} still "
                f"grows with the size: {', '.join(sizes)}. Give larger sizes in calibrate, or use "
                "proved evidence."
            )


def _require_schedule(problem: Problem, options: Options) -> None:
    if options.tries_everything:
        return
    kind = method_class(options.method, options.construction)
    if not issubclass(kind, ScheduledMethod):
        raise InputError(
            f"The {kind.label} has no schedule of its own to simulate. Use the method best, "
            "trotter or commutator-free, or proved evidence."
        )
    kind(model_of(problem)).orders(options)  # This refuses an order that the method lacks.


def _most_steps(schedule: _Schedule, options: Options, best: _Found | None) -> int:
    """The most steps with which `schedule` could be clearly cheaper than the `best` so far."""
    if best is None:
        return MOST_STEPS
    cost, system = best.cost, schedule.method.model.qubits
    # Where qubits count, a rival may spend in T gates what it saves in qubits.
    is_plain = options.minimize == "t_count" and not options.counts_qubits
    ceiling = cost.t_count * (1 if is_plain else cost.qubits / system) / RESOLUTION

    def is_affordable(steps: int) -> bool:
        return schedule.method.least_t_count(options, schedule.variant, steps) < ceiling

    return min(least_steps(is_affordable, 0, MOST_STEPS) - 1, MOST_STEPS)


def _priced(schedule: _Schedule, steps: int, options: Options) -> _Found | None:
    """The circuit with these `steps`, costed with no bound on its truncation, as that is slow."""
    fixed = attrs.evolve(options, steps=steps)
    try:
        circuit = Search(schedule.method, fixed, schedule.variant, lambda _: 0.0).cheapest()
    except Unsuitable:
        return None
    return _Found(schedule, steps, circuit.cost, circuit.rank)
