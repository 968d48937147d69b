"""Gives a function of `Options` the fields of that class as its own keywords."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, Protocol, TypeVar, cast

from magnus_ft.planning.options import Options
from magnus_ft.problem import Problem

_Keywords = ParamSpec("_Keywords")
_Result = TypeVar("_Result", covariant=True)


class _Public(Protocol[_Keywords, _Result]):
    def __call__(
        self, problem: Problem, *args: _Keywords.args, **kwargs: _Keywords.kwargs
    ) -> _Result: ...


def keywords_of(
    constructor: Callable[_Keywords, Options],
) -> Callable[[Callable[[Problem, Options], _Result]], _Public[_Keywords, _Result]]:
    """A decorator that replaces a function's argument `options` by the keywords of `constructor`.

    An editor finds the keywords and their defaults from the types here. `help` and Jupyter find
    them in the signature, and in the docstring before its section of results.
    """
    meanings = inspect.cleandoc(constructor.__doc__ or "").partition("Attributes:\n")[2]
    keywords = inspect.signature(constructor).parameters.values()

    def decorate(function: Callable[[Problem, Options], _Result]) -> _Public[_Keywords, _Result]:
        def public(problem: Problem, **options: object) -> _Result:
            return function(problem, Options.of(options))

        first, others = inspect.signature(public).parameters.values()
        signature = inspect.signature(function).replace(parameters=[first, *keywords, others])
        functools.update_wrapper(public, function)
        vars(public)["__signature__"] = signature
        public.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(
            "\n\nReturns:", f"\n{meanings}\n\nReturns:"
        )
        return cast(_Public[_Keywords, _Result], public)

    return decorate
