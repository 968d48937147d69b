"""A plan as versioned, self-contained JSON.

Every later release must read every earlier format. So a new field of a saved class needs a default
that gives the circuit as it was, and a renamed one needs a translation here. Format 1 lacks
`synthesis`, `controlled`, `hamiltonians` and `segments`, and its designs hold null for what a
method lacks. Format 2 lacks only fields of designs that have defaults.
"""

import hashlib
import json
import numbers
import os
from fractions import Fraction
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import attrs

import magnus_ft
from magnus_ft.analysis.model import Model
from magnus_ft.errors import InputError
from magnus_ft.planning.circuits.users_oracle import OracleCost
from magnus_ft.planning.design import ErrorBudget, Outline
from magnus_ft.planning.methods import method_class
from magnus_ft.planning.plans.plan import Plan, require_plan
from magnus_ft.planning.plans.plan_file import KIND, plan_text
from magnus_ft.planning.plans.segment import Segment
from magnus_ft.problem import Term
from magnus_ft.problem.files.decoding import parse_json
from magnus_ft.problem.files.problem_json import (
    coefficient_data,
    coefficient_from,
    operator_data,
    operator_from,
    pauli_sum_from,
    problem_from_dict,
    problem_to_dict,
)
from magnus_ft.support.faults import Faults, shown
from magnus_ft.support.writing import write_whole

FORMAT = 3


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan with its problem, so that `load_plan` needs no other file and no planning.

    Args:
        plan: What to save.
        path: The JSON file, which is written whole or not at all.

    Raises:
        InputError: If the plan holds a Python function, or the file cannot be written.
    """
    write_whole(path, plan_to_json(plan))


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan that `save_plan` wrote, in this release or an earlier one.

    Args:
        path: The JSON file.

    Returns:
        The plan, with the same circuit and error as when it was saved.

    Raises:
        InputError: If the file is no plan, was edited, or comes from a later release.
    """
    faults = Faults()
    with faults.at(""):
        plan = _plan(_checked(parse_json(plan_text(path))))
    faults.raise_any(os.fspath(path))
    return plan


def plan_to_json(plan: Plan) -> str:
    """The text that `save_plan` writes for `plan`."""
    require_plan(plan)
    if not isinstance(plan.oracle, str | OracleCost):
        raise InputError(
            f"The oracle {shown(plan.oracle)} is a Python function, which cannot be saved. "
            "Use the compiled oracle, or state this one's cost with OracleCost."
        )
    models = list(dict.fromkeys(segment.model for segment in plan.parts))
    places = {model: number for number, model in enumerate(models)}
    names = ("target", "bound", "oracle", "synthesis", "controlled", "design", "error", "cost")
    document = {
        "kind": KIND,
        "format": FORMAT,
        "written_by": magnus_ft.__version__,
        **{name: _data(getattr(plan, name)) for name in names},
        "problem": problem_to_dict(plan.problem),
        "hamiltonians": [_model_data(model) for model in models],
        "segments": [_segment_data(segment, places[segment.model]) for segment in plan.parts],
    }
    document["checksum"] = _checksum(document)
    lines = ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in document.items())
    return f"{{\n{lines}\n}}\n"


def _model_data(model: Model) -> dict[str, Any]:
    """A segment keeps its own Hamiltonian, so that no later release has to find the same one."""
    return {
        "terms": [
            [coefficient_data(term.coefficient), operator_data(term.operator)]
            for term in model.terms
        ],
        "identity": coefficient_data(model.identity),
        "frame": model.frame and operator_data(model.frame),
        **{name: getattr(model, name) for name in ("time", "qubits", "input_error", "coarseness")},
    }


def _model(data: dict[str, Any]) -> Model:
    return Model(
        terms=tuple(Term(coefficient_from(a), operator_from(b)) for a, b in data["terms"]),
        identity=coefficient_from(data["identity"]),
        frame=data["frame"] and pauli_sum_from(data["frame"]),
        time=float(data["time"]),
        qubits=int(data["qubits"]),
        input_error=float(data["input_error"]),
        coarseness=int(data["coarseness"]),
    )


def _segment_data(segment: Segment, hamiltonian: int) -> dict[str, Any]:
    names = ("start", "stop", "role", "design", "error")
    return {
        **{name: _data(getattr(segment, name)) for name in names},
        "oracle": _data(segment.builder.oracle_choice),
        "hamiltonian": hamiltonian,
    }


def _data(value: Any) -> Any:
    if attrs.has(type(value)):
        return {name: _data(each) for name, each in attrs.asdict(value, recurse=False).items()}
    if isinstance(value, tuple):
        return [_data(each) for each in value]
    if isinstance(value, Fraction):
        return {"fraction": str(value)}
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return value


def _plain(data: Any) -> Any:
    """`data` with 1.0 as 1, for JSON tools rewrite either as the other."""
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_plain(value) for value in data]
    return int(data) if isinstance(data, float) and data.is_integer() else data


def _checksum(document: dict[str, Any]) -> str:
    """Of the values alone, so that the layout and the encoding are free to change."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(_plain(content), sort_keys=True).encode()).hexdigest()


def _checked(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(
            "this is not a saved plan; write one with save_plan or 'magnus-ft export --format plan'"
        )
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"the plan has format {version}, and this release reads up to {FORMAT}; "
            "upgrade magnus-ft"
        )
    try:
        intact = document.get("checksum") == _checksum(document)
    except RecursionError:
        intact = False
    if not intact:
        raise InputError(
            "the plan does not match its checksum, so it was edited or damaged and its error bound "
            "may not hold; plan again with the values that you want, and save that"
        )
    return document


def _plan(document: dict[str, Any]) -> Plan:
    """The saved `cost` is for readers of the file. A plan's own comes from its circuit."""
    try:
        pricing: Any = {
            name: document[name] for name in ("synthesis", "controlled") if name in document
        }
        models = [_model(each) for each in document.get("hamiltonians", ())]
        parts = tuple(_segment(each, models, pricing) for each in document.get("segments", ()))
        method = _method_of(document)
        return Plan(
            problem=problem_from_dict(document["problem"]),
            target=float(document["target"]),
            bound=document["bound"],
            design=_value(document["design"], Outline if parts else method.design_type),
            error=_value(document["error"], ErrorBudget),
            oracle=_oracle(document),
            parts=parts,
            **pricing,
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"this release cannot build the plan that {shown(document.get('written_by'))} wrote "
            f"({error}); upgrade magnus-ft, or plan again"
        ) from error


def _segment(data: dict[str, Any], models: list[Model], pricing: dict[str, Any]) -> Segment:
    method = _method_of(data)
    return Segment(
        start=float(data["start"]),
        stop=float(data["stop"]),
        role=data["role"],
        builder=method(models[int(data["hamiltonian"])], _oracle(data)),
        design=_value(data["design"], method.design_type),
        error=_value(data["error"], ErrorBudget),
        **pricing,
    )


def _method_of(data: dict[str, Any]) -> Any:
    return method_class(data["design"]["method"], data["design"]["construction"])


def _oracle(data: dict[str, Any]) -> Any:
    return data["oracle"] if isinstance(data["oracle"], str) else _value(data["oracle"], OracleCost)


def _value(data: Any, kind: Any) -> Any:
    """The inverse of `_data`, for a value that is annotated as `kind`."""
    if get_origin(kind) is UnionType and data is not None:
        kind = next(each for each in get_args(kind) if each is not NoneType)
    if isinstance(data, list):
        return tuple(_value(each, get_args(kind)[0]) for each in data)
    if not isinstance(data, dict):
        return float(data) if kind is float else _plain(data)
    if not attrs.has(kind):
        return Fraction(data["fraction"])
    kinds, known = get_type_hints(kind), attrs.fields_dict(kind)
    given = {name: each for name, each in data.items() if name in known or each is not None}
    return kind(**{name: _value(each, kinds[name]) for name, each in given.items()})
