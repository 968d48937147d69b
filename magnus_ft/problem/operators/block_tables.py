"""Block-encoded operators as tables: in a problem file, and in a saved problem or plan."""

from collections.abc import Callable, Mapping

import attrs

from magnus_ft.errors import InputError
from magnus_ft.problem.operators.block_operator import BlockOperator, is_bloq
from magnus_ft.problem.operators.block_sources import FromCost, Harmonic
from magnus_ft.problem.operators.operator import CommutatorNorm, Operator
from magnus_ft.problem.operators.oracle_cost import OracleCost
from magnus_ft.problem.parsing.coefficient_text import Names, constant_value
from magnus_ft.support.faults import Faults, plain, real_number, shown

_COST_KEYS = tuple(attrs.fields_dict(OracleCost))
_WAVES = ("cosine", "sine")
_MOST_COUNT = 10**15
_MOST_RING_QUBITS = 64
_NEEDED = {
    "alpha": "give the normalisation, as in alpha = 306.3",
    "ancillas": "give the qubits that the encoding can leave dirty, as in ancillas = 40",
}


def is_block_table(value: object) -> bool:
    """Whether `value` is the table of an operator that names no file of Pauli strings."""
    return isinstance(value, Mapping) and any(key in value for key in _COST_KEYS + _WAVES)


def as_block(value: object, names: Names, qubits: int | None) -> BlockOperator | None:
    """`value` as a block-encoded operator, or None if it is not meant as one.

    Args:
        value: A `BlockOperator`, a Bloq, an `OracleCost`, or a table as in a problem file.
        names: The parameters, which the numbers of a table may use.
        qubits: The size of the system, if the user set it.
    """
    if isinstance(value, Mapping) and is_block_table(value):
        if any(wave in value for wave in _WAVES):
            return _harmonic(value, names, qubits)
        value = _cost(value, names)
    if isinstance(value, OracleCost):
        return BlockOperator.of_cost(value)
    if is_bloq(value):
        return BlockOperator(value)
    return value if isinstance(value, BlockOperator) else None


def _cost(table: Mapping[str, object], names: Names) -> OracleCost:
    faults = Faults()
    faults.check_keys("", table, _COST_KEYS)
    for key, fix in _NEEDED.items():
        if key not in table:
            faults.add(key, f"it is missing; {fix}")
    values = {}
    for key in filter(table.__contains__, _COST_KEYS):
        with faults.at(key):
            values[key] = _cost_value(key, table[key], names)
    faults.raise_any()
    return OracleCost(**values)  # type: ignore[arg-type]


def _cost_value(key: str, value: object, names: Names) -> float:
    if key == "self_inverse":
        if not isinstance(plain(value), bool):
            raise InputError(f"{shown(value)} is not allowed; write true or false")
        return bool(value)
    if key not in ("alpha", "epsilon"):
        return _whole(value, names, least=int(key == "ancillas"))
    number = constant_value(value, names)
    if number < 0 or (key == "alpha" and not number):
        raise InputError(f"{shown(value)} is not allowed; give a positive number")
    return number


def _whole(value: object, names: Names, least: int) -> int:
    number = constant_value(value, names)
    if not (number.is_integer() and least <= number <= _MOST_COUNT):
        raise InputError(
            f"{shown(value)} is not allowed; give a whole number from {least} to "
            f"{_MOST_COUNT:.0e}, and round a formula up with ceil(...)"
        )
    return int(number)


def _harmonic(table: Mapping[str, object], names: Names, qubits: int | None) -> BlockOperator:
    if len(table) > 1:
        raise InputError(f"{shown(dict(table))} has too many keys; write cosine or sine alone")
    if not qubits or qubits > _MOST_RING_QUBITS:
        raise InputError(
            f"a ring of 2^n points needs its size; set qubits = n, from 1 to {_MOST_RING_QUBITS}"
        )
    ((wave, value),) = table.items()
    wavenumber = _whole(value, names, least=1)
    return BlockOperator.of(Harmonic(qubits=qubits, wavenumber=wavenumber, sine=wave == "sine"))


def block_data(operator: Operator, data_of: Callable[[Operator], object]) -> dict[str, object]:
    """A block-encoded `operator` as JSON data. `data_of` writes an operator of any kind.

    Raises:
        InputError: If it holds the user's own Bloq, which is code and not data.
    """
    match operator:
        case BlockOperator(source=FromCost(cost=cost)):
            table = attrs.asdict(cost)
        case BlockOperator(source=Harmonic(wavenumber=wavenumber, sine=sine)):
            table = {_WAVES[sine]: wavenumber}
        case _:
            raise InputError(
                f"the Bloq of {operator} cannot be saved; state its cost with OracleCost"
            )
    return {
        "table": table,
        "qubits": operator.qubits,
        "term": operator.source.term,
        "weight": operator.weight,
        "commutator_norms": [
            [each.terms, each.norm, list(map(data_of, each.operators))]
            for each in operator.commutator_norms
        ],
    }


def block_from(data: object, operator_of: Callable[[object], Operator]) -> BlockOperator:
    """The operator whose `block_data` is `data`. `operator_of` reads an operator of any kind."""
    match data:
        case {
            "table": dict(table),
            "qubits": int(qubits),
            "term": int(term),
            "weight": weight,
            "commutator_norms": list(stated),
        } if qubits >= 0 and (block := as_block(table, {}, qubits)):
            norms = tuple(_norm_from(each, operator_of) for each in stated)
            return BlockOperator.of(
                attrs.evolve(block.source, term=term), real_number(weight), norms
            )
    raise InputError(f"{shown(data)} is not a saved operator; save the problem again")


def _norm_from(data: object, operator_of: Callable[[object], Operator]) -> CommutatorNorm:
    match data:
        case [str(terms), norm, [_, _, *_] as operators] if real_number(norm) >= 0:
            return CommutatorNorm(terms, tuple(map(operator_of, operators)), real_number(norm))
    raise InputError(f"{shown(data)} is not a saved commutator norm; save the problem again")
