"""Progress bars for long work."""

import threading
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

_Item = TypeVar("_Item")


class _Bar(tqdm):
    # tqdm's watching thread would outlive the bar, and rule out `on_two_cores`.
    monitor_interval = 0


# tqdm's own lock spans processes, and would stay shut if a forked one were killed holding it.
_Bar.set_lock(threading.RLock())


def progress(items: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]:
    """`items`, with a bar on standard error if that is a terminal and the work lasts a second.

    The bar is headed by `label`, and needs the `total` if `items` has no length.
    """
    return _Bar(items, desc=label, total=total, disable=None, delay=1.0, leave=False, miniters=1)
