"""Ways to split H into layers: sets of commuting strings, whatever their coefficients."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from bloqs.pauli_strings import PauliString, anticommuting_pair, commuting_sets
from magnus_ft.analysis.enclosures.carriers import components
from magnus_ft.analysis.model import Model
from magnus_ft.errors import InputError
from magnus_ft.problem import PauliSum
from magnus_ft.problem.operators.pauli_only import PauliOnly

LAYERINGS = ("terms", "letters", "bonds")


class LayerTerm(NamedTuple):
    """The `operator` made of the strings of term number `term` of H that lie in one layer."""

    term: int
    operator: PauliSum


Layer = tuple[LayerTerm, ...]


def layers_of(model: Model, layering: str) -> tuple[Layer, ...]:
    """The layers of a `model` in the lab frame, in the order of a forward sweep.

    Args:
        layering: "terms" splits each term on its own. "letters" gathers strings with like letters,
            from all terms. "bonds" keeps strings on the same qubits together, so a chain has even
            and odd bonds.
    """
    if layering not in LAYERINGS:
        raise InputError(f"No layering is called {layering!r}. Use {', '.join(LAYERINGS)}.")
    terms = model.lab_terms
    fast = [any(part.phase for part in components(term.coefficient, model.time)) for term in terms]
    operators = tuple(PauliOnly.PRODUCT_FORMULA.strings(term.operator) for term in terms)
    layers = _layers(operators, layering)
    # The bound can average a fast drive only against the layers after it.
    return tuple(sorted(layers, key=lambda layer: not any(fast[part.term] for part in layer)))


@lru_cache(maxsize=256)
def layerings(model: Model) -> tuple[str, ...]:
    """The layerings that differ on a `model`, without those with far more layers than need be.

    >>> from magnus_ft import load
    >>> from magnus_ft.analysis.model import model_of
    >>> layerings(model_of(load("example:anneal4")))
    ('terms',)
    """
    names: dict[frozenset[Layer], str] = {}
    for name in LAYERINGS:
        names.setdefault(frozenset(layers_of(model, name)), name)
    fewest = min(map(len, names))
    by_layers = sorted(names.items(), key=lambda each: len(each[0]))
    return tuple(
        name for layers, name in by_layers if name == "terms" or len(layers) <= 1.4 * fewest
    )


@lru_cache(maxsize=64)
def _layers(operators: tuple[PauliSum, ...], layering: str) -> tuple[Layer, ...]:
    if layering == "terms":
        layers: list[Layer] = [
            (part._replace(term=number),)
            for number, operator in enumerate(operators)
            for (part,) in _layers((operator,), "unsorted letters")
        ]
    else:
        strings = sorted({string for operator in operators for string, _ in operator.terms})
        blocks = _bonds(strings) if layering == "bonds" else [[string] for string in strings]
        blocks.sort(key=lambda block: [letter for _, letter in block[0]])
        layers = _gathered(operators, _colours(blocks))
    if layering == "unsorted letters":
        return tuple(layers)
    # The two end layers act half as often as the others, so the largest go there.
    layers.sort(key=lambda layer: -sum(len(part.operator.terms) for part in layer))
    return tuple(layers[:1] + layers[2:] + layers[1:2])


def _bonds(strings: Iterable[PauliString]) -> list[list[PauliString]]:
    """Strings on the same qubits as one block, where they commute."""
    by_qubits = defaultdict(list)
    for string in strings:
        by_qubits[tuple(qubit for qubit, _ in string)].append(string)
    blocks = []
    for _, same in sorted(by_qubits.items()):
        blocks += [[string] for string in same] if anticommuting_pair(same) else [same]
    return blocks


def _colours(blocks: Sequence[Sequence[PauliString]]) -> dict[PauliString, int]:
    sets = enumerate(commuting_sets(blocks))
    return {string: colour for colour, held in sets for index in held for string in blocks[index]}


def _gathered(operators: Sequence[PauliSum], colours: dict[PauliString, int]) -> list[Layer]:
    pieces: dict[int, dict[int, list]] = defaultdict(lambda: defaultdict(list))
    for number, operator in enumerate(operators):
        for string, weight in operator.terms:
            pieces[colours[string]][number].append((string, weight))
    return [
        tuple(LayerTerm(number, PauliSum(tuple(terms))) for number, terms in pieces[colour].items())
        for colour in sorted(pieces)
    ]
