"""A verification as text for a terminal."""

from collections.abc import Iterator

from magnus_ft.display.notation import one_line
from magnus_ft.display.table import Column, Table
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation.check_result import ROUNDING_ALLOWANCE, CheckResult
from magnus_ft.verification.result import Verification

_HEADINGS = ("check", "compared with", "steps", "error", "allowed", "result", "simulated as")

_MOST_STEPS_LISTED = 3


def verification_text(result: Verification) -> str:
    """The `result` as a table of its checks, with notes and a verdict in the last line."""
    plan, real = result.plan, result.real_plan
    shown = [result.layer(name) for name in dict.fromkeys(each.name for each in result.checks)]
    rows = [_row(check, result) for check in shown]
    table = Table("Checks", list(map(Column, _HEADINGS, zip(*rows, strict=True))))
    gap = result.gap and f"The circuit of the whole evolution was not checked: {result.gap}."
    lines = [gap, one_line(plan.problem.title), f"The {_size(plan)}"]
    if real and real != plan:
        lines.append(
            f"The schedule is that of the real plan, at error {real.target:g}: {_steps(real)}"
        )
    return "\n".join(
        [
            *filter(None, lines),
            "",
            *table.lines(),
            "",
            *_remarks(result),
            _verdict(shown, result.complete),
        ]
    )


def _size(plan: Plan) -> str:
    parts = [_steps(plan)]
    if plan.points:
        parts.append(f"{plan.oracle if isinstance(plan.oracle, str) else 'custom'} oracle")
    if plan.controlled:
        parts.append("controlled")
    qubits = f"qubits {plan.cost.qubits:,} (system {plan.problem.qubits})"
    return f"{plan.builder.label}: {', '.join([*parts, qubits])}"


def _steps(plan: Plan) -> str:
    sizes = [(name, getattr(plan, name)) for name in ("order", "steps", "points", "degree")]
    if len(plan.parts) > 1:
        sizes.append(("segments", len(plan.parts)))
    return ", ".join(f"{name} {value:,}" for name, value in sizes if value)


def _row(check: CheckResult, result: Verification) -> tuple[str, ...]:
    steps = ",".join(map(str, check.steps))
    if check == result.schedule or len(check.steps) == result.plan.steps:
        steps = "all"
    elif len(check.steps) > _MOST_STEPS_LISTED:
        steps = f"{len(check.steps):,} of them"
    return (
        check.name,
        check.against,
        steps,
        f"{check.distance:.1e}",
        f"{check.bound + ROUNDING_ALLOWANCE:.1e}",
        "FAILED" if not check.passed else "vacuous" if check.vacuous else "ok",
        check.how + " in Cirq" * (check.simulator == "cirq"),
    )


def _remarks(result: Verification) -> Iterator[str]:
    yield "Each row compares one piece of the circuit with what it should be, innermost first."
    yield (
        f"The error allowed is the proved bound plus {ROUNDING_ALLOWANCE:g} for rounding, so an "
        f"exact piece has {ROUNDING_ALLOWANCE:.1e}. Rotations are simulated as exact."
    )
    if any(check.name == "HAM-T" for check in result.layers):
        yield "HAM-T is the oracle: the circuit that encodes H at each time."
    if any("matrix for" in check.how for check in result.layers):
        yield "A matrix for a piece is what simulating that piece's own gates gave."
    if any(check.segment for check in result.layers):
        yield "Equal segments are checked once. A row shows the segment that is nearest its bound."
    if result.success_probability is not None:
        yield f"Success probability: at least {result.success_probability:.6f} on any state."
    yield from result.notes


def _verdict(shown: list[CheckResult], complete: bool) -> str:
    names = [
        check.name if check.segment is None else f"{check.name} (segment {check.segment})"
        for check in shown
        if not check.passed
    ]
    if names:
        return f"FAILED: {', '.join(names)}."
    return "PASSED" if complete else "INCOMPLETE: nothing failed, but not all was checked."
