"""The names, the span and the sites against which terms are read."""

import math
from collections.abc import Callable, Mapping

import attrs
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import (
    Value,
)
from magnus_ft.problem.coefficients.opaque import break_points
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.vocabulary import FUNCTION_NAMES
from magnus_ft.problem.parsing.coefficient_text import Names, Tables, constant_value
from magnus_ft.problem.parsing.parameters import checked_qubits, checked_sites, is_parameter_name
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.support.faults import Faults, shown

_QUBITS = Sites()


@attrs.frozen
class TermContext:
    """What must be known to read a term.

    Attributes:
        names: T and the parameters.
        span: None if the time or the start is faulty, and so already reported.
        breaks: The times at which the Python functions jump.
        time_symbol: The name of the time in sympy expressions.
        qubits: The number of qubits, if the user set it.
        sites: What an index in an operator counts.
        tables: The functions that a coefficient may call.
    """

    names: Names
    span: Span | None
    breaks: tuple[float, ...] = ()
    time_symbol: str = "t"
    qubits: int | None = None
    sites: Sites = _QUBITS
    tables: Tables = attrs.field(factory=dict)

    @classmethod
    def of(
        cls, names: Mapping[str, float], start: object, faults: Faults, breaks: ArrayLike = ()
    ) -> "TermContext":
        """From `names`, and the user's `start` and `breaks`, whose faults go to `faults`."""
        span, points = None, break_points(())
        with faults.at("start"):
            origin = constant_value(start, names) + 0.0
            span = None if math.isnan(names["T"]) else Span(origin, names["T"])
        with faults.at("breaks"):
            points = break_points(breaks)
        return cls(names, span, points)

    def sized(self, qubits: object, levels: object, faults: Faults) -> "TermContext":
        """With the user's `qubits` and `levels`, which may be None. Faults go to `faults`."""
        width, sites = None, _QUBITS
        if qubits is not None:
            with faults.at("qubits"):
                width = checked_qubits(qubits, self.names)
        if levels is not None:
            # If they are faulty, the operators are still read, to find their own faults.
            sites = Sites(is_given=True)
            with faults.at("levels"):
                sites = checked_sites(levels, self.names, width)
        return attrs.evolve(self, qubits=width, sites=sites)

    def with_tables(
        self,
        tables: Mapping[str, object],
        faults: Faults,
        read: Callable[[object], object] = lambda value: value,
    ) -> "TermContext":
        """With the user's `tables`, each as `read` gives it. Their faults go to `faults`."""
        functions: dict[str, Value | None] = {}
        for name, table in tables.items():
            with faults.at(f"tables.{name}"):
                if not is_parameter_name(name) or name in (*self.names, *FUNCTION_NAMES):
                    raise InputError(f"{shown(name)} is taken, or is no name; rename the table")
                functions[name] = None
                if not isinstance(function := read(table), Value):
                    raise InputError(f"{shown(table)} is no table; give samples(...)")
                functions[name] = function
        return attrs.evolve(self, tables=functions)

    @property
    def time(self) -> float:
        """The duration T."""
        return self.names["T"].real

    @property
    def start(self) -> float:
        """The first time, or 0 if that is faulty."""
        return self.span.start if self.span else 0.0
