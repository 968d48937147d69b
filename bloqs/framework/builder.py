"""The recorder that a Routine describes itself to."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

from qualtran import Bloq

from bloqs.framework.program import Call
from bloqs.framework.wires import Size, Wires, is_symbolic, wire_range

Operand = int | Wires | list[Wires]


class Builder:
    """Records calls, tracks work qubits, and pairs each computation with its uncomputation.

    Every scope has the shape compute, act, uncompute, and `build` itself is a scope. When the
    circuit is controlled, only what it `add`s gets the control, for without that the rest cancels.

    Attributes:
        counting: Only costs are wanted, so repeats are not unrolled and angles may be left out.
        control: The control wire, or () when the circuit is not controlled.
    """

    def __init__(
        self,
        *,
        in_use: Size,
        counting: bool,
        control: Wires,
        add_controlled: Callable[["Builder", Bloq, int, Wires], None],
    ) -> None:
        self.counting = counting
        self.control = control
        self.calls: list[Call] = []
        self._add_controlled = add_controlled
        self._in_use = in_use
        self._times: Size = 1
        self._to_undo: list[tuple[Bloq, Wires]] = []

    def add(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq`, under the circuit's control if it has one."""
        self.add_if(self.control, bloq, *operands)

    def add_if(self, control: int | Wires, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` under `control` alone, which may be () for none."""
        if control == ():
            self.place(bloq, *operands)
        else:
            (wire,) = _joined([control])
            self._add_controlled(self, bloq, wire, _joined(operands))

    def place(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` with no control, because it does nothing when the control is off."""
        self.calls.append(Call(bloq, _joined(operands), self._in_use, self._times))

    def compute(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` with no control, and its adjoint when the scope ends."""
        self.place(bloq, *operands)
        self._to_undo.append((bloq, _joined(operands)))

    def computed(self, bloq: Bloq, *operands: Operand) -> Wires:
        """`compute` a Bloq whose last register is new, and return that register."""
        output = self.work(bloq.signature[-1].total_bits())
        self.compute(bloq, *operands, output)
        return output

    def work(self, size: Size) -> Wires:
        """Work qubits, which are zero now and must be zero when the scope ends."""
        wires = wire_range(self._in_use, size)
        self._in_use += size
        return wires

    @contextmanager
    def scope(self) -> Iterator[None]:
        in_use, depth = self._in_use, len(self._to_undo)
        yield
        while len(self._to_undo) > depth:
            bloq, wires = self._to_undo.pop()
            self.place(bloq.adjoint(), wires)
        self._in_use = in_use

    def repeat(self, count: Size) -> Iterator[int]:
        """`range(count)` for rounds of equal cost, each a scope. Counting visits only the first."""
        if not self.counting:
            for index in range(count):
                with self.scope():
                    yield index
        elif is_symbolic(count) or count > 0:
            outer = self._times
            self._times = outer * count
            with self.scope():
                yield 0
            self._times = outer


def _joined(operands: Iterable[Operand]) -> Wires:
    wires: list[int] = []
    for operand in operands:
        if isinstance(operand, int):
            wires.append(operand)
        else:
            wires.extend(chain(*operand) if isinstance(operand, list) else operand)
    return tuple(wires)
