"""A verification as text for a terminal."""

from collections.abc import Iterator

from magnus_ft.output.notation import one_line
from magnus_ft.output.table import Column, Table
from magnus_ft.planning.plans.plan import Plan
from magnus_ft.simulation.check_result import ROUNDING_ALLOWANCE, CheckResult
from magnus_ft.verification.result import Verification

_HEADINGS = ("layer", "against", "steps", "measured", "bound", "result", "simulator", "ran as")

_MOST_STEPS_LISTED = 3

# Rounding a bound of zero outwards leaves one of about 1e-320.
_LEAST_BOUND_SHOWN = 1e-300


def verification_text(result: Verification) -> str:
    plan, real = result.plan, result.real_plan
    shown = [result.layer(name) for name in dict.fromkeys(each.name for each in result.checks)]
    rows = [_row(layer, result) for layer in shown]
    table = Table("Layers", list(map(Column, _HEADINGS, zip(*rows, strict=True))))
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


def _row(layer: CheckResult, result: Verification) -> tuple[str, ...]:
    steps = ",".join(map(str, layer.steps))
    if layer == result.schedule or len(layer.steps) == result.plan.steps:
        steps = "all"
    elif len(layer.steps) > _MOST_STEPS_LISTED:
        steps = f"{len(layer.steps):,} of them"
    return (
        layer.name,
        layer.against,
        steps,
        f"{layer.distance:.1e}",
        f"{layer.bound:.1e}" if layer.bound > _LEAST_BOUND_SHOWN else "0",
        "FAILED" if not layer.passed else "vacuous" if layer.vacuous else "ok",
        layer.simulator,
        layer.how,
    )


def _remarks(result: Verification) -> Iterator[str]:
    if any(layer.segment for layer in result.layers):
        yield "Equal segments are checked once. A row shows the segment that is nearest its bound."
    if result.success_probability is not None:
        yield f"Success probability: at least {result.success_probability:.6f} on any state."
    yield f"Bounds leave out rotation synthesis, and allow {ROUNDING_ALLOWANCE:g} for rounding."
    yield from result.notes


def _verdict(shown: list[CheckResult], complete: bool) -> str:
    names = [
        layer.name if layer.segment is None else f"{layer.name} (segment {layer.segment})"
        for layer in shown
        if not layer.passed
    ]
    if names:
        return f"FAILED: {', '.join(names)}."
    return "PASSED" if complete else "INCOMPLETE: nothing failed, but not all was checked."
