"""The recorder that a Routine describes itself to."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain

from qualtran import Bloq

from bloqs.framework.gates import Rotation
from bloqs.framework.program import Call, Program, register_bits
from bloqs.framework.skeleton import require_alike, samples
from bloqs.framework.wires import Size, Wires, is_symbolic, wire_range

Operand = int | Wires | list[Wires]


class Builder:
    """Records calls, tracks work qubits, and pairs each computation with its uncomputation.

    Every scope has the shape compute, act, uncompute, and `build` itself is a scope. When the
    circuit is controlled, only what it `add`s gets the control, for without that the rest cancels.
    It raises ValueError for what it would miscount: wrong wires, or rounds that are not alike.

    Attributes:
        counting: Only costs are wanted, so repeats are not unrolled and angles may be left out.
        control: The control wire, or () when the circuit is not controlled.
        names: What `name` has called each wire.

    Args:
        in_use: How many wires the Routine's registers take.
        add_controlled: Applies a Bloq to some wires under a control wire.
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
        self.names: dict[int, str] = {}
        self._add_controlled = add_controlled
        self._in_use = in_use
        self._open_repeats = 0
        self._to_undo: list[tuple[Bloq, Wires]] = []

    def add(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` to `operands`, under the circuit's control if it has one.

        The operands are wires or registers. Joined, they fill the signature of `bloq` in order.
        """
        self.add_if(self.control, bloq, *operands)

    def add_if(self, control: int | Wires, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` to `operands` under `control` alone, which may be () for none."""
        if control == ():
            self.place(bloq, *operands)
        else:
            (wire,) = _joined([control])
            wires = _joined(operands)
            if wire in wires and isinstance(self._in_use, int):
                raise ValueError(f"{bloq} acts on its own control, wire {wire}. Use another wire.")
            self._add_controlled(self, bloq, wire, wires)

    def place(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` to `operands` with no control, as it does nothing if that is off."""
        wires = _joined(operands)
        # Among registers of symbolic size, wires have no numbers to check.
        if isinstance(self._in_use, int):
            _check_wires(bloq, wires, self._in_use)
        self.calls.append(Call(bloq, wires, self._in_use))

    def count(self, bloq: Bloq, times: int) -> None:
        """When only counting, record `times` uncontrolled calls of `bloq` without their wires."""
        if not self.counting:
            raise ValueError(f"{bloq} has no wires. Call `count` only if `circuit.counting`.")
        if times:
            self.calls.append(Call(bloq, (), self._in_use, times))

    def compute(self, bloq: Bloq, *operands: Operand) -> None:
        """Apply `bloq` to `operands` with no control, and its adjoint when the scope ends."""
        self.place(bloq, *operands)
        self._to_undo.append((bloq, self.calls[-1].wires))

    def computed(self, bloq: Bloq, *operands: Operand) -> Wires:
        """`compute` `bloq` on `operands` and a new last register, and return that register."""
        output = self.work(bloq.signature[-1].total_bits())
        self.compute(bloq, *operands, output)
        return output

    def work(self, size: Size) -> Wires:
        """`size` work qubits, which are zero now and must be zero when the scope ends."""
        wires = wire_range(self._in_use, size)
        self._in_use += size
        return wires

    @contextmanager
    def scope(self) -> Iterator[None]:
        """A `with` block that ends by undoing what it computed and freeing its work qubits."""
        in_use, depth = self._in_use, len(self._to_undo)
        yield
        while len(self._to_undo) > depth:
            bloq, wires = self._to_undo.pop()
            self.calls.append(Call(bloq.adjoint(), wires, self._in_use))
        self._in_use = in_use

    def repeat(self, count: Size) -> Iterator[int]:
        """`range(count)` for rounds of equal cost, each a scope.

        Counting lets the first stand for all, and visits a middle one and the last to check that.
        """
        self._open_repeats += 1
        if not self.counting:
            for index in range(count):
                with self.scope():
                    yield index
        elif is_symbolic(count) or count > 0:
            start = len(self.calls)
            first: list[Call] = []
            for index in [0] if is_symbolic(count) else [0, *samples(count)]:
                with self.scope():
                    yield index
                if index:
                    require_alike(first, self.calls[start:], "round", index)
                else:
                    first = self.calls[start:]
                del self.calls[start:]
            self.calls += [Call(*call[:3], call.times * count) for call in first]
        self._open_repeats -= 1

    def check_alike(self, noun: str, count: Size, bloq_at: Callable[[int], Bloq]) -> None:
        """When counting, check that the first of many Bloqs can stand for them all.

        Args:
            noun: What to call one in a message, such as "step".
            count: How many there are. A middle one and the last are checked.
            bloq_at: Gives the Bloq of each number.
        """

        def calls(index: int) -> list[Call]:
            bloq = bloq_at(index)
            return [Call(bloq.controlled() if self.control else bloq, (), register_bits(bloq))]

        for index in samples(count) if self.counting and not is_symbolic(count) else ():
            if bloq_at(index) is not bloq_at(0):
                require_alike(calls(0), calls(index), noun, index)

    def name(self, **registers: Operand) -> None:
        """Give the wires of `registers` their keywords as names, for a drawing."""
        if not self.counting:
            for name, wires in registers.items():
                self.names |= dict.fromkeys(_joined([wires]), name.replace("_", " "))

    def finish(self) -> Program:
        """The calls that were recorded."""
        if self._open_repeats:
            raise ValueError("A `repeat` was left before its end. Give it the true count.")
        return tuple(self.calls)


def _check_wires(bloq: Bloq, wires: Wires, in_use: int) -> None:
    # A plan makes thousands of rotations, and building the signature of each would be felt.
    if len(wires) != (1 if isinstance(bloq, Rotation) else register_bits(bloq)):
        sizes = ", ".join(f"{each.name}: {each.total_bits()}" for each in bloq.signature)
        raise ValueError(
            f"{bloq} takes {register_bits(bloq)} wires ({sizes}), but was given {len(wires)}. "
            "Give one for each qubit, outputs included."
        )
    distinct, highest = _census(wires)
    if distinct < len(wires):
        twice = next(wire for wire in wires if wires.count(wire) > 1)
        raise ValueError(f"{bloq} was given wire {twice} twice. Give each wire once.")
    if highest >= in_use:
        raise ValueError(
            f"{bloq} was given wire {highest}, which the circuit does not hold. Use a work qubit "
            "only inside the scope that took it."
        )


@lru_cache(maxsize=64)
def _census(wires: Wires) -> tuple[int, int]:
    """How many of the `wires` differ, and the highest. Wide calls repeat theirs many times."""
    return len(set(wires)), max(wires, default=-1)


def _joined(operands: Iterable[Operand]) -> Wires:
    wires: list[int] = []
    for operand in operands:
        if isinstance(operand, int):
            wires.append(operand)
        else:
            wires.extend(chain(*operand) if isinstance(operand, list) else operand)
    return tuple(wires)
