"""The formula of a Python function, found by calling it on a *tracer* in place of t.

The tracer records arithmetic, numpy's functions and interpolators. At an `if` that depends on t,
the function is called again for each answer.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from magnus_ft.problem.coefficients import vocabulary
from magnus_ft.problem.coefficients.coefficient import Coefficient, Constant, Time
from magnus_ft.problem.coefficients.complex_valued import (
    Value,
    as_value,
    parts_of,
    product,
    real_only,
    total,
)
from magnus_ft.problem.coefficients.opaque import Opaque
from magnus_ft.problem.coefficients.polynomials import as_line
from magnus_ft.problem.coefficients.probes import times_between_jumps
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.switches import constant_outcomes
from magnus_ft.problem.coefficients.traced_interpolators import (
    interp_at,
    interpolator_at,
    interpolator_classes,
)
from magnus_ft.problem.coefficients.validity import check_size
from magnus_ft.support.faults import plain

_MOST_CALLS = 1000
_MOST_QUESTIONS = 100
_MOST_OPERATIONS = 100_000

# How far a formula may be from its function by rounding alone: the first share of the range of the
# values, plus the second of the largest. So a large constant hides no difference.
_AGREEMENT = (1e-11, 2.0**-46)

_PATCHING = threading.RLock()

_ARITHMETIC: dict[str, Callable[..., Value]] = {
    "add": lambda a, b: total([a, b]),
    "subtract": lambda a, b: total([a, -b]),
    "multiply": lambda a, b: product([a, b]),
    "divide": vocabulary.quotient,
    "negative": lambda a: -a,
    "positive": lambda a: a,
}
_SPELLINGS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
    "floor_divide": "//",
    "invert": "not",
    **{f"{kind}_{word}": word for kind in ("logical", "bitwise") for word in ("and", "or", "not")},
}


def formula_of(function: Opaque, span: Span) -> Value | None:
    """The formula of `function` on `span`, or None if tracing fails or disagrees with it."""
    try:
        with _interpolators_traced():
            formula = _Exploration(function.function, span).formula(())
        for part in parts_of(formula):
            check_size(part)
    # Whatever a user's code raises on meeting the tracer, it can still be sampled.
    except Exception:
        return None
    times = times_between_jumps([function, *parts_of(formula)], span)
    found, expected = formula(times), function.complex_values(times)
    # A fast carrier magnifies the rounding of t, which the two do in different orders.
    wobble = np.abs(formula(times + 2.0**-48 * span.largest_time) - found)
    sizes = np.abs(expected - expected[0]).max(), np.abs(expected).max()
    allowed = np.dot(_AGREEMENT, sizes) + wobble.max()
    return formula if (np.abs(found - expected) <= allowed).all() else None


@contextmanager
def _interpolators_traced() -> Iterator[None]:
    """SciPy turns an argument into floats and offers no hook, so its classes are wrapped meanwhile.

    A call with any other argument than a tracer is passed on unchanged.
    """

    def wrapped(call: Callable[..., object]) -> Callable[..., object]:
        def traced(self: object, *arguments: Any, **options: Any) -> object:
            if not arguments or not isinstance(x := arguments[0], _Tracer):
                return call(self, *arguments, **options)
            try:
                return _Tracer(
                    interpolator_at(self, x.real_value, *arguments[1:], **options), x.run
                )
            except (AttributeError, TypeError, ValueError):
                x.run.give_up()

        return traced

    with _PATCHING, ExitStack() as undo:
        for kind in interpolator_classes():
            if own := vars(kind).get("__call__"):
                undo.callback(setattr, kind, "__call__", own)
            else:
                undo.callback(delattr, kind, "__call__")
            setattr(kind, "__call__", wrapped(kind.__call__))  # noqa: B010
        yield


class _UntraceableError(TypeError):
    """The function needs a real number, or takes too many turns."""


class _Exploration:
    def __init__(self, function: Callable[[Any], Any], span: Span) -> None:
        self.function, self.span = function, span
        self.calls = self.operations = 0

    def formula(self, answers: tuple[bool, ...]) -> Value:
        """The formula where the function's first questions about t have these answers."""
        self.calls += 1
        if self.calls > _MOST_CALLS or len(answers) > _MOST_QUESTIONS:
            raise _UntraceableError
        run = _Run(self, answers)
        try:
            result = self.function(_Tracer(Time(), run))
        except _UntraceableError:
            result = None
        # The run is asked, since the function may have caught the error and gone another way.
        if run.is_spoilt:
            raise _UntraceableError
        if run.open_question is None:
            return _value(result)
        then, otherwise = (self.formula((*answers, answer)) for answer in (True, False))
        return vocabulary.where(run.open_question, then, otherwise)


class _Run:
    """One call. It tracks the times that fit its answers, and so skips impossible branches."""

    def __init__(self, exploration: _Exploration, answers: tuple[bool, ...]) -> None:
        self.exploration, self.answers = exploration, list(reversed(answers))
        self.earliest = Fraction(exploration.span.start)
        self.latest = self.earliest + Fraction(exploration.span.time)
        self.open_question: Value | None = None
        self.is_spoilt = False

    def give_up(self) -> NoReturn:
        self.is_spoilt = self.open_question is None
        raise _UntraceableError

    def apply(self, name: str, *arguments: Any) -> _Tracer:
        self.exploration.operations += 1
        name = _SPELLINGS.get(name, name)
        is_known = name in _ARITHMETIC or not vocabulary.call_fault(name, len(arguments))
        if not is_known or self.exploration.operations > _MOST_OPERATIONS:
            self.give_up()
        values = [_value(argument) for argument in arguments]
        if name in _ARITHMETIC:
            return _Tracer(_ARITHMETIC[name](*values), self)
        return _Tracer(vocabulary.call(name, values), self)

    def answer(self, question: Value) -> bool:
        if isinstance(question, Constant):
            return bool(question.value)
        threshold = _threshold(question) if isinstance(question, Coefficient) else None
        if threshold:
            time, before, after = threshold
            if before == after or not self.earliest < time < self.latest:
                return after if time <= self.earliest else before
        if not self.answers:
            self.open_question = self.open_question or question
            raise _UntraceableError
        answer = self.answers.pop()
        if threshold and answer == after:
            self.earliest = time
        elif threshold:
            self.latest = time
        return answer


def _threshold(question: Coefficient) -> tuple[Fraction, bool, bool] | None:
    """For a comparison such as t > 1, its time, and its answers before and after."""
    outcomes = constant_outcomes(question)
    line = as_line(question.children[0]) if outcomes else None
    if not outcomes or not line or not line[1]:
        return None
    before, _, after = outcomes if line[1] > 0 else reversed(outcomes)
    return -line[0] / line[1], bool(before.value), bool(after.value)


def _value(item: Any) -> Value:
    item = plain(item)
    if isinstance(item, _Tracer):
        return item.value
    return as_value(int(item) if isinstance(item, bool) else item)


class _Tracer(NDArrayOperatorsMixin):
    """The mixin sends every Python operator to `__array_ufunc__`."""

    def __init__(self, value: Value, run: _Run) -> None:
        self.value, self.run = value, run

    @property
    def real_value(self) -> Coefficient:
        return real_only(self.value, "a table needs a real argument")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # In `x += 1` the output is a tracer, which is replaced and not changed.
        if (
            method != "__call__"
            or not isinstance(options.pop("out", [self])[0], _Tracer)
            or options
        ):
            self.run.give_up()
        return self._elementwise(ufunc.__name__, inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        name = function.__name__
        if name in ("where", "clip", "angle") and not options:
            return self._elementwise(name, inputs)
        if name == "interp" and inputs[:1] and inputs[0] is self and "period" not in options:
            return _Tracer(interp_at(self.real_value, *inputs[1:], **options), self.run)
        return function.__wrapped__(*inputs, **options)

    def _elementwise(self, name: str, inputs: Any) -> Any:
        """An array among the inputs gives an array of tracers, as in sum(a * cos(w * t))."""
        boxed = [np.array(each, dtype=object) for each in inputs]
        return np.frompyfunc(lambda *each: self.run.apply(name, *each), len(boxed), 1)(*boxed)

    def __getattr__(self, name: str) -> Any:
        if name in ("real", "imag"):
            return self.run.apply(name, self)
        # For an array of objects, numpy's cos calls the method cos of each.
        if name in vocabulary.FUNCTION_NAMES:
            return lambda *others: self.run.apply(name, self, *others)
        raise AttributeError(name)

    def __floor__(self) -> _Tracer:
        return self.run.apply("floor", self)

    def __ceil__(self) -> _Tracer:
        return self.run.apply("ceil", self)

    def __bool__(self) -> bool:
        return self.run.answer(self.value)

    def __float__(self) -> float:
        self.run.give_up()

    def __int__(self) -> int:
        self.run.give_up()
