"""An experiment from a problem file's table and from keywords, checked before any planning."""

import inspect
import numbers
import os
from collections.abc import Iterable, Mapping, Sized
from functools import partial

import numpy as np

from magnus_ft.display.problem_text import operator as operator_text
from magnus_ft.errors import InputError
from magnus_ft.experiments.experiment import Experiment
from magnus_ft.experiments.initial_state import InitialState, initial_state
from magnus_ft.experiments.observables import Observable
from magnus_ft.planning.sweep.points import Source, problem_from
from magnus_ft.problem import Problem, experiment_table, observable_of
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.parsing.coefficient_text import constant_value
from magnus_ft.support.faults import Faults, real_number, shown

KEYS = ("state", "observables", "times", "calibrate")

MOST_TIMES = 1000
MOST_OBSERVABLES = 10_000
MOST_SIZES = 20

# Below these, the rounding of doubles would show in the estimates and in the bounds.
_LEAST_RELATIVE_ACCURACY, _LEAST_FAILURE = 1e-10, 1e-12

# A time this near an end of the interval, relative to its length, is that end.
_AT_THE_END = 1e-12


def read_experiment(
    source: Source,
    given: Mapping[str, object],
    *,
    accuracy: float,
    confidence: float,
    options: Mapping[str, object],
    overrides: Mapping[str, float],
    is_extrapolated: bool,
) -> Experiment:
    """The experiment that a file or a call describes.

    Args:
        source: A problem, its file, or a function from parameters to a problem.
        given: Values for the `KEYS`. One that is None is read from the file's table.
        accuracy, confidence, options: As in `Experiment`.
        overrides: New values of the problem's parameters.
        is_extrapolated: Whether the sizes in `calibrate` are needed.

    Raises:
        InputError: With every fault that was found.
    """
    if isinstance(source, Problem) and overrides:
        raise InputError("A Problem has its parameters built in. Pass its file to override them.")
    problem, faults = problem_from(source, overrides), Faults()
    table = dict(experiment_table(source)) if isinstance(source, str | os.PathLike) else {}
    faults.check_keys("experiment", table, KEYS)
    table |= {key: value for key, value in given.items() if value is not None}
    with faults.at("confidence"):
        if not 0 < real_number(confidence) <= 1 - _LEAST_FAILURE:
            raise InputError(f"{confidence} is not between 0 and 1; give one such as 0.95")
    with faults.at("accuracy"):
        if not real_number(accuracy) > 0:
            raise InputError(f"{accuracy} is not positive; give one such as 0.01")
    with faults.at("times"):
        times = _times(table.get("times"), problem)
    with faults.at("calibrate"):
        small_problems = {}
        for settings in _sizes(table.get("calibrate"), source) if is_extrapolated else ():
            label = ", ".join(f"{name} = {value:g}" for name, value in settings.items())
            small_problems[label] = _resized(problem.span, source, {**overrides, **settings})
    with faults.at(""):
        state, observables = _state_and_observables(table, problem)
    faults.raise_any()
    experiment = Experiment(
        problem=problem,
        state=state,
        observables=observables,
        times=times,
        accuracy=float(accuracy),
        confidence=float(confidence),
        options=options,
        small_problems=small_problems,
        read_for=partial(_state_and_observables, table),
    )
    if accuracy < (least := _LEAST_RELATIVE_ACCURACY * experiment.largest_half_width):
        raise InputError(f"accuracy is {accuracy:g}, past the limit. Give at least {least:.1e}.")
    return experiment


def _resized(span: Span, source: Source, settings: dict[str, float]) -> Problem:
    """With the real interval of time, even if a file's interval depends on its size."""
    problem = problem_from(source, settings)
    if problem.span != span and isinstance(source, str | os.PathLike):
        problem = problem_from(source, {**settings, "T": span.time, "start": span.start})
    if problem.span != span:
        raise InputError(f"the interval is {problem.span}; keep it at {span} for every size")
    return problem


def _state_and_observables(
    table: Mapping[str, object], problem: Problem
) -> tuple[InitialState, tuple[Observable, ...]]:
    faults, observables = Faults(), []
    with faults.at("state"):
        if table.get("state") is None:
            raise InputError('there is none; give one such as "0...", in the table or with --state')
        state = initial_state(_for(problem, table["state"]), problem)
    values = _for(problem, table.get("observables", []))
    listed = list(values) if isinstance(values, list | tuple) else [values]
    if not 0 < len(listed) <= MOST_OBSERVABLES:
        faults.add(
            "observables",
            f'there are {len(listed):,}; give 1 to {MOST_OBSERVABLES:,}, such as "Z0", in the '
            "table or with --observable",
        )
        faults.raise_any()
    for number, value in enumerate(listed, start=1):
        with faults.at(f"observable {number}"):
            observables.append(_observable(value, problem))
    faults.raise_any()
    return state, tuple(observables)


def _for(problem: Problem, value: object) -> object:
    """A plain function stands for what it returns for the problem, at whatever size."""
    return value(problem) if inspect.isfunction(value) or isinstance(value, partial) else value


def _observable(value: object, problem: Problem) -> Observable:
    operator = observable_of(value, problem)
    name = value if isinstance(value, str) else operator_text(operator)
    if not operator.without_identity().terms:
        raise InputError(f"{shown(name)} is a constant, with nothing to measure; leave it out")
    return Observable(name, operator)


def _times(value: object, problem: Problem) -> tuple[float, ...]:
    span = problem.span
    if value is None:
        return (span.stop,)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        _check_count(int(value))
        return tuple(np.linspace(span.start, span.stop, int(value) + 1)[1:].tolist())
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(
            f"{shown(value)} is no list; give times such as [{span.stop:g}], or a whole number to "
            "space so many evenly"
        )
    listed = list(value)
    _check_count(len(listed))
    names = {**problem.parameters, "T": problem.time}
    return tuple(sorted({_inside(constant_value(each, names), problem) for each in listed}))


def _check_count(count: int) -> None:
    if not 0 < count <= MOST_TIMES:
        raise InputError(f"there are {count:,}; give 1 to {MOST_TIMES:,}")


def _inside(time: float, problem: Problem) -> float:
    span = problem.span
    for end in (span.start, span.stop):
        if abs(time - end) <= _AT_THE_END * span.time:
            return end
    if not span.start < time < span.stop:
        raise InputError(
            f"{time:.12g} is outside the problem's interval {span}; give a time inside it, or "
            "change the problem's time"
        )
    return time


def _sizes(value: object, source: Source) -> list[dict[str, float]]:
    """The first value of every parameter goes together, then the second, and so on."""
    if value is None:
        return []
    columns = list(value.values()) if isinstance(value, Mapping) else []
    if not columns or any(isinstance(each, str) or not isinstance(each, Sized) for each in columns):
        raise InputError(f"{shown(value)} gives no sizes; write it as {{ side = [2, 3, 4] }}")
    if isinstance(source, Problem):
        raise InputError(
            "a Problem has its parameters built in; pass its file, or a function from the "
            "parameters to a Problem"
        )
    if len(lengths := set(map(len, columns))) > 1 or not 0 < max(lengths) <= MOST_SIZES:
        raise InputError(
            f"there are {' and '.join(map(str, sorted(lengths)))} values; give every parameter the "
            f"same number, up to {MOST_SIZES}"
        )
    assert isinstance(value, Mapping)
    rows = [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
    for row in rows:
        for each in row.values():
            real_number(each)
    return rows
