"""A problem, prepared once for all the bounds and circuits of all its plans."""

import warnings
from functools import cached_property, lru_cache

import attrs

from magnus_ft.analysis.commutators.frames import Frame
from magnus_ft.analysis.enclosed_hamiltonian import EnclosedHamiltonian
from magnus_ft.analysis.enclosures.callables import (
    has_callable,
    sampling_caveat,
    traced,
    without_callables,
)
from magnus_ft.analysis.enclosures.dropped_error import dropped_error
from magnus_ft.analysis.enclosures.enclosure import ROUND_UP, enclose
from magnus_ft.analysis.enclosures.piecewise_form import in_piecewise_form
from magnus_ft.analysis.grouping import grouped
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.problem import Coefficient, Constant, Opaque, PauliSum, Problem, Term
from magnus_ft.problem.coefficients.dropped import Dropped
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.support.faults import warn

# The share of the error that replacing Python functions by polynomials may take.
_SHARE_FOR_CALLABLES = 0.01


@attrs.frozen(cache_hash=True)
class Model:
    """H(t) = `identity`(t) + `frame` + the `terms`, up to `input_error` in the propagator.

    Here t is the time since the problem's start, and every jump is at a knot.

    Attributes:
        time: The duration T.
        qubits: The size of the system.
        terms: Without the identity, grouped, and never empty.
        certified: False if `input_error` was only sampled.
        caveats: Sentences that say what sampling could have missed.
        coarseness: Fewer cells make the analysis quicker, and its bounds a little higher.
    """

    terms: tuple[Term, ...]
    identity: Coefficient
    frame: PauliSum | None
    time: float
    qubits: int
    input_error: float = 0.0
    certified: bool = True
    caveats: tuple[str, ...] = ()
    coarseness: int = 1

    @cached_property
    def enclosed(self) -> EnclosedHamiltonian:
        """The terms alone, which is what the oracle is compiled from."""
        return EnclosedHamiltonian(self.terms, self.time, self.qubits, None, self.coarseness)

    @cached_property
    def enclosed_in_frame(self) -> EnclosedHamiltonian:
        """The Hamiltonian that is simulated, for bounds that need only its norms."""
        if self.frame is None:
            return self.enclosed
        frame = Frame(self.frame)
        turning = tuple(frame.highest_frequency(term.operator) for term in self.terms)
        return EnclosedHamiltonian(self.terms, self.time, self.qubits, turning, self.coarseness)

    @cached_property
    def views(self) -> list[EnclosedHamiltonian]:
        """Descriptions of the Hamiltonian that is simulated. A bound from any of them holds."""
        expanded = self.frame and Frame(self.frame).expand(self.terms)
        if not expanded:
            return [self.enclosed_in_frame]
        terms = grouped(expanded, self.time).terms or self.terms
        return [attrs.evolve(self.enclosed, terms=terms), self.enclosed_in_frame]

    @property
    def problem(self) -> Problem:
        """The same Hamiltonian as a problem that starts at 0, with the identity term first."""
        terms = [Term(self.identity, PauliSum.parse("I")), *self.terms]
        with warnings.catch_warnings():
            # A segment's samples reach past its ends, which is no fault of the user's.
            warnings.simplefilter("ignore", InputWarning)
            return Problem(terms, self.time, qubits=self.qubits, frame=self.frame)

    @cached_property
    def lab_terms(self) -> tuple[Term, ...]:
        """The terms with the frame among them."""
        if self.frame is None:
            return self.terms
        return self.terms + grouped([Term(Constant(1), self.frame)], self.time).terms


def model_of(problem: Problem, error: float = 1e-6) -> Model:
    """The model of a problem.

    Args:
        problem: H as the user wrote it.
        error: The target error. Python functions are fitted to a share of it, and nothing else
            depends on it.

    Raises:
        InputError: If a coefficient cannot be bounded, as at a pole.
    """
    opaque = sum(has_callable(term.coefficient) for term in problem.terms)
    opaque += sum(has_callable(each.coefficient) for each in problem.dropped)
    # A function may read a variable that has changed since the last call, so it is fitted anew.
    if opaque:
        model = _model(problem, _SHARE_FOR_CALLABLES * error / opaque)
    else:
        model = _cached(problem, problem.dropped)
    for caveat in model.caveats:
        warn(caveat)
    return model


@lru_cache(maxsize=16)
def _cached(problem: Problem, dropped: tuple[Dropped, ...]) -> Model:
    """`dropped` is part of the key, since two problems that differ only in it are equal."""
    return _model(problem, 0.0)


def _model(problem: Problem, tolerance: float) -> Model:
    frame = problem.frame or PauliSum()
    identity: Coefficient = Constant(frame.identity_weight)
    terms, input_error, span = [], 0.0, problem.span
    sampled: list[Opaque] = []
    for term in problem.terms:
        if not term.operator.terms:
            continue
        action = (term.operator.norm + term.operator.epsilon) * problem.time
        fitted = without_callables(
            traced(term.coefficient, span), span.time, tolerance / action, span.start
        )
        coefficient, jump_error, _ = in_piecewise_form(fitted.coefficient, span)
        _check_bounded(coefficient, span)
        input_error += action * (fitted.mean_error + jump_error)
        if term.operator.epsilon:
            input_error += term.operator.epsilon * _area(coefficient, span.time)
        sampled += fitted.sampled
        identity += coefficient * term.operator.identity_weight
        terms.append(Term(coefficient, term.operator.without_identity()))
    frame = frame.without_identity()
    merged = grouped(terms, problem.time)
    lost, only_sampled = dropped_error(problem.dropped, span, tolerance)
    input_error += lost
    # A function that is in a term too has already given its caveat.
    sampled = sampled or only_sampled
    return Model(
        terms=merged.terms or (Term(Constant(0), PauliSum.parse("Z0")),),
        identity=identity,
        frame=frame if frame.terms else None,
        time=problem.time,
        qubits=problem.qubits,
        input_error=float(input_error + merged.rounding),
        certified=not sampled,
        caveats=(sampling_caveat(sampled, problem.time),) if sampled else (),
    )


def check_epsilons(problem: Problem, error: float) -> None:
    """Refuses a target `error` that the block encodings of `problem` use up by themselves."""
    rough = {n: term for n, term in enumerate(problem.terms, start=1) if term.operator.epsilon}
    if rough and (least := model_of(problem, error).input_error) >= error:
        listed = ", ".join(f"{each.operator.epsilon:.3g} in term {n}" for n, each in rough.items())
        raise InputError(
            f"error is {error:g}, but the block encodings alone add {least:.2g}, as epsilon is "
            f"{listed}. Raise the error or their precision, or state epsilon = 0 to simulate the "
            "operators as they are encoded."
        )


def _area(coefficient: Coefficient, time: float) -> float:
    """A bound on the integral of its absolute value."""
    cells = enclose(coefficient, time, 256)
    return float(cells.lengths @ cells.taylor[:, 0, 0]) * time * ROUND_UP


def _check_bounded(coefficient: Coefficient, span: Span) -> None:
    """A pole would be refused later too, but at a time that is not the user's."""
    if span.start:
        try:
            enclose(coefficient, span.time, 64)
        except InputError as error:
            raise InputError(f"{error} Here t counts from the start, {span.start:g}.") from None
