"""QuTiP's operators, its list form and its functions of time."""

import contextlib
import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.complex_valued import Value
from magnus_ft.problem.coefficients.interpolation import samples
from magnus_ft.problem.coefficients.opaque import Named, name_of
from magnus_ft.problem.importers.assembly import (
    Converted,
    Duration,
    Entry,
    ProblemKeywords,
    assemble,
    context_of,
    wrong_type,
)
from magnus_ft.problem.importers.matrices import Decomposer
from magnus_ft.problem.limits import MAX_OPERATOR_FUNCTION_QUBITS
from magnus_ft.problem.parsing.coefficient_text import Names, names_in, parse_value
from magnus_ft.problem.parsing.parameters import is_parameter_name
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import Levels
from magnus_ft.support.faults import Faults, complex_number, plain, real_number

_OPEN_SYSTEMS = "open systems are not simulated; give only the Hamiltonian, for a closed system"
_ORDERS = {0: "hold", 1: "linear", 3: "cubic"}


def from_qutip(
    hamiltonian: object,
    time: Duration,
    *,
    args: Mapping[str, object] | None = None,
    tlist: ArrayLike | None = None,
    order: int = 3,
    **options: Unpack[ProblemKeywords],
) -> Problem:
    """Imports a Hamiltonian from QuTiP.

    Args:
        hamiltonian: A `Qobj`, a `QobjEvo`, a function of t, or the list form `[H0, [H1,
            coefficient], ...]`. A coefficient is a string, a function or an array.
        time: The duration, or times of which the first and the last bound the interval.
        args: The values of names in strings and functions, as in QuTiP.
        tlist: The times of coefficients that are arrays. By default `time`, if that is a list.
        order: The degree of their interpolation: 0, 1 or 3.
        **options: Keywords of `Problem`. The frame may be a `Qobj`.

    Returns:
        The problem.

    Raises:
        InputError: If the sizes differ or are past the limit, or the sum is not Hermitian.
    """
    import qutip

    if "c_ops" in options:
        raise InputError(f"c_ops: {_OPEN_SYSTEMS}")
    # In single precision, a function of t would be too noisy to fit.
    arguments = {k: plain(v) if isinstance(v, np.number) else v for k, v in (args or {}).items()}
    own = options.get("parameters", {})
    options["parameters"] = {**_as_parameters(arguments), **own}
    context = context_of(time, options)
    decomposer = Decomposer(context.time)
    grid = time if tlist is None and np.ndim(time) else tlist

    def coefficient(value: Any) -> object:
        if isinstance(value, str):
            return _formula(
                value, {k: v for k, v in arguments.items() if k not in own}, context.names
            )
        if callable(value) and not isinstance(value, Value):
            return _function(value, arguments)
        if np.ndim(value) == 0:
            return value
        if grid is None or plain(order) not in _ORDERS:
            raise InputError("an array of values needs tlist, and an order of 0, 1 or 3")
        return samples(grid, value, _ORDERS[plain(order)])

    def matrix(operator: object) -> object:
        entries, levels = qutip_matrix(operator)
        decomposer.expect(levels)
        return entries

    def convert(operator: object) -> Converted:
        if isinstance(operator, qutip.Qobj) or not callable(operator):
            return decomposer.matrix(matrix(operator))
        function = _with_arguments(operator, arguments)

        def at(t: float) -> object:
            # QuTiP's sums would drop every entry below 1e-14, whatever the units. Its own
            # CoreOptions takes 50 ms to enter and leave, which is too slow for each sample.
            settings = qutip.settings.core
            usual, settings["auto_tidyup"] = settings["auto_tidyup"], False
            try:
                return matrix(function(t))
            finally:
                settings["auto_tidyup"] = usual

        return decomposer.function(Named(at, name_of(operator)), context)

    faults, entries = Faults(), []
    for number, (operator, value) in enumerate(_pairs(hamiltonian), start=1):
        with faults.at(f"term {number}"):
            entries.append(Entry(coefficient(value), operator))
    faults.raise_any()
    return assemble(entries, context, convert, options)


def qutip_matrix(operator: object) -> tuple[object, Levels]:
    """The dense or sparse matrix of the `Qobj` `operator`, and the levels of its sites."""
    import qutip

    if not isinstance(operator, qutip.Qobj):
        raise wrong_type(operator, "a Qobj operator")
    if operator.issuper:
        raise InputError(f"it is a superoperator, such as a Liouvillian, but {_OPEN_SYSTEMS}")
    if not operator.isoper:
        raise InputError(f"this Qobj is of the type {operator.type!r}; give an operator")
    levels, size = tuple(operator.dims[0]), operator.shape[0]
    is_sparse = size > 2**MAX_OPERATOR_FUNCTION_QUBITS and hasattr(operator.data, "as_scipy")
    # A space of restricted excitations, as from enr_destroy, is no product. It becomes one site.
    return (
        operator.data.as_scipy() if is_sparse else operator.full(),
        levels if math.prod(levels) == size else (size,),
    )


def _pairs(hamiltonian: object) -> list[tuple[object, object]]:
    """Each operator, or function that returns one, with its coefficient."""
    from qutip import Qobj, QobjEvo

    if isinstance(hamiltonian, QobjEvo):
        parts = [pair for part in hamiltonian.to_list() for pair in _pairs(part)]
        return (
            parts
            if all(isinstance(operator, Qobj) for operator, _ in parts)
            else [(hamiltonian, 1)]
        )
    match hamiltonian:
        case [Qobj() | QobjEvo() as operator, value] if not _is_term(value):
            return [(operator, value)]
        case list():
            return [pair for part in hamiltonian for pair in _term(part)]
    return [(hamiltonian, 1)]


def _is_term(value: object) -> bool:
    """What tells the two terms [H0, [H1, f]] from the one term [H1, f]."""
    from qutip import Qobj, QobjEvo

    first = value[0] if isinstance(value, tuple) and value else value
    return isinstance(first, Qobj | QobjEvo | list)


def _term(entry: object) -> list[tuple[object, object]]:
    """Inside the list form, a list is always an operator and its coefficient."""
    match entry:
        case [operator, value]:
            return [(operator, value)]
        case list():
            return [(entry, 1)]
    return _pairs(entry)


def _as_parameters(arguments: Mapping[str, object]) -> dict[str, float]:
    """QuTiP takes any object as an argument, so those that cannot be parameters are left out."""
    parameters = {}
    for name, value in arguments.items():
        if is_parameter_name(name):
            with contextlib.suppress(InputError):
                parameters[name] = real_number(value)
    return parameters


def _formula(text: str, arguments: Mapping[str, object], names: Names) -> Value:
    """As in QuTiP, an argument may be complex or a truth value, and may be called T or pi."""
    faults, values = Faults(), dict(names)
    for name in sorted(names_in(text) & arguments.keys()):
        value = plain(arguments[name])
        with faults.at(f"args[{name!r}]"):
            number = complex_number(int(value) if isinstance(value, numbers.Integral) else value)
            values[name] = number if isinstance(value, complex) else number.real
    faults.raise_any()
    return parse_value(text, values)


def _function(coefficient: Callable[..., complex], arguments: Mapping[str, object]) -> object:
    """A `QobjEvo` keeps a string unless it compiles it, and gives it back when it is pickled."""
    function = _with_arguments(coefficient, arguments)
    if type(function).__name__ == "StrFunctionCoefficient":
        match function.__reduce__():
            case (_, (str(text), dict(own))):
                with contextlib.suppress(InputError):
                    return _formula(text, own, {})
    return Named(function, name_of(coefficient))


def _with_arguments(function: Any, arguments: Mapping[str, object]) -> Callable[[float], Any]:
    """`function` of t alone. QuTiP's own wrappers would call it at t = 0, which may be a pole."""
    import qutip

    if isinstance(function, qutip.QobjEvo):
        return partial(function, _args=dict(arguments))
    if hasattr(function, "replace_arguments"):
        return function.replace_arguments(dict(arguments))
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return function
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    style = qutip.settings.core["function_coefficient_style"]
    if style == "dict" or (style == "auto" and list(parameters) == ["t", "args"] and not takes_any):
        return lambda t: function(t, dict(arguments))
    named = list(parameters)[1:]
    return partial(function, **{k: v for k, v in arguments.items() if takes_any or k in named})
