"""a table of plans over errors, parameters or other options"""

import argparse
import io
import json
import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING

from magnus_ft.cli.arguments import add_problem_arguments, overrides, planning_options, whole_number
from magnus_ft.errors import InputError

if TYPE_CHECKING:
    from magnus_ft.planning.sweep import Sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    add_problem_arguments(parser)
    group = parser.add_argument_group("sweep")
    group.add_argument(
        "--over",
        action="append",
        required=True,
        metavar="NAME=A,B,...",
        help="values of T, a parameter or a planning option; repeat it for a grid",
    )
    group.add_argument(
        "-o", "--output", metavar="PATH", help="a CSV file to write and to resume from"
    )
    group.add_argument(
        "--workers", type=whole_number, default=1, metavar="N", help="processes (default 1)"
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="plan on a Dask cluster, as in tcp://HOST:8786"
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the sweep that `arguments` describe, and return the exit status."""
    over, path = _over(arguments.over), arguments.output
    if arguments.workers < 1:
        raise InputError(f"--workers is {arguments.workers}. Give 1 or more.")
    if arguments.workers > 1 and arguments.scheduler is not None:
        raise InputError("Both --workers and --scheduler say where to plan. Give one of them.")
    from magnus_ft.planning.sweep import Sweep

    work = Sweep(arguments.file, over, path, overrides(arguments), planning_options(arguments))
    kept, lost = len(work.outcomes), None
    try:
        if arguments.scheduler is not None and work.pending:
            lost = work.run_on_cluster(arguments.scheduler)
        else:
            _run(work, min(arguments.workers, len(work.pending), multiprocessing.cpu_count()))
    except KeyboardInterrupt:
        if path is not None:
            print(f"magnus-ft: run the same command again to resume {path}.", file=sys.stderr)
        raise
    messages = [each["message"] for each in work.outcomes.values() if each["message"]]
    if len(messages) == len(work.points):
        raise InputError(f"No point could be planned. {messages[0]}")
    if arguments.json:
        print(json.dumps({"format": 1, "path": path, "resumed": kept, "rows": work.records()}))
    elif path is None:
        print(work.csv(), end="")
    else:
        print(f"Wrote {path}: {len(work.points) - kept:,} planned, {kept:,} already there.")
    if lost:
        resume = f" Run the same command again to resume {path}." if path else ""
        raise InputError(f"{lost} {len(messages):,} points are not planned.{resume}")
    if messages:
        failed = f"{len(messages):,} of {len(work.points):,} points failed"
        print(f"magnus-ft: {failed}; see the message column. {messages[0]}", file=sys.stderr)
    return 0


def _run(work: "Sweep", workers: int) -> None:
    if workers <= 1:
        work.run()
        return
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, spawn, initializer=_quieten_worker) as executor:
        try:
            work.run(executor)
        except BaseException:
            # Cancelling would wait for the running points, and upsets a pool whose workers die.
            for worker in multiprocessing.active_children():
                worker.terminate()
            raise


def _quieten_worker() -> None:
    """A worker draws no bars over the sweep's own, and on Ctrl-C ends at once without a trace."""
    from tqdm import tqdm

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stderr = io.StringIO()
    # The default lock is a semaphore, which would be reported as leaked.
    tqdm.set_lock(threading.RLock())


def _over(settings: list[str]) -> dict[str, list[float | str]]:
    over: dict[str, list[float | str]] = {}
    for setting in settings:
        name, _, listed = (part.strip() for part in setting.partition("="))
        name, values = name.replace("-", "_"), [each.strip() for each in listed.split(",")]
        if not name or not all(values):
            raise InputError(f"--over {setting!r} lacks a name or a value. Write it as w=1,2,3.")
        if name in over:
            raise InputError(f"--over names {name} twice. Put its values in one list.")
        over[name] = [_value(text) for text in values]
    return over


def _value(text: str) -> float | str:
    """
    >>> [_value(text) for text in ("2^4", "1e-3", "dyson")]
    [16, 0.001, 'dyson']
    """
    with suppress(argparse.ArgumentTypeError):
        return whole_number(text)
    with suppress(ValueError):
        return float(text)
    return text
