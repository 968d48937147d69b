"""The block-encoded terms of a problem: how they fit together, and what is taken on trust."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from magnus_ft.errors import InputError
from magnus_ft.problem.operators.block_operator import BlockOperator
from magnus_ft.problem.operators.block_sources import BlockSource, FromBloq, FromCost
from magnus_ft.problem.operators.hermitian import Summand
from magnus_ft.problem.operators.operator import CommutatorNorm, Operator
from magnus_ft.problem.parsing.coefficient_text import Names, constant_value
from magnus_ft.support.faults import Faults, shown, warn

_NUMBERS = re.compile(r"\s*[0-9]{1,9}\s*(,\s*[0-9]{1,9}\s*)+")

# The number of operators in the longest commutator whose norm the bounds can use.
LONGEST_COMMUTATOR = 12


def with_commutator_norms(
    summands: Sequence[Summand], stated: object, names: Names, faults: Faults
) -> list[Summand]:
    """The terms, with each block-encoded one holding what is stated of its commutators.

    Args:
        summands: The terms as the user wrote them.
        stated: The table `commutator_norms`, or None to keep what the operators already hold.
        names: The parameters, which the norms may use.
        faults: Collects what is wrong.
    """
    given, summands = summands, list(_told_apart(summands))
    held_before = any(each.block and each.block.commutator_norms for each in given)
    if stated is None and held_before and list(given) != summands:
        faults.add(
            "commutator_norms",
            "these terms hold norms from another problem, in which they had other numbers; state "
            "commutator_norms again, or give {} for none",
        )
    for each in summands:
        if each.block and not each.is_hermitian:
            faults.add(
                f"term {each.number}, coefficient",
                "it is complex, but a block-encoded operator is Hermitian; give a real one",
            )
    if stated is None or faults.messages:
        return summands
    if not isinstance(stated, Mapping):
        faults.add("commutator_norms", f'{shown(stated)} is no table; write {{ "1,2" = 5.0 }}')
        return summands
    by_number = {each.number: each for each in summands}
    held: dict[int, list[CommutatorNorm]] = {number: [] for number in by_number}
    for key, value in stated.items():
        with faults.at(f"commutator_norms, {shown(key)}"):
            named = _named_terms(key, by_number)
            if (norm := constant_value(value, names)) < 0:
                raise InputError(f"{shown(value)} is negative; give a norm of zero or more")
            label = ",".join(str(each.number) for each in named)
            if holder := next((each for each in named if each.block), None):
                held[holder.number].append(CommutatorNorm(label, tuple(map(_bare, named)), norm))
            else:
                warn(f"commutator_norms {label} is left out: Pauli strings give theirs exactly.")
    return [
        each._replace(block=_holding(each.block, held[each.number])) if each.block else each
        for each in summands
    ]


def _told_apart(summands: Iterable[Summand]) -> Iterator[Summand]:
    """Equal circuits encode one operator, but equal costs need not, so those get numbers."""
    seen: set[BlockSource] = set()
    for each in summands:
        if block := each.block:
            source, number = block.source, each.number
            if isinstance(source, FromCost) and not source.term:
                source = attrs.evolve(source, term=number)
            while source in seen and source.missing_circuit:
                source, number = attrs.evolve(source, term=number), number + 1
            seen.add(source)
            each = each._replace(block=block.of(source, block.weight, block.commutator_norms))
        yield each


def _named_terms(key: object, by_number: Mapping[int, Summand]) -> list[Summand]:
    text = ",".join(map(str, key)) if isinstance(key, tuple) else key
    if not isinstance(text, str) or not _NUMBERS.fullmatch(text):
        raise InputError('this names no commutator; list the numbers of terms, as in "1,1,2"')
    numbers = [int(each) for each in text.split(",")]
    if len(numbers) > LONGEST_COMMUTATOR:
        raise InputError(f"it is past the limit of {LONGEST_COMMUTATOR} terms; leave it out")
    for number in numbers:
        if number not in by_number:
            raise InputError(f"there is no term {number}; count from 1 to {len(by_number)}")
        if not by_number[number].is_hermitian:
            raise InputError(f"term {number} is complex; write it as real terms, and name those")
    if numbers[-1] == numbers[-2]:
        raise InputError(
            'it is zero, as the last two terms are innermost; write [A1, [A1, A2]] as "1,1,2"'
        )
    return [by_number[number] for number in numbers]


def _bare(summand: Summand) -> Operator:
    return _holding(summand.block, []) if summand.block else summand.operator.real


def _holding(block: BlockOperator, norms: Iterable[CommutatorNorm]) -> BlockOperator:
    return block.of(block.source, block.weight, tuple(norms))


def numbered_blocks(operators: Iterable[Operator]) -> list[tuple[int, BlockOperator]]:
    """The block-encoded ones among a problem's `operators`, each with the number of its term."""
    numbered = enumerate(operators, start=1)
    return [(number, each) for number, each in numbered if isinstance(each, BlockOperator)]


def stated_norms(operators: Iterable[Operator]) -> dict[str, float]:
    """The commutator norms that these `operators` hold, as a problem states them."""
    return {each.terms: each.norm for operator in operators for each in operator.commutator_norms}


def check_sizes(operators: Sequence[Operator], qubits: int, *, is_given: bool) -> None:
    """Refuses a block encoding among `operators` that does not act on all the `qubits`.

    It warns if nothing `is_given` or shows the size of the system.
    """
    blocks = numbered_blocks(operators)
    if blocks and not is_given and not any(each.qubits for each in operators):
        warn("No term shows the size of the system, so it counts as 1 qubit. Set qubits.")
    for number, block in blocks:
        if 0 < block.qubits < qubits:
            wider = (place for place, each in enumerate(operators, 1) if each.qubits == qubits)
            other = next((f"term {place} acts on" for place in wider), "the problem has")
            raise InputError(
                f"term {number}, operator: it acts on {block.qubits} of the qubits, but {other} "
                f"{qubits}; give all terms the same system, or widen the encoding with "
                f"TensorProduct((bloq, Unitary(Identity({qubits - block.qubits}))))"
            )


def require_circuits(operators: Iterable[Operator], purpose: str) -> None:
    """Raise an InputError that names the `purpose` unless each of the `operators` has gates."""
    for number, block in numbered_blocks(operators):
        if missing := block.source.missing_circuit:
            raise InputError(
                f"Term {number} has no circuit, as {missing}. It can be estimated and drawn. "
                f"Give a Bloq that decomposes into gates to {purpose}."
            )


def taken_on_trust(operators: Sequence[Operator]) -> tuple[str, ...]:
    """A sentence for each figure of these `operators` that a plan rests on but cannot prove."""
    sentences = []
    for number, block in numbered_blocks(operators):
        source = block.source
        if not isinstance(source, FromBloq | FromCost):
            continue
        facts = f"is Hermitian, with alpha = {block.alpha:g} and epsilon = {block.epsilon:g}"
        inverse = ", and its circuit is its own inverse" * source.self_inverse
        sentences.append(f"Term {number} {facts}{inverse}.")
        if isinstance(source, FromBloq) and source.declared not in (None, 1):
            own = block.alpha * (source.declared or 0)
            sentences.append(f"The alpha of term {number} stands, though its Bloq says {own:g}.")
        if isinstance(source, FromCost):
            sentences.append(
                f"One controlled call of term {number} has the stated gates and qubits."
            )
        elif source.missing_circuit:
            sentences.append(
                f"Term {number} has the gates and qubits that its Bloq declares, as "
                f"{source.missing_circuit}. A control adds no more than it declares."
            )
    for terms, norm in stated_norms(operators).items():
        sentences.append(f"The commutator of terms {terms} has a norm of at most {norm:g}.")
    return tuple(sentences)
