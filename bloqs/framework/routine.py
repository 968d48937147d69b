"""The base class of our Bloqs, with their adjoint and controlled forms."""

import abc
from collections import Counter
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import qualtran
from attrs import frozen
from qualtran import Bloq, BloqBuilder, CtrlSpec, QAny, QBit, Register, Side, Signature, SoquetT
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.simulation.classical_sim import ClassicalValT

from bloqs.framework import gates
from bloqs.framework.builder import Builder
from bloqs.framework.composite import add_program
from bloqs.framework.controls import add_controlled_gate
from bloqs.framework.flatten import program_of, width
from bloqs.framework.program import Call, Program, inverted, register_bits
from bloqs.framework.wires import Registers, Size, Wires, chunks, is_symbolic, wire_range


class Routine(Bloq):
    """A Bloq that lists its `registers` and describes itself in `build(circuit, **registers)`.

    A register of size zero is left out of the signature and reaches `build` as ().
    A docstring calls a register *new* if it is among the `outputs`.
    """

    # Registers that start at zero and exist only on the right.
    outputs: ClassVar[tuple[str, ...]] = ()

    @property
    @abc.abstractmethod
    def registers(self) -> Registers:
        """The name and size of each register, in the order of the signature."""

    def build(self, circuit: Builder, *args: Any, **kwargs: Any) -> None:
        """Apply the gates to `circuit`. Each register's wires arrive as a keyword of its name."""
        raise NotImplementedError(f"{type(self).__name__} has no `build` method. Give it one.")

    @cached_property
    def signature(self) -> Signature:
        return _signature(tuple(self.registers.items()), self.outputs)

    @property
    def wire_count(self) -> Size:
        """The qubits of all its registers."""
        return sum(
            spec[0] * spec[1] if isinstance(spec, tuple) else spec
            for spec in self.registers.values()
        )

    def program(self, *, counting: bool, controlled: bool = False) -> Program:
        """The calls that `build` makes.

        Args:
            counting: Only costs are wanted, so equal rounds are one call with a multiplicity.
            controlled: Give the calls of the controlled form, whose control is wire 0.
        """
        return self._record(counting, controlled).finish()

    def wire_names(self) -> dict[int, str]:
        """The names that `build` gives to some of the wires."""
        return self._record(counting=False, controlled=False).names

    def _record(self, counting: bool, controlled: bool) -> Builder:
        start: Size = int(controlled)
        registers: dict[str, Wires | list[Wires]] = {}
        for name, spec in self.registers.items():
            size = spec[0] * spec[1] if isinstance(spec, tuple) else spec
            wires = wire_range(start, size)
            registers[name] = chunks(wires, *spec) if isinstance(spec, tuple) else wires
            start += size
        circuit = _builder(start, counting, controlled)
        with circuit.scope():
            self.build(circuit, **registers)
        return circuit

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if self.is_symbolic():
            raise qualtran.DecomposeTypeError(f"{self} is symbolic, so it has costs but no gates.")
        return add_program(bb, self, program_of(self, False) or (), soqs)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        # Most calls are of the same few gates, and hashing a Bloq is slow.
        calls, by_identity = program_of(self, True) or (), Counter[int]()
        for call in calls:
            by_identity[id(call.bloq)] += call.times
        counts: dict[Bloq, Size] = {}
        for identity, bloq in {id(call.bloq): call.bloq for call in calls}.items():
            counts[bloq] = counts.get(bloq, 0) + by_identity[identity]
        return counts

    def is_symbolic(self) -> bool:
        """Whether a size or a count is a symbol, so that there are costs but no gates."""
        calls = program_of(self, True) or ()
        return is_symbolic(register_bits(self), *(call.times for call in calls))

    def my_static_costs(self, cost_key: CostKey) -> Size:
        # Qualtran's own count would decompose every step.
        return width(self) if isinstance(cost_key, QubitCount) else NotImplemented

    def adjoint(self) -> Bloq:
        return Inverse(self)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, qualtran.AddControlledT]:
        controlled = Controlled(self)
        return get_ctrl_system_1bit_cv_from_bloqs(
            self,
            ctrl_spec,
            current_ctrl_bit=None,
            bloq_with_ctrl=controlled,
            ctrl_reg_name=controlled.signature[0].name,
        )

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return self.decompose_bloq().on_classical_vals(**vals)


class _Form(Routine):
    """A Routine derived from the program of another Bloq."""

    bloq: Bloq

    @property
    def registers(self) -> Registers:
        return {register.name: register.total_bits() for register in self.signature}

    @property
    def wire_count(self) -> Size:
        return register_bits(self.bloq) + int(isinstance(self, Controlled))

    def wire_names(self) -> dict[int, str]:
        names = self.bloq.wire_names() if isinstance(self.bloq, Routine) else {}
        controls = register_bits(self) - register_bits(self.bloq)
        return {wire + controls: name for wire, name in names.items()}


@frozen(cache_hash=True)
class Inverse(_Form):
    """The adjoint of a Routine: its calls reversed, each one inverted."""

    bloq: Routine

    @cached_property
    def signature(self) -> Signature:
        return self.bloq.signature.adjoint()

    def program(self, *, counting: bool, controlled: bool = False) -> Program:
        return inverted(
            program_of(Controlled(self.bloq) if controlled else self.bloq, counting) or ()
        )

    def adjoint(self) -> Bloq:
        return self.bloq

    def __str__(self) -> str:
        return f"{self.bloq}†"


@frozen(cache_hash=True)
class Controlled(_Form):
    """A Bloq under one control, which reaches only the middle of each compute, act, uncompute."""

    bloq: Bloq

    @cached_property
    def signature(self) -> Signature:
        names = {register.name for register in self.bloq.signature}
        name = "ctrl"
        while name in names:
            name += "_"
        return Signature([Register(name, QBit()), *self.bloq.signature])

    def program(self, *, counting: bool, controlled: bool = False) -> Program:
        if isinstance(self.bloq, Routine) and not controlled:
            return self.bloq.program(counting=counting, controlled=True)
        own = register_bits(self) + int(controlled)
        circuit = _builder(own, counting, controlled)
        with circuit.scope():
            if controlled:
                circuit.place(self, circuit.computed(gates.AND, 0, 1), wire_range(2, own - 2))
            else:
                _control_each_call(circuit, self.bloq)
        return circuit.finish()

    def __str__(self) -> str:
        return f"C[{self.bloq}]"


def unwrap(bloq: Bloq) -> Bloq:
    """The Bloq that `bloq` is an adjoint or a controlled form of."""
    while isinstance(bloq, _Form):
        bloq = bloq.bloq
    return bloq


@lru_cache(maxsize=8192)
def _signature(specs: tuple[tuple[str, Size], ...], outputs: tuple[str, ...]) -> Signature:
    registers = []
    for name, spec in specs:
        count, size = spec if isinstance(spec, tuple) else (None, spec)
        if size != 0 and count != 0:
            dtype = QBit() if size == 1 else QAny(size)
            side = Side.RIGHT if name in outputs else Side.THRU
            registers.append(Register(name, dtype, (count,) if count else (), side))
    return Signature(registers)


def _builder(in_use: Size, counting: bool, controlled: bool) -> Builder:
    control = (0,) if controlled else ()
    return Builder(in_use=in_use, counting=counting, control=control, add_controlled=_control)


def _control(circuit: Builder, bloq: Bloq, control: int, wires: Wires) -> None:
    if isinstance(bloq, Routine):
        circuit.place(Controlled(bloq), control, wires)
    elif not add_controlled_gate(circuit, bloq, control, wires):
        circuit.place(_controlled_foreign(bloq), control, wires)


def _controlled_foreign(bloq: Bloq) -> Bloq:
    """The Bloq's own controlled form if it has one. Qualtran's default cannot cost an And."""
    own_form = bloq.controlled()
    is_default = isinstance(own_form, qualtran.Controlled)
    if program_of(bloq, False) is None or (not is_default and _control_is_first(own_form, bloq)):
        return own_form
    return Controlled(bloq)


def _control_is_first(controlled: Bloq, bloq: Bloq) -> bool:
    return list(controlled.signature)[1:] == list(bloq.signature)


def _control_each_call(circuit: Builder, bloq: Bloq) -> None:
    own = register_bits(bloq)
    program = program_of(bloq, False)
    for call in (Call(bloq, wire_range(0, own), own),) if program is None else program:
        with circuit.scope():
            circuit.work(call.in_use - own)
            circuit.add_if(0, call.bloq, tuple(wire + 1 for wire in call.wires))
