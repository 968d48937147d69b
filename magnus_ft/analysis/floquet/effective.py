"""The effective Hamiltonian of a problem: a frame, kicks, a slow problem and a proved error."""

from itertools import islice

import attrs
import numpy as np

from magnus_ft.analysis.commutators.frames import Frame
from magnus_ft.analysis.floquet.budget import MOST_CUTS, CannotAverage
from magnus_ft.analysis.floquet.frame_finder import NEAR_RESONANCE, frames_to_try
from magnus_ft.analysis.floquet.kicks import Kick, kicks_of
from magnus_ft.analysis.floquet.rounds import Round, fast_cutoff, rounds
from magnus_ft.analysis.floquet.series import ToneSeries
from magnus_ft.analysis.floquet.slow_terms import slow_terms
from magnus_ft.analysis.floquet.tones import ToneTerm, in_frame, tone_terms
from magnus_ft.analysis.model import Model, model_of
from magnus_ft.errors import InputError
from magnus_ft.problem import Constant, PauliSum, Problem, Term
from magnus_ft.problem.operators.pauli_only import NeedsPauliStrings
from magnus_ft.problem.terms import as_frame
from magnus_ft.support.faults import real_number, shown

# The share of the error that the rounds aim to leave, and the most that will do if they stall.
_SHARE_FOR_RESIDUAL, _LARGEST_RESIDUAL = 0.25, 0.8

# Of the rest, this goes to dropping slow strings, which unlike a kick's are paid for in every step.
_SHARE_FOR_SLOW_STRINGS = 0.7

# When the rounds are given, this many more are run to tighten the bound.
_ROUNDS_FOR_THE_PROOF = 3

# If the series fails, it is tried once more with a cutoff at least this many times higher.
_RETREAT = 8

# Covers the rounding of sums of up to 2^30 positive doubles.
_ROUND_UP = 1 + 2.0**-20

_NOTHING_FAST = "nothing in H is fast and sinusoidal, in the lab frame or any other that was found"


@attrs.frozen
class EffectiveHamiltonian:
    """U is within `error` of exp(-i `frame` T) times the evolution under `problem` with its kicks.

    Time runs from 0 at the start of the original problem.

    Attributes:
        problem: The slow Hamiltonian. It holds the identity part of H, and so the global phase.
        frame: Commuting strings. It is empty for the lab frame.
        kicks: In the order in which they act. Each interrupts the slow evolution at its time.
        error: A bound on the distance in operator norm, global phase included.
        order: The rounds of averaging.
        certified: False if the fit of a Python function could only be sampled.
    """

    problem: Problem
    frame: PauliSum
    kicks: tuple[Kick, ...]
    error: float
    order: int
    certified: bool = True


def effective_hamiltonian(
    problem: Problem,
    error: float = 1e-6,
    *,
    order: int | None = None,
    frame: PauliSum | str | None = "auto",
) -> EffectiveHamiltonian:
    """Averages the fast part of H away, by the Floquet-Magnus expansion.

    Args:
        problem: In the lab frame, with or without a declared frame.
        error: The bound to reach. What it leaves room for is spent on dropping small strings.
        order: The rounds of averaging, by default as many as `error` needs. Order 0 is the
            rotating-wave approximation. With a given order the bound may be above `error`.
        frame: Commuting strings, or None for the lab frame. By default, whichever frame leaves the
            least to simulate.

    Returns:
        The slow problem, with the frame, the kicks and a proved bound on the error.

    Raises:
        InputError: If nothing is fast, or the series does not reach `error`.

    >>> pulse = Problem([(500, "Z0"), ("2*cos(1000*t)", "X0")], time=1)
    >>> rotating_wave = effective_hamiltonian(pulse, order=0)
    >>> print(rotating_wave.frame, "|", rotating_wave.problem.terms[0].operator)
    500 Z0 | X0
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{shown(problem)} is no Problem. Read a file with magnus_ft.load first.")
    if not 0 < real_number(error) < 1:
        raise InputError(f"error is {error!r}. Give a number between 0 and 1.")
    if order is not None and not (isinstance(order, int | np.integer) and order >= 0):
        raise InputError(f"order is {order!r}. Give a whole number of at least 0.")
    frames = None
    if frame != "auto":
        names = {**problem.parameters, "T": problem.time}
        given = None if frame is None else as_frame(frame, names, problem.qubits)
        frames = [(given or PauliSum()).without_identity()]
    model = model_of(problem, error)
    try:
        found = averages(model, error - model.input_error, order, frames)
    except CannotAverage as reason:
        raise InputError(f"There is no effective Hamiltonian: {reason}.") from None
    best = min(found, key=lambda each: (max(each.error, error), effort(each.problem)))
    return attrs.evolve(best, error=best.error + model.input_error, certified=model.certified)


def averages(
    model: Model, error: float, order: int | None = None, frames: list[PauliSum] | None = None
) -> list[EffectiveHamiltonian]:
    """One result for each frame in which averaging works, by section 5 of docs/theory/floquet.md.

    Args:
        model: The Hamiltonian. Its `input_error` is left out of the errors.
        error: The bound to reach.
        order: The rounds of averaging, by default as many as `error` needs.
        frames: The frames to try, by default those of `frames_to_try`.

    Raises:
        CannotAverage: If there is none.
    """
    if error <= 0:
        raise CannotAverage("reading the problem already takes all of the error")
    try:
        tones = tone_terms(model)
    except NeedsPauliStrings:
        raise CannotAverage(
            "it multiplies out the commutators of Pauli strings, and a term of H is a block "
            "encoding, which has none"
        ) from None
    found, reasons = [], []
    for frame in frames or frames_to_try(model, tones):
        try:
            found.append(_average(model, tones, frame, error, order))
        except CannotAverage as reason:
            reasons.append(str(reason))
    if not found:
        raise CannotAverage(min(reasons, key=lambda reason: reason == _NOTHING_FAST))
    return found


def _average(
    model: Model, tones: list[ToneTerm], frame: PauliSum, error: float, order: int | None
) -> EffectiveHamiltonian:
    if not frame.terms and not any(each.tone.frequency for each in tones):
        raise CannotAverage(_NOTHING_FAST)
    hamiltonian, entering = in_frame(tones, frame, model.time, model.qubits)
    cutoff = fast_cutoff(hamiltonian)
    if not (hamiltonian.rates >= cutoff).any() and not _frame_pays(hamiltonian, frame, model):
        raise CannotAverage(_NOTHING_FAST)
    history = _history(hamiltonian, cutoff, error, order)

    done = int(np.argmin([each.residual for each in history])) if order is None else order
    candidates = history[min(done, len(history) - 1) :]
    used, proved = candidates[0], min(candidates, key=lambda each: each.residual)
    spent = entering + proved.residual
    if used is not proved:
        difference, lost = used.slow.plus(-proved.slow)
        spent += difference.norm + lost
    room = error / _ROUND_UP**2
    terms, lost = slow_terms(used.slow, _SHARE_FOR_SLOW_STRINGS * (room - spent))
    kicks, kick_error = kicks_of(used, proved, room - spent - lost)
    bound = (spent + lost + kick_error) * _ROUND_UP
    if order is None and not bound <= error:
        raise CannotAverage(
            f"averaging leaves an error of {bound:.1e}, from rounding or from kinks and jumps "
            f"beyond the {MOST_CUTS} that can have kicks of their own"
        )
    if model.identity != Constant(0):
        terms.append(Term(model.identity, PauliSum.parse("I")))
    try:
        slow = Problem(terms, model.time, qubits=model.qubits)
    except InputError as refusal:
        raise CannotAverage(f"the slow part is no valid problem ({refusal})") from None
    return EffectiveHamiltonian(slow, frame, kicks, bound, done)


def _history(
    hamiltonian: ToneSeries, cutoff: float, error: float, order: int | None
) -> list[Round]:
    """The rounds. If they fail, once more with the slowest of the fast frequencies left alone."""
    history, reason = _attempt(hamiltonian, cutoff, error, order)
    if reason:
        lowest = hamiltonian.rates[hamiltonian.rates >= cutoff].min(initial=np.inf)
        cutoff = fast_cutoff(hamiltonian, max(_RETREAT * cutoff, lowest / _RETREAT))
        if history[-1].kick.rates.min(initial=lowest) < cutoff <= hamiltonian.rates.max():
            history, reason = _attempt(hamiltonian, cutoff, error, order)
    if reason:
        best = min(each.residual for each in history)
        raise CannotAverage(f"{reason}, and its best bound is {best:.1e}")
    return history


def _attempt(
    hamiltonian: ToneSeries, cutoff: float, error: float, order: int | None
) -> tuple[list[Round], CannotAverage | None]:
    """The rounds that were done, and the reason if they are not enough."""
    most = None if order is None else order + 1 + _ROUNDS_FOR_THE_PROOF
    history, goal = [], _SHARE_FOR_RESIDUAL * error
    try:
        for each in islice(rounds(hamiltonian, cutoff, goal, order or 0), most):
            history.append(each)
    except CannotAverage as reason:
        is_near = min(each.residual for each in history) <= _LARGEST_RESIDUAL * error
        if not (is_near or (order is not None and len(history) > order)):
            return history, reason
    return history, None


def _frame_pays(hamiltonian: ToneSeries, frame: PauliSum, model: Model) -> bool:
    """With nothing to average, a frame still pays if it turns far faster than what is left."""
    turning = max(Frame(frame).highest_frequency(term.operator) for term in model.terms)
    left = max(hamiltonian.rates.max(initial=0), 2 * hamiltonian.peaks.max(initial=0), 1)
    return bool(left < NEAR_RESONANCE * turning * model.time)


def effort(slow: Problem) -> float:
    """A rough measure of the cost of simulating `slow`: its strings times its radians."""
    times = np.linspace(0, slow.time, 257)
    strings, radians = 0, 1.0
    for term in slow.terms:
        if not (operator := term.operator.without_identity()).terms:
            continue
        values = term.coefficient(times)
        strings += len(operator.terms)
        radians += operator.norm * slow.time * np.abs(values).mean()
        radians += np.abs(np.diff(values)).sum() / (np.abs(values).max() or 1)
    return strings * radians
