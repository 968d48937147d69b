"""Reads Qualtran's block encodings, which come in two conventions, as a SELECT and a PREPARE.

In the first, the Bloq has the registers `system`, `ancilla` and `resource`, and holds its own
PREPARE. In the second it is SELECT alone, its registers have any names, and PREPARE is its
`signal_state`. A walk operator holds an encoding of the second kind.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import count, islice
from typing import NamedTuple

from qualtran import Bloq, Register, Side
from qualtran.bloqs.block_encoding import (
    ChebyshevPolynomial,
    LCUBlockEncoding,
    LinearCombination,
    Phase,
    Product,
    SelectBlockEncoding,
    TensorProduct,
    Unitary,
)
from qualtran.bloqs.block_encoding.chebyshev_polynomial import ScaledChebyshevPolynomial
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

from bloqs.framework import Wires
from bloqs.framework.wires import is_symbolic

_USUAL_NAMES = {"system", "ancilla", "resource"}


class SelectAndPrepare(NamedTuple):
    """The two halves of a block encoding, and where their registers lie.

    Wires are numbered through the system, then the ancillas, then the junk.

    Attributes:
        select: Acts on the system. In the first convention it is the whole encoding.
        prepare: Makes the state in which the ancillas give the block, or None if that is zero.
        select_wires, prepare_wires: Those of each Bloq, in the order of its signature.
        system_bitsize: The qubits that the operator acts on.
        ancilla_bitsize: Every other qubit that passes through either Bloq. Qualtran leaves
            `resource` and junk registers dirty, so they are among these.
        junk_bitsize: The qubits that PREPARE creates and its adjoint removes.
    """

    select: Bloq
    prepare: Bloq | None
    select_wires: Wires
    prepare_wires: Wires
    system_bitsize: int
    ancilla_bitsize: int
    junk_bitsize: int


def select_and_prepare(bloq: Bloq) -> SelectAndPrepare:
    """The halves of `bloq`, a block encoding or a walk operator.

    Raises:
        ValueError: If its registers fit neither convention. The message gives the fix.
    """
    select, prepare = _halves(_without_walk(bloq))
    outer, inner = list(select.signature), list(prepare.signature) if prepare else []
    if is_symbolic(
        *(size for each in outer + inner for size in (each.bitsize, *each.shape_symbolic))
    ):
        raise ValueError(f"{bloq} has registers of symbolic size; give each size as a number")
    targets = _targets(select)
    numbers = count()

    def new(registers: Iterable[Register]) -> dict[str, Wires]:
        return {each.name: tuple(islice(numbers, each.total_bits())) for each in registers}

    of_select = new(targets)
    of_select |= new(each for each in outer if each.name not in of_select)
    of_prepare = _shared_wires(select, prepare, of_select) if prepare else {}
    of_prepare |= new(each for each in inner if each.name not in of_prepare and _is_kept(each))
    before_junk = len({*_joined(outer, of_select), *sum(of_prepare.values(), ())})
    of_prepare |= new(each for each in inner if each.name not in of_prepare)
    return SelectAndPrepare(
        select,
        prepare,
        _joined(outer, of_select),
        _joined(inner, of_prepare),
        system_bitsize=_bits(targets),
        ancilla_bitsize=before_junk - _bits(targets),
        junk_bitsize=next(numbers) - before_junk,
    )


def _without_walk(bloq: Bloq) -> Bloq:
    """The walk's own reflection is not used. It leaves out the junk of PREPARE."""
    return bloq.block_encoding if isinstance(bloq, QubitizationWalkOperator) else bloq


def _halves(encoding: Bloq) -> tuple[Bloq, Bloq | None]:
    if getattr(encoding, "control_val", None) is not None:
        raise ValueError(f"{encoding} has a control; give it without one")
    if isinstance(encoding, SelectBlockEncoding | LCUBlockEncoding):
        if getattr(encoding.select, "control_val", None) is not None:
            raise ValueError(f"the SELECT {encoding.select} has a control; give it without one")
        return encoding.select, encoding.prepare
    if isinstance(encoding, Unitary) and encoding.system_bitsize != encoding.U.signature.n_qubits():
        raise ValueError(
            f"Unitary miscounts the qubits of {encoding.U}, which has an array of registers; give "
            "it a Bloq whose registers have no shape"
        )
    try:
        state = getattr(encoding, "signal_state", None)
    except NotImplementedError:
        state = None
    is_zero = state is None or isinstance(getattr(state, "prepare", state), PrepareIdentity)
    return encoding, None if is_zero else state


def _targets(select: Bloq) -> list[Register]:
    """The registers of the system, in the order of its qubits."""
    names = [each.name for each in select.signature]
    if lost := [each.name for each in select.signature if not _is_kept(each)]:
        raise ValueError(
            f"{select} creates or removes its register {lost[0]!r}; allocate that inside the "
            "Bloq, or let it pass through"
        )
    if targets := list(getattr(select, "target_registers", ())):
        return targets
    if "system" not in names or not set(names) <= _USUAL_NAMES:
        raise ValueError(
            f"{select} has the registers {names}; name them system, ancilla and resource, or wrap "
            "a plain unitary in qualtran.bloqs.block_encoding.Unitary"
        )
    return [select.signature.get_left("system")]


def _shared_wires(select: Bloq, prepare: Bloq, of_select: dict[str, Wires]) -> dict[str, Wires]:
    """The registers of PREPARE that SELECT reads: by name, or by position for a black box."""
    usual = [each for each in select.signature if each.name == "ancilla"]
    read = list(getattr(select, "selection_registers", usual))
    written = list(getattr(prepare, "selection_registers", prepare.signature))
    sizes = {each.name: each.total_bits() for each in prepare.signature}
    if all(each.name in sizes for each in read):
        shared = {name: of_select[name] for name in sizes if name in of_select}
        # Qualtran's first quantisation gives one register a qubit more in SELECT than in PREPARE.
        may_differ = ".first_quantization." in type(select).__module__
        if may_differ or all(len(wires) == sizes[name] for name, wires in shared.items()):
            return {name: wires[-sizes[name] :] for name, wires in shared.items()}
    elif _bits(read) == _bits(written):
        wires = iter(_joined(read, of_select))
        return {each.name: tuple(islice(wires, each.total_bits())) for each in written}
    raise ValueError(
        f"SELECT reads {_listed(read)}, but PREPARE writes {_listed(written)}; give both the same "
        "selection registers"
    )


def _is_kept(register: Register) -> bool:
    return register.side == Side.THRU


def _bits(registers: Iterable[Register]) -> int:
    return sum(each.total_bits() for each in registers)


def _joined(registers: Iterable[Register], wires: dict[str, Wires]) -> Wires:
    return tuple(wire for each in registers for wire in wires[each.name])


def _listed(registers: Iterable[Register]) -> str:
    return ", ".join(f"{each.name} ({each.total_bits()} qubits)" for each in registers) or "nothing"


def own_alpha(bloq: Bloq) -> float | None:
    """The normalisation that `bloq` declares, or None if it declares no number."""
    return _declared(_without_walk(bloq), "alpha")


def own_epsilon(bloq: Bloq) -> float | None:
    """The error that `bloq` declares, or None if it declares no number.

    A `LinearCombination` declares neither the rounding of its weights nor their scale, so its error
    is worked out from its tables. Nor can the errors that products and polynomials declare be
    relied on.
    """
    bloq = _without_walk(bloq)
    if isinstance(bloq, Phase):
        return own_epsilon(bloq.block_encoding)
    if isinstance(bloq, Product | TensorProduct):
        return _product_epsilon(bloq.block_encodings)
    if isinstance(bloq, ChebyshevPolynomial):
        return 0.0 if own_epsilon(bloq.block_encoding) == 0 else None
    if isinstance(bloq, ScaledChebyshevPolynomial):
        return None
    if not isinstance(bloq, LinearCombination):
        return _declared(bloq, "epsilon")
    errors = [own_epsilon(each) for each in bloq._block_encodings]
    alphas = [own_alpha(each) for each in bloq._block_encodings]
    if None in errors + alphas or is_symbolic(bloq.lambd_bits):
        return None
    weights = [abs(Fraction(each)) for each in bloq._lambd]
    meant = [weight * Fraction(alpha or 0) for weight, alpha in zip(weights, alphas, strict=True)]
    inherited = math.fsum(
        weight * (error or 0) for weight, error in zip(weights, errors, strict=True)
    )
    return inherited + _rounding(bloq.prepare.prepare, meant)


def _product_epsilon(factors: Iterable[Bloq]) -> float | None:
    """The product of (alpha + epsilon) less that of alpha, summed so that nothing cancels."""
    size, error = 1.0, 0.0
    for factor in factors:
        alpha, epsilon = own_alpha(factor), own_epsilon(factor)
        if alpha is None or epsilon is None:
            return None
        size, error = size * alpha, error * (alpha + epsilon) + size * epsilon
    return error


def _rounding(prepare: Bloq, weights: list[Fraction]) -> float:
    """The 1-norm of the difference between `weights` and what alias sampling makes of them."""
    if not isinstance(prepare, StatePreparationAliasSampling):
        return 0.0
    slots = len(prepare.keep)
    drawn = [Fraction(0)] * slots
    for slot, (keep, alias) in enumerate(zip(prepare.keep, prepare.alt, strict=True)):
        kept = Fraction(int(keep), 2**prepare.mu)
        drawn[slot] += kept / slots
        drawn[alias] += (1 - kept) / slots
    total, padded = sum(weights), weights + [Fraction(0)] * (slots - len(weights))
    return float(
        sum(abs(total * share - weight) for share, weight in zip(drawn, padded, strict=True))
    )


def _declared(bloq: Bloq, name: str) -> float | None:
    try:
        return float(getattr(bloq, name))
    except (AttributeError, NotImplementedError, TypeError):
        return None
