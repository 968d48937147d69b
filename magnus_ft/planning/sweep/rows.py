"""What a sweep records of one point."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs

from magnus_ft.errors import InputError
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.planner import plan
from magnus_ft.planning.sweep.points import Point

Outcome: TypeAlias = dict[str, Any]

# A point that failed has only a message, and any other point has none.
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("method", "construction", "bound"), str),
    **dict.fromkeys(("order", "steps", "points", "degree"), int),
    "normalization": float,
    **dict.fromkeys(("queries", "toffoli", "rotations", "t_count", "qubits"), int),
    **dict.fromkeys(("meets_error", "certified"), bool),
    **{f"error_{name}": float for name in (*attrs.fields_dict(ErrorBudget), "total")},
    **dict.fromkeys(("scheme", "oracle_style"), str),
    **dict.fromkeys(("clifford", "depth"), int),
    "clifford_is_exact": bool,
    "message": str,
}


def headings(swept: Sequence[str], columns: Sequence[str] = tuple(COLUMNS)) -> list[str]:
    """The `swept` names and then the `columns`, of which any that clash get a prefix.

    >>> headings(["order"], ["order", "steps"])
    ['order', 'plan_order', 'steps']
    """
    names = list(swept)
    for name in columns:
        while name in names:
            name = f"plan_{name}"
        names.append(name)
    return names


def outcome_at(point: Point) -> Outcome:
    """Plan one `point`. This runs on a worker, and returns only plain values."""
    if isinstance(point.problem, str):
        return failure(InputError(point.problem))
    try:
        entry = plan(point.problem, **attrs.asdict(point.options, recurse=False)).to_dict()
    except Exception as error:  # One point must not cost the others their hours of work.
        return failure(error)
    entry |= {f"error_{name}": value for name, value in entry["error"].items()}
    return {
        name: None if entry.get(name) is None else kind(entry[name])
        for name, kind in COLUMNS.items()
    }


def failure(error: BaseException) -> Outcome:
    """The outcome of a point whose planning raised `error`."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {**dict.fromkeys(COLUMNS), "message": " ".join(text.split())}
