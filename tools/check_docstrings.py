"""Fails unless every public name has a docstring that accounts for its arguments.

A module, class, function or method is public if its name starts with no underscore. A method may
inherit its docstring. Each argument of a function, and each field of a class, must be named: under
`Args:` or `Attributes:`, or in backticks in a sentence. The functions that users import from
`magnus_ft` and `magnus_ft.problem` must also have the sections `Args:` and `Returns:`.

Give the names of modules or packages to check only those.
"""

import enum
import importlib
import inspect
import pkgutil
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from types import ModuleType
from typing import Any

import magnus_ft
import magnus_ft.problem

EXPORTED = [
    getattr(package, name) for package in (magnus_ft, magnus_ft.problem) for name in package.__all__
]


def modules(roots: Iterable[str]) -> Iterator[ModuleType]:
    for root in map(importlib.import_module, roots):
        yield root
        for found in pkgutil.walk_packages(getattr(root, "__path__", ()), f"{root.__name__}."):
            if not found.name.endswith("__main__"):
                yield importlib.import_module(found.name)


def faults_of_module(module: ModuleType) -> Iterator[str]:
    if not module.__doc__:
        yield f"{module.__name__}: no docstring"
    for name, value in vars(module).items():
        if name.startswith("_") or getattr(value, "__module__", None) != module.__name__:
            continue
        if inspect.isclass(value):
            yield from (f"{module.__name__}.{name}{fault}" for fault in faults_of_class(value))
        elif inspect.isfunction(inspect.unwrap(value)):
            yield from (f"{module.__name__}.{name}{fault}" for fault in faults_of_function(value))


def faults_of_class(kind: type) -> Iterator[str]:
    # A NamedTuple with no docstring gets its signature as one.
    if not kind.__doc__ or kind.__doc__.startswith(f"{kind.__name__}("):
        yield ": no docstring"
    elif not issubclass(kind, enum.Enum):
        text = "\n".join(base.__doc__ or "" for base in kind.__mro__)
        yield from unnamed(arguments(kind), text)
    for name, member in vars(kind).items():
        function = function_of(member)
        overrides = any(
            hasattr(base, name) or name in inspect.get_annotations(base)
            for base in kind.__mro__[1:]
        )
        if function and not name.startswith("_") and not overrides:
            yield from (f".{name}{fault}" for fault in faults_of_function(function))


def function_of(member: Any) -> Callable[..., Any] | None:
    """The function behind a method or a property, or None for any other member of a class."""
    if isinstance(member, cached_property):
        member = member.func
    member = getattr(member, "fget", getattr(member, "__func__", member))
    return member if inspect.isfunction(member) else None


def faults_of_function(function: Callable[..., Any]) -> Iterator[str]:
    text = function.__doc__ or ""
    if not text.partition(">>>")[0].strip():
        yield ": no docstring"
        return
    yield from unnamed(arguments(function), text)
    if any(function is each for each in EXPORTED):
        returns = inspect.signature(function).return_annotation not in (None, "None")
        for section, is_needed in (("Args:", arguments(function)), ("Returns:", returns)):
            if is_needed and section not in text:
                yield f": no section {section}"


def arguments(value: Callable[..., Any]) -> list[str]:
    try:
        names = inspect.signature(value).parameters
    except ValueError:
        return []
    return [name for name in names if name not in ("self", "cls", "args", "kwargs", "_")]


def unnamed(names: Iterable[str], text: str) -> Iterator[str]:
    listed = " ".join(re.findall(r"^\s*([\w*, ]+):", text, re.MULTILINE))
    known = set(re.findall(r"\w+", " ".join([listed, *re.findall(r"`([^`]+)`", text)])))
    if missing := [name for name in names if name not in known]:
        yield f": the docstring does not name {', '.join(missing)}"


if __name__ == "__main__":
    checked = modules(sys.argv[1:] or ("magnus_ft", "bloqs"))
    faults = [fault for module in checked for fault in faults_of_module(module)]
    sys.exit("\n".join(faults) or None)
