"""The problem to compile: H(t) = frame + sum of coefficient(t) x operator, over an interval."""

import copy
from collections.abc import Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Constant
from magnus_ft.problem.coefficients.complex_valued import Value
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.foreign_objects import refuse_foreign_objects
from magnus_ft.problem.operators import block_terms
from magnus_ft.problem.operators.pauli_sum import PauliSum
from magnus_ft.problem.parsing.parameters import resolve_names
from magnus_ft.problem.sites import levels as qudits
from magnus_ft.problem.sites.levels import LevelsArgument, Sites
from magnus_ft.problem.sites_or_qubits import read_on_sites_or_qubits
from magnus_ft.problem.term_context import TermContext
from magnus_ft.problem.terms import Term, as_frame, hermitian_terms
from magnus_ft.support.faults import Faults, real_number, shown


@attrs.frozen(init=False)
class Problem:
    """A validated Hamiltonian. Two problems are equal when their H and interval are written alike.

    Args:
        terms: `Term`s, or pairs of a coefficient (a number, an expression, a Python function or a
            `Coefficient` such as `samples(...)`) and an operator (text, a `PauliSum`, a
            `BlockOperator` or an `OracleCost`), or tables as in a problem file. They may be complex
            if their sum is Hermitian; the attribute holds real coefficients of the user's t, times
            Hermitian operators.
        time: The duration T, as a number or an expression in the parameters.
        start: The first time, likewise.
        qubits: By default the highest index + 1.
        frame: A constant part of H whose Pauli strings commute, for the interaction picture.
        title: A label for reports. It takes no part in equality.
        parameters: Names for use in the text. They and T are substituted here, once, so the
            attribute is only a record and takes no part in equality.
        breaks: Times at which the Python functions among the coefficients jump.
        levels: For sites that are not qubits, their number of levels: one for all, a list with one
            for each, or a table such as {0: 16} for some. An index in text is then a site, but a
            `PauliSum` is always on qubits. The attribute lists every site, or is None.
        tables: `samples` by name, which a coefficient may call on any expression, as in "A(t/T)".
        commutator_norms: Bounds on commutators of block-encoded terms, by their numbers from 1. So
            `{"1,1,2": 40}` says that [A1, [A1, A2]] has a norm of at most 40.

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
        terms: Iterable[Term | tuple[object, object] | Mapping[str, object]],
        time: float | str,
        *,
        start: float | str = 0.0,
        qubits: int | None = None,
        frame: PauliSum | str | None = None,
        title: str = "",
        parameters: Mapping[str, float | str] | None = None,
        breaks: ArrayLike = (),
        levels: LevelsArgument | None = None,
        tables: Mapping[str, Value] | None = None,
        commutator_norms: Mapping[str, float | str] | None = None,
    ) -> None:
        refuse_foreign_objects(terms)
        faults = Faults()
        names = resolve_names(time, parameters or {}, faults)
        context = TermContext.of(names, start, faults, breaks)
        if not isinstance(title, str):
            faults.add("title", f"{shown(title)} is not text; put it in quotes")
        context, checked_frame = context.sized(qubits, levels, faults), None
        context = context.with_tables(tables or {}, faults)
        terms = list(terms)
        summands, sites = read_on_sites_or_qubits(terms, context, faults)
        summands = block_terms.with_commutator_norms(summands, commutator_norms, names, faults)
        # A `Term` has been read before, and has given its warning then.
        is_new = not all(isinstance(term, Term) for term in terms)
        checked_terms = hermitian_terms(summands, context, faults, warns=is_new)
        if frame is not None:
            with faults.at("frame"):
                checked_frame = as_frame(frame, names, context.qubits, sites)
        operators = [checked_frame or PauliSum(), *(term.operator for term in checked_terms)]
        width = max(context.qubits or 1, *(operator.qubits for operator in operators))
        sizes = context.sites.covering(width) if context.sites.is_given else None
        if sizes and (width := qudits.qubits_for(sizes)) > (context.qubits or width):
            faults.add(
                "levels",
                f"{shown(list(sizes))} need more than the {context.qubits} qubits; set qubits = "
                f"{width}, or leave it out",
            )
        faults.raise_any()
        self.__attrs_init__(
            terms=checked_terms,
            time=names.pop("T"),
            qubits=width,
            frame=checked_frame,
            title=title,
            parameters=names,
            start=context.start,
            levels=sizes,
        )
        is_given = bool(context.qubits or sizes or checked_frame)
        block_terms.check_sizes(operators[1:], self.qubits, is_given=is_given)

    @property
    def commutator_norms(self) -> dict[str, float]:
        """The stated bounds on commutators of block-encoded terms."""
        return block_terms.stated_norms(term.operator for term in self.terms)

    @property
    def taken_on_trust(self) -> tuple[str, ...]:
        """A sentence for each stated figure of a block-encoded term, on which every plan rests."""
        return block_terms.taken_on_trust([term.operator for term in self.terms])

    @property
    def span(self) -> Span:
        """The interval of time."""
        return Span(self.start, self.time)

    @property
    def encoding(self) -> str | None:
        """In words, how sites with levels lie on the qubits, and that their cutoff is unproved."""
        return qudits.encoding_text(self.levels) if self.levels else None

    @property
    def basis_states(self) -> NDArray[np.int_]:
        """The rows of `hamiltonian` that the states of the sites have, in their own order."""
        return qudits.basis_states(self.sites.listed)

    @property
    def sites(self) -> Sites:
        """Every site with its levels and its qubits. Without `levels`, each qubit is a site."""
        return Sites(self.levels, None, True) if self.levels else Sites((2,) * self.qubits)

    @property
    def dropped(self) -> tuple[Dropped, ...]:
        """Bounds on all that was dropped or rounded as H was read. Plans add them to the error."""
        terms = (Term(Constant(1), self.frame or PauliSum()), *self.terms)
        rounded = [
            Dropped(term.coefficient, term.operator.rounding)
            for term in terms
            if isinstance(term.operator, PauliSum) and term.operator.rounding
        ]
        return (*rounded, *(each for term in terms for each in term.dropped))

    def until(self, t: float) -> "Problem":
        """The same problem, from its start to the time `t`. T keeps its value in the coefficients.

        Raises:
            InputError: Unless `t` is after the start, and no later than the end.
        """
        if not self.start < real_number(t) <= self.span.stop:
            raise InputError(f"the time {shown(t)} is not after the start and within {self.span}")
        return self._with(time=Span.over([self.start, t]).time) if t < self.span.stop else self

    def titled(self, title: str) -> "Problem":
        """The same problem under another `title`."""
        return self._with(title=title)

    def _with(self, **changes: object) -> "Problem":
        """Unlike `attrs.evolve`, this does not read the terms again."""
        changed = copy.copy(self)
        for name, value in changes.items():
            object.__setattr__(changed, name, value)
        return changed

    def hamiltonian(self, t: float) -> NDArray[np.complex128]:
        """The dense H at time `t` in the lab frame, with the frame included."""
        matrix = (self.frame or PauliSum()).matrix(self.qubits)
        for term in self.terms:
            matrix += term.coefficient(t) * term.operator.matrix(self.qubits)
        return matrix
