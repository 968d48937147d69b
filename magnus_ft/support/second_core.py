"""Sharing a list of jobs with a copy of this process, so that a second core is used.

A new process would take longer to import Qualtran than most jobs take, so the copy is a fork.
"""

import contextlib
import io
import mmap
import multiprocessing
import os
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeVar

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def on_two_cores(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], shared: Sequence[object] = ()
) -> Iterator[_Result]:
    """The same as `map(work, jobs)`, with the last jobs done meanwhile by a second process.

    A job that fails or warns there is done again here, so nothing but the time differs.

    Args:
        work: It must have no effect but its result, and call no code of the user's.
        jobs: This process takes them from the front, and the other from the back.
        shared: Objects that a result may refer to, and that are not to be copied.
    """
    if len(jobs) < 2 or not _may_fork():
        yield from map(work, jobs)
        return
    # Both may take one job at the same moment, which only wastes its time.
    is_taken = mmap.mmap(-1, len(jobs))
    is_taken[0] = True
    receiver, sender = multiprocessing.Pipe(duplex=False)
    helper = multiprocessing.get_context("fork").Process(
        target=_help, args=(work, jobs, shared, is_taken, receiver, sender), daemon=True
    )
    with contextlib.suppress(OSError), warnings.catch_warnings():
        # Python and JAX warn of native threads, which the jobs do not use.
        warnings.filterwarnings("ignore", message=".*fork")
        helper.start()
    sender.close()
    try:
        done: dict[int, _Result] = {}
        for number, job in enumerate(jobs):
            if number and is_taken[number]:
                done |= _received(receiver, shared)
            is_taken[number] = True
            yield done[number] if number in done else work(job)
    finally:
        receiver.close()
        if helper.pid:
            helper.kill()
            helper.join()


def _may_fork() -> bool:
    """A fork is safe only on Linux, and only while no other thread could hold a lock."""
    if sys.platform != "linux" or len(sys._current_frames()) > 1:
        return False
    # A worker of some pool leaves the other cores to its fellows.
    return len(os.sched_getaffinity(0)) > 1 and multiprocessing.parent_process() is None


def _help(
    work: Callable[[_Job], object],
    jobs: Sequence[_Job],
    shared: Sequence[object],
    is_taken: mmap.mmap,
    receiver: Connection,
    sender: Connection,
) -> None:
    receiver.close()
    sys.stderr = io.StringIO()
    numbers = {id(each): number for number, each in enumerate(shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return numbers.get(id(value))

    done = {}
    for number in reversed(range(len(jobs))):
        if is_taken[number]:
            break
        is_taken[number] = True
        with contextlib.suppress(Exception), warnings.catch_warnings(record=True) as warned:
            result = work(jobs[number])
            if not warned:
                done[number] = result
    message = io.BytesIO()
    Pickler(message).dump(done)
    sender.send_bytes(message.getvalue())


def _received(receiver: Connection, shared: Sequence[object]) -> dict[int, Any]:
    """The results by the numbers of their jobs. There are none if the other process has died."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    try:
        return Unpickler(io.BytesIO(receiver.recv_bytes())).load()
    except (EOFError, OSError, pickle.UnpicklingError):
        return {}
