"""An exact, self-contained JSON form of a problem."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import (
    FUNCTIONS,
    Coefficient,
    Constant,
    Function,
    Piecewise,
    Power,
    Product,
    Sum,
    Time,
)
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.switches import Switch
from magnus_ft.problem.coefficients.tabulated import Tabulated
from magnus_ft.problem.limits import MAX_EXPONENT, MAX_EXPRESSION_DEPTH
from magnus_ft.problem.operators.block_tables import block_data, block_from
from magnus_ft.problem.operators.operator import Operator
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.terms import Term
from magnus_ft.support.faults import Faults, Table, real_number, shown

FORMAT = 1
_KEYS = (
    "format",
    "title",
    "time",
    "start",
    "qubits",
    "levels",
    "parameters",
    "terms",
    "frame",
    "dropped",
)
# The picks that a switch can have, each with its number of branches.
_SWITCHES = (([0, 0, 1], 2), ([0, 1, 0], 2), ([0, 1, 1], 2), ([0, 1, 2], 3))
_FRACTION = re.compile(r"-?[0-9]{1,2000}(?:/[1-9][0-9]{0,2000})?")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """Writes a problem as plain data, for JSON.

    Args:
        problem: One whose coefficients hold no Python function.

    Returns:
        Data from which `problem_from_dict` gives an equal problem.

    Raises:
        InputError: If a coefficient is a Python function.
    """
    dropped = [[coefficient_data(each.coefficient), each.size] for each in problem.dropped]
    return {
        "format": FORMAT,
        "title": problem.title,
        "time": problem.time,
        "qubits": problem.qubits,
        "parameters": dict(problem.parameters),
        "terms": [
            {
                "coefficient": coefficient_data(term.coefficient),
                "operator": operator_data(term.operator),
            }
            for term in problem.terms
        ],
        "frame": None if problem.frame is None else operator_data(problem.frame),
        # Only if they are used, so that other problems keep their checksums.
        **({"start": problem.start} if problem.start else {}),
        **({"levels": list(problem.levels)} if problem.levels else {}),
        **({"dropped": dropped} if dropped else {}),
    }


def problem_from_dict(data: Table) -> Problem:
    """Reads a saved problem, and checks it as strictly as a problem file.

    Args:
        data: What `problem_to_dict` gave, in this or an earlier release.

    Returns:
        The problem.

    Raises:
        InputError: If the data is malformed.
    """
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise InputError(f"this is not a saved problem of format {FORMAT}; save it again")
    faults = Faults()
    faults.check_keys("", data, _KEYS)
    for key, kind in (("terms", list), ("parameters", dict)):
        if not isinstance(data.get(key), kind):
            faults.add(key, f"{shown(data.get(key))} is not a {kind.__name__}; save it again")
    faults.raise_any()
    terms, frame = [], None
    for number, term in enumerate(data["terms"], start=1):
        with faults.at(f"term {number}"):
            if not isinstance(term, dict) or term.keys() != {"coefficient", "operator"}:
                raise _malformed(term, "term")
            terms.append(
                Term(coefficient_from(term["coefficient"]), operator_from(term["operator"]))
            )
    if data.get("frame") is not None:
        with faults.at("frame"):
            frame = pauli_sum_from(data["frame"])
    with faults.at("dropped"):
        if dropped := _dropped_from(data.get("dropped", [])):
            first, *others = terms or [Term(Constant(0), PauliSum())]
            terms = [attrs.evolve(first, dropped=dropped), *others]
    with faults.at("time"):
        time = real_number(data.get("time"))
    with faults.at("start"):
        start = real_number(data.get("start", 0))
    faults.raise_any()
    return Problem(
        terms,
        time,
        start=start,
        qubits=data.get("qubits"),
        levels=data.get("levels"),
        frame=frame,
        title=data.get("title", ""),
        parameters=data["parameters"],
    )


def operator_data(operator: Operator) -> object:
    """`operator` as data. For a Pauli sum that is the weight, letters and qubits of each string."""
    if not isinstance(operator, PauliSum):
        return block_data(operator, operator_data)
    return [
        [weight, "".join(letter for _, letter in string), [qubit for qubit, _ in string]]
        for string, weight in operator.terms
    ]


def operator_from(data: object) -> Operator:
    """The operator whose `operator_data` is `data`."""
    return block_from(data, operator_from) if isinstance(data, dict) else pauli_sum_from(data)


def pauli_sum_from(data: object) -> PauliSum:
    """The same as `operator_from`, for `data` that must be Pauli strings."""
    if not isinstance(data, list):
        raise _malformed(data, "operator")
    terms = []
    for entry in data:
        match entry:
            case [weight, str(letters), list(qubits)] if len(letters) == len(qubits):
                terms.append((zip(qubits, letters, strict=True), real_number(weight)))
            case _:
                raise _malformed(entry, "Pauli string")
    return PauliSum.of(terms)


def coefficient_data(node: Coefficient) -> list[object]:
    """The tree under `node` as nested lists, each of which starts with its kind."""
    match node:
        case Constant():
            return ["constant", str(node.value)]
        case Time():
            return ["time"]
        case Sum():
            return ["sum", *map(coefficient_data, node.terms)]
        case Product():
            return ["product", *map(coefficient_data, node.factors)]
        case Power():
            return ["power", coefficient_data(node.base), str(node.exponent)]
        case Function():
            return [node.name, coefficient_data(node.argument)]
        case Switch():
            return ["switch", list(node.picks), *map(coefficient_data, node.children)]
        case Tabulated():
            return ["table", node.name, *map(coefficient_data, (node.table, node.argument))]
        case Piecewise():
            return ["piecewise", node.knots.tolist(), node.coefficients.tolist()]
    raise InputError(
        f"the Python function {node} cannot be saved; give it as an expression or as samples"
    )


def coefficient_from(data: object, depth: int = 1) -> Coefficient:
    """The coefficient whose `coefficient_data` is `data`, at this `depth` of a tree."""
    if depth > MAX_EXPRESSION_DEPTH:
        raise InputError(f"a coefficient is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}")
    match data:
        case ["constant", value]:
            return Constant(_fraction(value))
        case ["time"]:
            return Time()
        case ["sum" | "product" as kind, *parts] if parts:
            children = tuple(coefficient_from(part, depth + 1) for part in parts)
            return Sum(children) if kind == "sum" else Product(children)
        case ["power", base, exponent] if abs(_fraction(exponent)) <= MAX_EXPONENT:
            return Power(coefficient_from(base, depth + 1), _fraction(exponent))
        case ["switch", list(picks), argument, *parts] if (picks, len(parts)) in _SWITCHES:
            branches = tuple(coefficient_from(part, depth + 1) for part in parts)
            return Switch(coefficient_from(argument, depth + 1), branches, tuple(map(int, picks)))
        case ["piecewise", knots, coefficients]:
            return Piecewise(knots, coefficients)
        case ["table", str(name), ["piecewise", knots, coefficients], argument]:
            table = Piecewise(knots, coefficients)
            return Tabulated(table, coefficient_from(argument, depth + 1), name)
        case [str(name), argument] if name in FUNCTIONS:
            return Function(name, coefficient_from(argument, depth + 1))
    raise _malformed(data, "coefficient")


def _dropped_from(data: object) -> tuple[Dropped, ...]:
    if not isinstance(data, list):
        raise _malformed(data, "list")
    for entry in data:
        if not isinstance(entry, list) or len(entry) != 2 or real_number(entry[1]) < 0:
            raise _malformed(entry, "pair of a coefficient and a size")
    return tuple(Dropped(coefficient_from(shape), float(size)) for shape, size in data)


def _fraction(text: object) -> Fraction:
    if not isinstance(text, str) or not _FRACTION.fullmatch(text):
        raise _malformed(text, "fraction")
    return Fraction(text)


def _malformed(value: object, kind: str) -> InputError:
    return InputError(f"{shown(value)} is not a saved {kind}; save the problem again")
