"""What the user asks of the planner, checked once."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from magnus_ft.costs.objective import Objective
from magnus_ft.costs.synthesis import COST_MODELS
from magnus_ft.errors import InputError
from magnus_ft.support.faults import shown, suggestion

HIGHEST_ORDER = 16
MOST_STEPS = 2**60
MOST_TIME_BITS = 120
MOST_SEGMENTS = 10_000
_DEAREST_CLIFFORD = 1_000_000

BEST = "best"

CHOICES = {
    "bound": ("certified", "theorem", "measured"),
    "minimize": ("t_count", "queries", "volume", "spacetime"),
    "prepare": ("auto", "rotations", "alias"),
    "synthesis": tuple(COST_MODELS),
}


def _one_of(_: object, field: attrs.Attribute, value: object) -> None:
    if value not in CHOICES[field.name]:
        raise InputError(
            f"{field.name} is {shown(value)}. Use one of {', '.join(CHOICES[field.name])}."
        )


def _positive(_: object, field: attrs.Attribute, value: Any) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 < value < math.inf):
        raise InputError(f"{field.name} is {shown(value)}. Give a positive number, such as 1e-6.")


def _price(_: object, field: attrs.Attribute, value: Any) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= _DEAREST_CLIFFORD):
        raise InputError(
            f"{field.name} is {shown(value)}. Give the price of a two-qubit Clifford gate in T "
            f"gates, from 0 to {_DEAREST_CLIFFORD:,}, such as 0.25."
        )


def _whole(name: str, value: object, highest: int) -> int:
    if (
        not isinstance(value, numbers.Integral)
        or isinstance(value, bool)
        or not 1 <= int(value) <= highest
    ):
        raise InputError(f"{name} is {shown(value)}. Give a whole number from 1 to {highest:,}.")
    return int(value)


def _count(name: str, highest: int) -> Any:
    return attrs.field(
        default=None,
        converter=lambda value: None if value is None else _whole(name, value, highest),
    )


def _orders(value: object) -> tuple[int, ...] | str | None:
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    if isinstance(value, str):
        ranges = [
            re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", part) for part in value.split(",")
        ]
        spans = [range(int(each[1]), int(each[2] or each[1]) + 1) for each in ranges if each]
        if len(spans) < len(ranges) or not all(spans):
            raise InputError(f"order is {shown(value)}. Write it as 4, 1-6, 2,4 or auto.")
        value = [order for span in spans for order in span]
    listed = list(value) if isinstance(value, Iterable) else [value]
    if not listed:
        raise InputError("order is empty. Give at least one, such as 4.")
    return tuple(sorted({_whole("order", order, HIGHEST_ORDER) for order in listed}))


def _segments(value: object) -> int | str | None:
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    try:
        return _whole("segments", value, MOST_SEGMENTS)
    except InputError as error:
        raise InputError(f"{str(error)[:-1]}, or auto.") from None


def _controlled(value: object) -> bool:
    if value not in (False, True):
        raise InputError(f"controlled is {shown(value)}. Give True or False.")
    return bool(value)


_optional_positive = attrs.validators.optional(_positive)


@attrs.frozen(kw_only=True)
class Options:
    """The keywords of `plan` and `estimate`. Whatever is left as None, the planner chooses.

    Attributes:
        error: The target for the whole operator-norm error.
        order: An order, several, a range such as "1-6", or "auto" to go on while it pays.
        method: The name of a method or of a construction, or `best`.
        construction: Of the Magnus circuit.
        bound: On the Magnus truncation error: `certified`, `theorem` or `measured`.
        steps: L. With this or any of the next three fixed, a plan may miss the target.
        points: M, a power of two.
        degree: Of the polynomial; even.
        rotation_error: The precision of each rotation.
        oracle: `compiled`, `exact`, an `OracleCost`, or a function from a `Grid` to a `HamT`.
        prepare: How HAM-T loads weights: by `rotations`, by `alias` sampling, or by size.
        minimize: `t_count`, `queries`, `volume` for T gates times qubits, or `spacetime` for
            physical qubits times seconds.
        max_qubits: A cap on the logical qubits.
        segments: The most segments, or "auto". By default that is up to the method.
        synthesis: The name of the cost model.
        controlled: Whether the evolution has a control qubit.
        clifford_cost: The T gates that the search charges for a two-qubit Clifford gate.
    """

    error: float = attrs.field(default=1e-3, validator=_positive)
    order: tuple[int, ...] | str | None = attrs.field(default=None, converter=_orders)
    method: str = "magnus"
    construction: str = "sort-free"
    bound: str = attrs.field(default="certified", validator=_one_of)
    steps: int | None = _count("steps", MOST_STEPS)
    points: int | None = _count("points", 2**MOST_TIME_BITS)
    degree: int | None = _count("degree", 10**9)
    rotation_error: float | None = attrs.field(default=None, validator=_optional_positive)
    oracle: Any = "compiled"
    prepare: str = attrs.field(default="auto", validator=_one_of)
    minimize: str = attrs.field(default="t_count", validator=_one_of)
    max_qubits: int | None = _count("max_qubits", 10**9)
    segments: int | str | None = attrs.field(default=None, converter=_segments)
    synthesis: str = attrs.field(default="unitary", validator=_one_of)
    controlled: bool = attrs.field(default=False, converter=_controlled)
    clifford_cost: float = attrs.field(default=0.0, validator=_price)

    @property
    def tries_everything(self) -> bool:
        """Whether every method is to be tried."""
        return self.method == BEST

    @property
    def counts_qubits(self) -> bool:
        """Whether a narrower circuit may be worth more T gates. It has fewer Cliffords too."""
        return bool(self.max_qubits or self.clifford_cost) or self.minimize in (
            "volume",
            "spacetime",
        )

    @property
    def objective(self) -> Objective:
        """What is to be minimised."""
        return Objective(self.minimize, self.clifford_cost)

    @classmethod
    def check_names(cls, names: Iterable[str]) -> None:
        """Raise InputError, with a suggestion, if one of `names` is no option."""
        known = attrs.fields_dict(cls)
        for name in names:
            if name not in known:
                raise InputError(f"There is no option {shown(name)}; {suggestion(name, known)}")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Options":
        """The options with these `keywords`. A wrong name or value raises InputError."""
        cls.check_names(keywords)
        return cls(**keywords)

    def __attrs_post_init__(self) -> None:
        if self.points and self.points & (self.points - 1):
            above = 2 ** self.points.bit_length()
            raise InputError(
                f"points is {self.points}, which is no power of two. Use {above // 2} or {above}."
            )
        if self.steps and isinstance(self.segments, int) and self.segments > self.steps:
            raise InputError(
                f"segments is {self.segments:,}, but steps is {self.steps:,}, and a segment needs "
                f"a step. Give at most {self.steps:,} segments, or more steps."
            )
        if self.rotation_error and self.rotation_error > 1:
            raise InputError(f"rotation_error is {self.rotation_error}. Give at most 1.")
        if self.degree and self.degree % 2:
            raise InputError(f"degree is {self.degree}, which is odd. Use {self.degree + 1}.")
        if self.oracle not in ("compiled", "exact") and not callable(self.oracle):
            raise InputError(
                f"oracle is {shown(self.oracle)}. Use 'compiled', 'exact', an OracleCost, or a "
                "function from a Grid to a HamT."
            )
