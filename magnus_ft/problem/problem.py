"""The problem to compile: H(t) = frame + sum of coefficient(t) x operator, over an interval."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.parsing.parameters import checked_qubits, resolve_names
from magnus_ft.problem.sites import levels as qudits
from magnus_ft.problem.terms import Term, TermContext, as_frame, hermitian_terms, read_summands
from magnus_ft.support.faults import Faults, shown


@attrs.frozen(init=False)
class Problem:
    """A validated Hamiltonian. Two problems are equal when their H and interval are written alike.

    Args:
        terms: `Term`s, or pairs of a coefficient (a number, an expression, a Python function or a
            `Coefficient` such as `samples(...)`) and an operator (text or a `PauliSum`), or
            tables as in a problem file. They may be complex if their sum is Hermitian; the
            attribute holds real coefficients of the user's t, times Hermitian operators.
        time: The duration T, as a number or an expression in the parameters.
        start: The first time, likewise.
        qubits: By default the highest index + 1.
        frame: A constant part of H whose Pauli strings commute, for the interaction picture.
        title: A label for reports. It takes no part in equality.
        parameters: Names for use in the text. They and T are substituted here, once, so the
            attribute is only a record and takes no part in equality.
        breaks: Times at which the Python functions among the coefficients jump.
        levels: The sizes of the subsystems, if they were padded to qubits. Only a record.

    >>> problem = Problem([("a*t", "X0"), (1, "Z0 Z1")], time=2, parameters={"a": 3})
    >>> problem.qubits, problem.terms[0].coefficient(0.5)
    (2, 1.5)
    """

    terms: tuple[Term, ...]
    time: float
    qubits: int
    frame: PauliSum | None
    title: str = attrs.field(eq=False)
    parameters: Mapping[str, float] = attrs.field(eq=False)
    start: float
    levels: tuple[int, ...] | None = attrs.field(eq=False)

    def __init__(
        self,
        terms: Iterable[Term | tuple[object, PauliSum | str] | Mapping[str, object]],
        time: float | str,
        *,
        start: float | str = 0.0,
        qubits: int | None = None,
        frame: PauliSum | str | None = None,
        title: str = "",
        parameters: Mapping[str, float | str] | None = None,
        breaks: ArrayLike = (),
        levels: Sequence[int] | None = None,
    ) -> None:
        faults = Faults()
        names = resolve_names(time, parameters or {}, faults)
        context = TermContext.of(names, start, faults, breaks)
        if not isinstance(title, str):
            faults.add("title", f"{shown(title)} is not text; put it in quotes")
        width, checked_frame = None, None
        if qubits is not None:
            with faults.at("qubits"):
                width = checked_qubits(qubits, names)
        terms = list(terms)
        summands = read_summands(terms, context, width, faults)
        # A `Term` has been read before, and has given its warning then.
        is_new = not all(isinstance(term, Term) for term in terms)
        checked_terms = hermitian_terms(summands, context, faults, warns=is_new)
        if frame is not None:
            with faults.at("frame"):
                checked_frame = as_frame(frame, names, width)
        if levels is not None:
            with faults.at("levels"):
                levels = qudits.checked_levels(levels)
                width = width or max(1, qudits.qubits_for(levels))
                if qudits.qubits_for(levels) > width:
                    raise InputError(f"{list(levels)} need more than the {width} qubits; add some")
        faults.raise_any()
        operators = [checked_frame or PauliSum(), *(term.operator for term in checked_terms)]
        self.__attrs_init__(
            terms=checked_terms,
            time=names.pop("T"),
            qubits=max(width or 1, *(operator.qubits for operator in operators)),
            frame=checked_frame,
            title=title,
            parameters=names,
            start=context.start,
            levels=levels,
        )

    @property
    def span(self) -> Span:
        """The interval of time."""
        return Span(self.start, self.time)

    @property
    def encoding(self) -> str | None:
        """How subsystems that are not qubits lie on the qubits, in words."""
        return qudits.encoding_text(self.levels) if self.levels else None

    @property
    def basis_states(self) -> NDArray[np.int_]:
        """The rows of `hamiltonian` that the states of the subsystems have, in their own order."""
        levels = self.levels or ()
        return qudits.basis_states((*levels, *[2] * (self.qubits - qudits.qubits_for(levels))))

    def hamiltonian(self, t: float) -> NDArray[np.complex128]:
        """The dense H at time `t` in the lab frame, with the frame included."""
        matrix = (self.frame or PauliSum()).matrix(self.qubits)
        for term in self.terms:
            matrix += term.coefficient(t) * term.operator.matrix(self.qubits)
        return matrix
