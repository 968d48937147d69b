"""Data that a Bloq needs for its gates but not for its cost."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from attrs import frozen

_Value = TypeVar("_Value")


@frozen(cache_hash=True)
class Deferred(Generic[_Value]):
    """Like `partial(function, *arguments)`, but compared by value, so it can be a Bloq's field.

    >>> Deferred(pow, (2,))(10), Deferred(pow, (2,)) == Deferred(pow, (2,))
    (1024, True)
    """

    function: Callable[..., _Value]
    arguments: tuple[Hashable, ...] = ()

    def __call__(self, *more: Hashable) -> _Value:
        return self.function(*self.arguments, *more)
