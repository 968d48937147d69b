"""The points of a sweep: what is planned at each, checked before any of them is."""

import hashlib
import itertools
import json
import math
import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import TypeAlias

import attrs
import numpy as np

import magnus_ft
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import OracleCost
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.options import Options
from magnus_ft.problem import Problem, load
from magnus_ft.problem.files.linked_data import RYDBERG_OPTIONS
from magnus_ft.problem.files.problem_json import problem_to_dict
from magnus_ft.support.faults import Faults, real_number, shown, suggestion

Source: TypeAlias = str | os.PathLike[str] | Problem | Callable[..., Problem]

MOST_POINTS = 10_000

_OPTIONS = tuple(attrs.fields_dict(Options))


@attrs.frozen(eq=False)
class Point:
    """One combination of the values that are swept.

    Attributes:
        values: Of the names that are swept.
        problem: Or the message that says why there is none with these values.
        options: What is asked of the planner.
        key: A digest of all that the plan depends on.
    """

    values: dict[str, object]
    problem: Problem | str
    options: Options
    key: str


def points_of(
    source: Source,
    over: Mapping[str, Iterable[object]],
    overrides: Mapping[str, float],
    options: Mapping[str, object],
) -> list[Point]:
    """Every combination of the values in `over`, with the last name changing fastest.

    `source`, `overrides` and `options` are as in `sweep`.
    """
    axes = _axes(over)
    _check_names(source, list(axes), overrides, options)

    @cache
    def problem_at(settings: tuple[tuple[str, float], ...]) -> tuple[Problem | str, str]:
        try:
            problem = problem_from(source, {**overrides, **dict(settings)})
        except InputError as error:
            return str(error), ""
        return problem, _problem_digest(problem)

    points = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        asked = Options.of(
            {**options, **{name: values[name] for name in values if name in _OPTIONS}}
        )
        if not asked.tries_everything:
            method_class(asked.method, asked.construction)
        settings = tuple((name, value) for name, value in values.items() if name not in _OPTIONS)
        problem, digest = problem_at(settings)
        parts = [magnus_ft.__version__, digest, _options_text(asked), *map(_text, combination)]
        points.append(Point(values, problem, asked, _digest(parts)))
    if all(isinstance(point.problem, str) for point in points):
        raise InputError(points[0].problem)
    return points


def _axes(over: Mapping[str, Iterable[object]]) -> dict[str, list[object]]:
    if not isinstance(over, Mapping) or not over:
        raise InputError(f"over is {shown(over)}. Give values, as in {{'error': [1e-2, 1e-4]}}.")
    axes, faults = {}, Faults()
    for name, given in over.items():
        with faults.at(f"over {name}"):
            axes[name] = _axis(name, given)
    faults.raise_any()
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise InputError(f"The sweep is past the limit of {MOST_POINTS:,} points. Split it up.")
    return axes


def _axis(name: str, given: object) -> list[object]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{shown(given)} is no list of values; write [{shown(given)}]")
    listed = itertools.islice(given, MOST_POINTS + 1)
    values = [value.item() if isinstance(value, np.generic) else value for value in listed]
    if not values:
        raise InputError("there are no values; give at least one")
    if name not in _OPTIONS:
        for value in values:
            real_number(value)
    return list({_text(value): value for value in values}.values())


def _check_names(
    source: Source, swept: list[str], overrides: Mapping[str, float], options: Mapping[str, object]
) -> None:
    Options.check_names(options)
    for name in swept:
        if name in options or name in overrides:
            raise InputError(f"{name} is both swept and fixed. Give it once.")
    parameters = [name for name in (*swept, *overrides) if name not in _OPTIONS]
    if isinstance(source, Problem) and parameters:
        raise InputError(
            f"{shown(parameters[0])} is no planning option, and a Problem has its parameters built "
            "in. Pass its file, or a function from the parameters to a Problem."
        )
    if isinstance(source, str | os.PathLike):
        own = load(source, overrides=overrides).parameters
        known = [*own, "T", "start", *_OPTIONS]
        for name in swept:
            if name in own and name in _OPTIONS:
                raise InputError(
                    f"{name} is both a planning option and a parameter of {source}. "
                    "Rename the parameter."
                )
            if name not in (*known, "time", *RYDBERG_OPTIONS):
                raise InputError(
                    f"Cannot sweep {shown(name)}, which is neither a parameter of {source} nor a "
                    f"planning option; {suggestion(str(name), known)}"
                )


def problem_from(source: Source, settings: Mapping[str, float]) -> Problem:
    """The problem that a `source` gives when its parameters have these `settings`."""
    if isinstance(source, str | os.PathLike):
        return load(source, overrides=settings)
    problem = source(**settings) if callable(source) else source
    if not isinstance(problem, Problem):
        raise InputError(
            f"{shown(problem)} is no Problem. Give a file, a Problem, or a function that makes one."
        )
    return problem


def _problem_digest(problem: Problem) -> str:
    """Nothing shows that a Python function is unchanged, so its digest never matches again."""
    try:
        return _digest({**problem_to_dict(problem), "title": None, "parameters": None})
    except InputError:
        return uuid.uuid4().hex


def _options_text(options: Options) -> list[str]:
    if not isinstance(options.oracle, str | OracleCost):
        return [uuid.uuid4().hex]
    return [_text(value) for value in attrs.astuple(options, recurse=False)]


def _text(value: object) -> str:
    """The same for equal numbers, such as 2 and 2.0."""
    if isinstance(value, int | float) and abs(value) < 2**53:
        return repr(float(value))
    return repr(value)


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
