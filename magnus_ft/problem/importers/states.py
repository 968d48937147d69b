"""An initial state of a problem, from text, vectors or a state of another library."""

import math
import numbers
import re
from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.foreign_objects import library_of
from magnus_ft.problem.problem import Problem
from magnus_ft.problem.sites.levels import Levels, basis_states, is_padded, qubits_for, width_of
from magnus_ft.problem.sites.product_state import ProductState, SiteState, check_toy_size
from magnus_ft.support.faults import Faults, plain, shown, warn

Vector = NDArray[np.complex128]

# A vector whose norm is this near to 1 is normalised.
_NORM_TOLERANCE = 1e-6
# A vector is taken for a product state, or for one on the used states, only this near to one.
_ROUNDING = 1e-12
_SIGNS = {"+": 1, "-": -1}


def product_state_of(value: object, problem: Problem) -> ProductState:
    """Reads a state in which no two sites of a problem are entangled.

    Args:
        value: Text with 0, 1, + or - for each qubit, or a digit for each site with levels, in
            which a closing "..." repeats the pattern and commas allow levels above 9; a list with
            a level or a vector for each site; a `cirq.ProductState`; or, at toy size, a vector of
            the whole system, as an array, a QuTiP ket or a Qiskit `Statevector`.
        problem: Gives the sites.

    Returns:
        The qubits and the amplitudes of each site.

    Raises:
        InputError: If the length is wrong, a level does not exist, or the state is entangled.

    >>> product_state_of("1-...", Problem([(1, "X0 X2")], time=1)).sites[2]
    SiteState(qubits=(2,), amplitudes=(0j, (1+0j)))
    """
    faults, levels = Faults(), problem.sites.listed
    with faults.at(_place(value)):
        return _by_site(value, problem) or _product(_factors(value, levels), problem)
    raise faults.error()


def state_vector_of(value: object, problem: Problem) -> Vector:
    """Reads any state of a problem of toy size.

    Args:
        value: What `product_state_of` takes, entangled or not; or the index or the bit string of
            a basis state of the qubits.
        problem: Gives the sites.

    Returns:
        A unit vector on the qubits, with qubit 0 the most significant bit.

    Raises:
        InputError: If it does not fit, or has a part on qubit states that stand for no level.

    >>> state_vector_of("2", Problem([(1, "n[0]")], time=1, levels=3)).real.tolist()
    [0.0, 0.0, 1.0, 0.0]
    """
    faults, levels, qubits = Faults(), problem.sites.listed, problem.qubits
    with faults.at(_place(value)):
        check_toy_size(qubits)
        value = plain(value)
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            return _on_qubits(_basis_vector(int(value), levels), levels)
        if isinstance(value, str) and len(levels) != len(value) == qubits and _is_binary(value):
            return _on_qubits(np.eye(1, 2**qubits, int(value, 2))[0], levels)
        if by_site := _by_site(value, problem):
            return by_site.vector()
        return _on_qubits(_whole_vector(value, levels), levels)
    raise faults.error()


def _place(value: object) -> str:
    return f"state {shown(value)}" if isinstance(value, str | int) else "state"


def _is_binary(text: str) -> bool:
    return set(text) <= {"0", "1"}


def _by_site(value: Any, problem: Problem) -> ProductState | None:
    """None if `value` is a vector of the whole system."""
    levels = problem.sites.listed
    if isinstance(value, ProductState):
        value = [site.amplitudes for site in value.sites]
    elif isinstance(value, str):
        value = _symbols(value, len(levels))
    elif library_of(value) == "cirq" and hasattr(value, "states"):
        value = _cirq_vectors(value.states, problem)
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] > 1:
        value = list(value)
    if not isinstance(value, list | tuple):
        return None
    if len(value) != len(levels):
        if all(isinstance(entry, numbers.Number) for entry in value):
            return None
        raise InputError(f"it has {len(value):,} entries; give one for each of {_counted(levels)}")
    return _product(value, problem)


def _product(entries: Sequence[object], problem: Problem) -> ProductState:
    faults, states, sites = Faults(), [], problem.sites
    for site, (entry, size) in enumerate(zip(map(plain, entries), sites.listed, strict=True)):
        with faults.at(f"site {site}"):
            is_named = isinstance(entry, str | int)
            amplitudes = _named(str(entry), size) if is_named else _site_vector(entry, size)
            states.append(SiteState(tuple(sites.qubits_of(site)), amplitudes))
        faults.raise_any()
    return ProductState(tuple(states))


def _counted(levels: Levels) -> str:
    return f"the {len(levels):,} {'qubits' if set(levels) == {2} else 'sites'}"


def _symbols(text: str, sites: int) -> list[str]:
    text = text.replace("\N{HORIZONTAL ELLIPSIS}", "...").replace("\N{MINUS SIGN}", "-").strip()
    pattern = text.removesuffix("...")
    symbols = re.findall(r"[^,\s]+" if "," in pattern else r"\S", pattern)
    if pattern != text and symbols:
        return list(islice(cycle(symbols), sites))
    if len(symbols) != sites:
        raise InputError(
            f"it has {len(symbols):,} symbols for {sites:,} sites; give one for each, or end a "
            'pattern with "..." to repeat it'
        )
    return symbols


@lru_cache(maxsize=256)
def _named(symbol: str, levels: int) -> tuple[complex, ...]:
    if levels == 2 and symbol in _SIGNS:
        return complex(0.5**0.5), complex(_SIGNS[symbol] * 0.5**0.5)
    if not re.fullmatch("[0-9]{1,9}", symbol) or int(symbol) >= levels:
        choices = "0, 1, + or -" if levels == 2 else f"a level from 0 to {levels - 1}"
        raise InputError(f"there is no level {shown(symbol)}; use {choices}")
    return tuple(complex(level == int(symbol)) for level in range(2 ** width_of(levels)))


def _site_vector(value: object, levels: int) -> tuple[complex, ...]:
    return tuple(_on_qubits(_whole_vector(value, (levels,)), (levels,)).tolist())


def _cirq_vectors(states: dict[Any, Any], problem: Problem) -> list[np.ndarray]:
    by_index = {getattr(qubit, "x", None): state.state_vector() for qubit, state in states.items()}
    if by_index.keys() != set(range(problem.qubits)):
        raise InputError(f"give a state for each of cirq.LineQubit.range({problem.qubits})")
    places = map(problem.sites.qubits_of, range(len(problem.sites.listed)))
    return [reduce(np.kron, [by_index[qubit] for qubit in place], np.ones(1)) for place in places]


def _basis_vector(index: int, levels: Levels) -> np.ndarray:
    size = 2 ** qubits_for(levels)
    if not 0 <= index < size:
        raise InputError(f"give a basis index from 0 to {size - 1:,}")
    if is_padded(levels):
        used = basis_states(levels)
        if index >= len(used) or used[index] != index:
            advice = "give the level of each site as text"
            if index < len(used):
                digits = ",".join(map(str, np.unravel_index(index, levels)))
                advice = f'for the state that QuTiP numbers {index}, give "{digits}"'
            if index not in used:
                raise InputError(f"that state of the qubits stands for no level; {advice}")
            warn(f"The index {index} counts the states of the qubits, unused ones too; {advice}.")
    return np.eye(1, size, index)[0]


def _whole_vector(value: Any, levels: Levels) -> np.ndarray:
    """The amplitudes of `value`, on either the levels or their qubits."""
    library, own = library_of(value), levels
    if library == "qutip" and hasattr(value, "isket"):
        if not value.isket:
            raise InputError(f"it is of the type {value.type!r}; give a ket, which is a pure state")
        value, own = value.full(), tuple(value.dims[0])
    elif library == "qiskit" and hasattr(value, "reverse_qargs"):
        value, own = value.reverse_qargs().data, tuple(value.dims())
    elif library == "pennylane" and hasattr(value, "state_vector"):
        if set(value.wires) != set(range(qubits_for(levels))):
            raise InputError(f"give a state on the wires 0 to {qubits_for(levels) - 1}")
        value = np.ravel(value.state_vector(wire_order=range(qubits_for(levels))))
    try:
        vector = np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        vector = np.zeros(())
    vector = vector[:, 0] if vector.shape[1:] == (1,) else vector
    if vector.ndim != 1 or len(vector) not in (math.prod(levels), 2 ** qubits_for(levels)):
        size = f"{math.prod(levels):,}" if len(levels) < 64 else "all the"
        raise InputError(
            f"{shown(value)} does not fit; give a vector of {size} amplitudes, or text with a "
            f"symbol for each of {_counted(levels)}"
        )
    if len(own) > 1 and len(levels) > 1 and own != levels and is_padded(own):
        raise InputError(f"it is on the levels {list(own)}; give it on {list(levels)}")
    return vector


def _on_qubits(vector: np.ndarray, levels: Levels) -> Vector:
    """A unit vector on the used states of the qubits."""
    norm = np.linalg.norm(vector)
    if not abs(norm - 1) <= _NORM_TOLERANCE:
        raise InputError(f"its norm is {norm:.6g}; give a unit vector")
    if not is_padded(levels):
        return (vector / norm).astype(complex)
    result, used = np.zeros(2 ** qubits_for(levels), dtype=complex), basis_states(levels)
    result[used] = vector if len(vector) == len(used) else vector[used]
    if len(vector) != len(used) and np.linalg.norm(vector - result) > _ROUNDING:
        raise InputError(
            "it has a part on states of the qubits that stand for no level; give the level of each "
            f"site as text, or a vector of {len(used):,} amplitudes"
        )
    return result / norm


def _factors(value: object, levels: Levels) -> Sequence[Vector]:
    """The lines through the largest amplitude of a product state are its factors."""
    vector = _on_qubits(_whole_vector(value, levels), levels)
    tensor = vector.reshape([2 ** width_of(size) for size in levels])
    peak = tuple(map(int, np.unravel_index(np.abs(vector).argmax(), tensor.shape)))
    lines = [np.moveaxis(tensor, k, -1)[peak[:k] + peak[k + 1 :]] for k in range(len(levels))]
    phase = tensor[peak] / abs(tensor[peak])
    factors = [line / np.linalg.norm(line) / phase for line in lines]
    factors[0] = factors[0] * phase
    if (distance := np.linalg.norm(reduce(np.kron, factors) - vector)) > _ROUNDING:
        raise InputError(
            f"it is entangled, as it is {distance:.2g} from the product of its sites' states; give "
            "a Bloq that prepares it, or a list with the vector of each site"
        )
    return factors
