"""A verification as text for a terminal."""

from magnus_ft.output.notation import one_line
from magnus_ft.output.table import Column, Table
from magnus_ft.planning.plan import Plan
from magnus_ft.simulation.verification import ROUNDING_ALLOWANCE, Layer, Verification

_HEADINGS = ("layer", "against", "steps", "measured", "bound", "result", "simulator", "ran as")


def verification_text(result: Verification) -> str:
    plan = result.plan
    rows = [_row(layer, plan.steps) for layer in result.layers]
    table = Table("Layers", list(map(Column, _HEADINGS, zip(*rows, strict=True))))
    failed = [layer.name for layer in result.layers if not layer.passed]
    return "\n".join(
        [
            *filter(None, [one_line(plan.problem.title)]),
            _size(plan),
            "",
            *table.lines(),
            "",
            f"Success probability: at least {result.success_probability:.6f} on any state.",
            f"Bounds leave out rotation synthesis, and allow {ROUNDING_ALLOWANCE:g} for rounding.",
            *result.notes,
            f"FAILED: {', '.join(failed)}." if failed else "PASSED",
        ]
    )


def _size(plan: Plan) -> str:
    sizes = [(name, getattr(plan, name)) for name in ("order", "steps", "points", "degree")]
    parts = [f"{name} {value:,}" for name, value in sizes if value]
    if plan.points:
        parts.append(f"{plan.oracle if isinstance(plan.oracle, str) else 'custom'} oracle")
    qubits = f"qubits {plan.cost.qubits:,} (system {plan.problem.qubits})"
    return f"The {plan.builder.label}: {', '.join([*parts, qubits])}"


def _row(layer: Layer, steps: int) -> tuple[str, ...]:
    return (
        layer.name,
        layer.against,
        "all" if len(layer.steps) == steps else ",".join(map(str, layer.steps)),
        f"{layer.distance:.1e}",
        f"{layer.bound:.1e}" if layer.bound else "0",
        "FAILED" if not layer.passed else "vacuous" if layer.vacuous else "ok",
        layer.simulator,
        layer.how,
    )
