"""Data that a Bloq needs for its gates but not for its cost."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from attrs import frozen

_Value = TypeVar("_Value")


@frozen(cache_hash=True)
class Deferred(Generic[_Value]):
    """`functools.partial`, but compared by value, so that it can be a field of a Bloq.

    >>> Deferred(pow, (2,))(10), Deferred(pow, (2,)) == Deferred(pow, (2,))
    (1024, True)
    """

    function: Callable[..., _Value]
    arguments: tuple[Hashable, ...] = ()

    def __call__(self, *more: Hashable) -> _Value:
        return self.function(*self.arguments, *more)
