"""The layers of a small instance that correspond to those of the real problem.

Layers are found by colouring strings greedily, so the same layering can differ from one size to
the next in what each layer holds and in their order. The error of a schedule depends on both.
"""

from collections import Counter, defaultdict
from itertools import chain
from typing import cast

import numpy as np
import scipy.optimize

from bloqs.pauli_strings import PauliString
from magnus_ft.analysis.schedules.formula import Formula
from magnus_ft.problem import Coefficient, Constant, PauliSum

Summands = tuple[tuple[Coefficient, PauliSum], ...]
"""The part of H in one layer, as pairs of a coefficient and an operator."""


def matched_layers(real: Formula, small: Formula) -> tuple[Summands, ...]:
    """The H of `small` in layers that line up with those of `real`.

    If every small string is also a real one, as in a chain or a ladder, it takes that one's layer.
    Otherwise the small formula keeps its own layers, each in the place of the real layer that
    holds the most similar strings. A place that none takes is empty, and any left over come last.
    """
    return _restricted(real, small) or _reordered(real, small)


def _summands(formula: Formula) -> list[Summands]:
    operators = cast(tuple[PauliSum, ...], formula.operators)
    pairs = list(zip(formula.coefficients, operators, strict=True))
    return [tuple(pairs[member] for member in layer) for layer in formula.layers]


def _restricted(real: Formula, small: Formula) -> tuple[Summands, ...] | None:
    places: dict[PauliString, dict[Coefficient, int]] = defaultdict(dict)
    for number, layer in enumerate(_summands(real)):
        for coefficient, operator in layer:
            for string, _ in operator.terms:
                places[string][coefficient] = number
    layers: list[dict[Coefficient, list]] = [defaultdict(list) for _ in real.layers]
    for coefficient, operator in chain(*_summands(small)):
        for string, weight in operator.terms:
            known = places[string]
            options = {known[coefficient]} if coefficient in known else set(known.values())
            if len(options) != 1:
                return None
            layers[options.pop()][coefficient].append((string, weight))
    return tuple(
        tuple((coefficient, PauliSum.of(terms)) for coefficient, terms in layer.items())
        for layer in layers
    )


def _reordered(real: Formula, small: Formula) -> tuple[Summands, ...]:
    own = _summands(small)
    real_shares, own_shares = (list(map(_shares, each)) for each in (_summands(real), own))
    overlap = np.array([[sum((a & b).values()) for b in own_shares] for a in real_shares])
    # Layers that are equally alike keep their order.
    moved = np.abs(np.subtract(*np.indices(overlap.shape))) ** 2 / overlap.size**2
    taken = dict(zip(*scipy.optimize.linear_sum_assignment(moved * 1e-3 - overlap), strict=True))
    placed = [own[taken[place]] if place in taken else () for place in range(len(real.layers))]
    return (*placed, *(each for number, each in enumerate(own) if number not in taken.values()))


def _shares(layer: Summands) -> Counter:
    """The share of each kind of string, by its letters X and Y and by whether it is driven."""
    kinds = Counter(
        (isinstance(coefficient, Constant), *(letter for _, letter in string if letter != "Z"))
        for coefficient, operator in layer
        for string, _ in operator.terms
    )
    return Counter({kind: count / kinds.total() for kind, count in kinds.items()})
