"""Everything that a user's program may rely on, as data."""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import tempfile

import attrs
from qualtran import Bloq

import bloqs
import magnus_ft
import magnus_ft.problem
from magnus_ft.cli.main import build_parser, main
from magnus_ft.planning.methods import METHODS
from magnus_ft.planning.options import CHOICES, Options

# The manual has shown these by their full paths.
DOCUMENTED = (
    "magnus_ft.costs.breakdown.breakdown",
    "magnus_ft.gallery.examples",
    "magnus_ft.output.graphs.use_bundled_graphviz",
    "magnus_ft.simulation.blocks.block_of",
    "magnus_ft.simulation.checks.base.Checks",
    "magnus_ft.simulation.sparse.SparseSimulator",
)


def surface():
    """For each function, class, command and JSON object, the names that it offers."""
    found = {}
    for name, value in _public_objects():
        found[name] = _arguments(value)
        if inspect.isclass(value):
            found[f"{name} members"] = _members(value)
    found["planning keywords"] = list(attrs.fields_dict(Options))
    found |= {f"choices of {name}": list(values) for name, values in CHOICES.items()}
    found["choices of construction"] = [method.construction for method in METHODS]
    return found | dict(_flags()) | dict(_json_fields()) | dict(_json_of_commands())


def _public_objects():
    for module in (magnus_ft, magnus_ft.problem):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)
    yield from ((name, pkgutil.resolve_name(name)) for name in DOCUMENTED)
    for name, value in vars(magnus_ft.problem.models).items():
        if inspect.isfunction(value) and name[0] != "_":
            yield f"magnus_ft.problem.models.{name}", value
    for info in pkgutil.walk_packages(bloqs.__path__, "bloqs."):
        for name, value in vars(importlib.import_module(info.name)).items():
            is_bloq = inspect.isclass(value) and issubclass(value, Bloq)
            if is_bloq and value.__module__ == info.name and not name.startswith("_"):
                yield f"{info.name}.{name}", value


def _arguments(value):
    """A positional argument carries its place, and one with a default a question mark."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        (f"{place}:" if each.kind is each.POSITIONAL_OR_KEYWORD else "")
        + each.name
        + ("" if each.default is each.empty and each.kind is not each.VAR_KEYWORD else "?")
        for place, each in enumerate(parameters)
    ]


def _members(kind):
    own = (base for base in kind.__mro__ if base.__module__.startswith(("magnus_ft", "bloqs")))
    inherited = set(dir(Bloq)) if issubclass(kind, Bloq) else set()
    return sorted({name for base in own for name in vars(base) if name[0] != "_"} - inherited)


def _flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        flags = [flag for action in parser._actions for flag in action.option_strings]
        choices = [f"{a.dest}={choice}" for a in parser._actions for choice in a.choices or ()]
        yield f"magnus-ft {name}", flags + choices


def _json_fields():
    problem = magnus_ft.Problem([("t", "X0"), (1, "Z0")], time=0.1)
    found = magnus_ft.estimate(problem, method="trotter", order=2, error=0.01)
    checked = magnus_ft.verify(found.best).to_dict()
    yield "JSON of an estimate", list(found.to_dict())
    yield "JSON of a plan", list(found.best.to_dict())
    yield "JSON of an error", list(found.best.to_dict()["error"])
    yield "JSON of a physical cost", list(magnus_ft.physical_cost(found.best).to_dict())
    yield "JSON of a verification", list(checked)
    yield "JSON of a layer", list(checked["layers"][0])
    yield "JSON of a segment", list(found.best.to_dict()["segments"][0])
    compared = attrs.evolve(found, across_methods=True)
    yield "JSON of a comparison", list(compared.to_dict())


def _json_of_commands():
    toy = ["example:rotating_field", "--set", "T=0.1", "--method", "trotter", "--order", "2"]
    with tempfile.TemporaryDirectory() as folder:
        for command, ending in (("export", "qasm"), ("graph", "dot")):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                main([command, *toy, "--json", "-o", f"{folder}/out.{ending}"])
            yield f"JSON of magnus-ft {command}", list(json.loads(printed.getvalue()))
