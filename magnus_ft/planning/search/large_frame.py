"""A frame that the user could have declared. Any commuting Pauli sum is an exact frame."""

from fractions import Fraction
from functools import lru_cache

import attrs

from bloqs.pauli_strings import commuting_sets
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP
from magnus_ft.analysis.model import Model
from magnus_ft.problem import Constant, PauliSum, Term

# Every query in a frame pays for its rotations, so the frame must be this many times the rest.
_LEAST_RATIO = 8


@lru_cache(maxsize=64)
def in_large_frame(model: Model) -> Model | None:
    """A `model` in the frame of its largest constant strings that commute, if those dominate it.

    What rounding takes from the frame's weights is added to the `input_error`.
    """
    if model.frame is not None:
        return None
    for term in model.terms:
        value, operator = term.coefficient, term.operator
        if not (isinstance(value, Constant) and isinstance(operator, PauliSum)):
            continue
        largest_first = sorted(operator.terms, key=lambda each: -abs(each[1]))
        chosen = commuting_sets([[string] for string, _ in largest_first])[0]
        exact = {largest_first[n][0]: value.value * Fraction(largest_first[n][1]) for n in chosen}
        frame = PauliSum.of((string, float(weight)) for string, weight in exact.items())
        rest = PauliSum(tuple(each for each in operator.terms if each[0] not in exact))
        terms = [each for each in model.terms if each is not term]
        terms += [Term(value, rest)] if rest.terms else []
        action = frame.norm * model.time
        if terms and action > _LEAST_RATIO * (model.enclosed.peak() - action):
            lost = float(sum(abs(weight - Fraction(float(weight))) for weight in exact.values()))
            input_error = model.input_error + lost * model.time * ROUND_UP
            return attrs.evolve(model, terms=tuple(terms), frame=frame, input_error=input_error)
    return None
