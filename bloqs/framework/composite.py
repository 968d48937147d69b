"""Translation between a Program and Qualtran's CompositeBloq."""

from collections.abc import Hashable, Iterator
from itertools import count

import numpy as np
import qualtran
from qualtran import Bloq, BloqBuilder, CompositeBloq, QAny, QBit, Register, Side, Soquet, SoquetT
from qualtran.bloqs.basic_gates import ZeroEffect, ZeroState
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split

from bloqs.framework import gates
from bloqs.framework.program import Call, Program, register_bits
from bloqs.framework.wires import Wires


def _elements(bloq: Bloq, wires: Wires) -> Iterator[tuple[Register, tuple[int, ...], Wires]]:
    """Each element of each register of `bloq`, with its share of `wires`."""
    start = 0
    for register in bloq.signature:
        for index in register.all_idxs():
            yield register, index, wires[start : start + register.bitsize]
            start += register.bitsize


def _element(soquets: SoquetT, index: tuple[int, ...]) -> Soquet:
    return soquets[index] if index else soquets


def _port(soquet: Soquet) -> Hashable:
    """Where `soquet` comes from. After Qualtran 0.7 a soquet itself cannot always be hashed."""
    return soquet.binst, soquet.reg.name, soquet.idx


class _LiveWires:
    """The soquet that carries each wire, split and joined only when a call needs that."""

    def __init__(self, builder: BloqBuilder) -> None:
        self._builder = builder
        self._soquets: dict[Wires, Soquet] = {}
        self._group_of: dict[int, Wires] = {}

    def __iter__(self) -> Iterator[int]:
        return iter(list(self._group_of))

    def put(self, group: Wires, soquet: Soquet) -> None:
        self._soquets[group] = soquet
        self._group_of.update(dict.fromkeys(group, group))

    def take(self, group: Wires, dtype: qualtran.QDType) -> Soquet:
        if group in self._soquets:
            for wire in group:
                del self._group_of[wire]
            return self._soquets.pop(group)
        if not any(wire in self._group_of for wire in group):
            return self._builder.allocate(dtype=dtype)
        if len(group) > 1:
            return self._builder.join([self.take((wire,), QBit()) for wire in group], dtype)
        whole = self._group_of[group[0]]
        for wire, bit in zip(whole, self._builder.split(self._soquets.pop(whole)), strict=True):
            self.put((wire,), bit)
        return self.take(group, dtype)

    def free(self, wires: list[int]) -> None:
        for wire in wires:
            if wire in self._group_of:
                whole = self._group_of[wire]
                group = whole if set(whole) <= set(wires) else (wire,)
                self._builder.free(self.take(group, QAny(len(group))))

    def take_registers(self, bloq: Bloq, wires: Wires, side: Side) -> dict[str, SoquetT]:
        """The soquets of the registers on `side`. Wires that are not on that side are freed."""
        soquets: dict[str, SoquetT] = {}
        for register, index, group in _elements(bloq, wires):
            if not register.side & side:
                self.free(list(group))
            elif index:
                array = soquets.setdefault(register.name, np.empty(register.shape, dtype=object))
                array[index] = self.take(group, register.dtype)
            else:
                soquets[register.name] = self.take(group, register.dtype)
        return soquets

    def put_registers(
        self, bloq: Bloq, wires: Wires, side: Side, soquets: dict[str, SoquetT]
    ) -> None:
        for register, index, group in _elements(bloq, wires):
            if register.side & side:
                self.put(group, _element(soquets[register.name], index))


def add_program(
    builder: BloqBuilder, bloq: Bloq, program: Program, inputs: dict[str, SoquetT]
) -> dict[str, SoquetT]:
    """Add a Bloq's calls to a Qualtran graph.

    Args:
        builder: Holds the graph.
        bloq: Gives the registers.
        program: The calls that `bloq` makes.
        inputs: The soquets that enter `bloq`, by register.

    Returns:
        The soquets that leave it.
    """
    own = tuple(range(register_bits(bloq)))
    live = _LiveWires(builder)
    live.put_registers(bloq, own, Side.LEFT, inputs)
    in_use = len(own)
    for call in program:
        live.free(list(range(call.in_use, in_use)))
        in_use = call.in_use
        outputs = builder.add_d(call.bloq, **live.take_registers(call.bloq, call.wires, Side.LEFT))
        live.put_registers(call.bloq, call.wires, Side.RIGHT, outputs)
    outputs = live.take_registers(bloq, own, Side.RIGHT)
    live.free(list(live))
    return outputs


def read_program(bloq: Bloq, composite: CompositeBloq) -> Program:
    """The Program of a `bloq` that is no Routine, read from its decomposition `composite`."""
    own = tuple(range(register_bits(bloq)))
    held: set[int] = set()
    carried: dict[Hashable, Wires] = {}
    calls: list[Call] = []
    for register, index, group in _elements(bloq, own):
        if register.side & Side.LEFT:
            carried[qualtran.LeftDangle, register.name, index] = group
            held.update(group)

    def fresh(size: int) -> Wires:
        unused = (wire for wire in count() if wire not in held)
        wires = tuple(next(unused) for _ in range(size))
        held.update(wires)
        return wires

    def gather(soquets: SoquetT) -> Wires:
        return tuple(wire for soquet in np.ravel(soquets) for wire in carried.pop(_port(soquet)))

    for instance, lefts, rights in composite.iter_bloqsoqs():
        callee = instance.bloq
        wires: list[int] = []
        outputs: list[int] = []
        regroups = isinstance(callee, Split | Join | Partition | Cast)
        consumed: list[int] = []
        for register in callee.signature:
            if register.side & Side.LEFT:
                group = gather(lefts[register.name])
            else:
                group = () if regroups else fresh(register.total_bits())
            wires.extend(group)
            (outputs if regroups or register.side & Side.RIGHT else consumed).extend(group)
        if not (regroups or isinstance(callee, Allocate | Free | ZeroState | ZeroEffect)):
            calls.append(Call(callee, tuple(wires), max(len(own), max(held, default=0) + 1)))
        held.difference_update(consumed)
        for soquet in (soquet for soquets in rights for soquet in np.ravel(soquets)):
            size = soquet.reg.bitsize
            carried[_port(soquet)], outputs = tuple(outputs[:size]), outputs[size:]

    final = composite.final_soqs()
    moves: dict[int, int] = {}
    for register, index, group in _elements(bloq, own):
        if register.side & Side.RIGHT:
            moves.update(zip(group, gather(_element(final[register.name], index)), strict=True))
    return (*calls, *_swaps(moves, max(len(own), max(held, default=0) + 1)))


def _swaps(sources: dict[int, int], in_use: int) -> Iterator[Call]:
    """Swaps that bring each output to its own wire, for Qualtran may permute by rewiring."""
    destinations = {source: destination for destination, source in sources.items()}
    for destination in sources:
        source = sources[destination]
        if source != destination:
            yield Call(gates.SWAP, (source, destination), in_use)
            displaced = destinations.pop(destination, None)
            if displaced is not None:
                sources[displaced], destinations[source] = source, displaced
