"""Planning the points of a sweep, here or on an executor, and keeping each as it finishes."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path

import pandas as pd

from magnus_ft.errors import InputError
from magnus_ft.planning.sweep import csv_file
from magnus_ft.planning.sweep.cluster import connected, explained
from magnus_ft.planning.sweep.points import Point, Source, points_of
from magnus_ft.planning.sweep.rows import COLUMNS, Outcome, failure, headings, outcome_at
from magnus_ft.support.faults import shown, warn
from magnus_ft.support.progress import progress
from magnus_ft.support.writing import check_writable, write_whole

# These can be missing in a row, without turning counts into floats.
_DTYPES = {int: "Int64", float: "float64", bool: "boolean", str: "string"}

_SECONDS_BETWEEN_CHECKS = 1.0


def sweep(
    source: Source,
    over: Mapping[str, Iterable[object]],
    path: str | os.PathLike[str] | None = None,
    *,
    executor: Executor | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, float] | None = None,
    **options: object,
) -> pd.DataFrame:
    """The cheapest plan at each combination of values, one to a row.

    A point that cannot be planned has the reason in its `message`.

    Args:
        source: A problem file, a Problem, or a function from parameters to a Problem.
        over: Values for each name: `T`, a parameter, or a keyword of `plan` such as `error`.
        path: A CSV file that is saved after each point. The same sweep resumes from it.
        executor: object `concurrent.futures` executor. By default the points run here, in turn.
        scheduler: The address of a Dask scheduler, whose workers plan the points. If the cluster
            is lost, the points that are left say so in their `message`.
        overrides: Fixed values for other parameters.
        options: Fixed keywords of `plan`.

    Returns:
        A table with the swept values, and each plan's sizes, costs and errors.

    Raises:
        InputError: If a name or a value is wrong, the file holds another sweep, or the
            scheduler cannot be reached.

    >>> table = sweep("example:landau_zener", {"rate": [1, 2]}, method="trotter", order=2)
    >>> table["rate"].tolist(), table["meets_error"].tolist()
    ([1, 2], [True, True])
    """
    if executor is not None and scheduler is not None:
        raise InputError("Both executor and scheduler say where to plan. Give one of them.")
    work = Sweep(source, over, path, overrides or {}, options)
    try:
        if scheduler is None:
            work.run(executor)
        elif fault := work.run_on_cluster(scheduler):
            warn(fault)
    finally:
        work.cancel()
    return work.frame()


class Sweep:
    """A sweep and the outcomes that it has so far.

    Args:
        source, over, path, overrides, options: As in `sweep`.

    Attributes:
        outcomes: By the key of each point that is done, at first those found in the file.
    """

    def __init__(
        self,
        source: Source,
        over: Mapping[str, Iterable[object]],
        path: str | os.PathLike[str] | None,
        overrides: Mapping[str, float],
        options: Mapping[str, object],
    ) -> None:
        self._path = path
        if path is not None:
            check_writable(path)
        self.points = points_of(source, over, overrides, options)
        self.outcomes: dict[str, Outcome] = {}
        self._futures: dict[Future[Outcome], Point] = {}
        self._lines = dict.fromkeys((point.key for point in self.points), "")
        finished = {} if path is None else csv_file.finished_outcomes(Path(path), self.points)
        for point in self.points:
            if point.key in finished:
                self._record(point, finished[point.key])

    @property
    def pending(self) -> list[Point]:
        """The points that have no outcome yet."""
        return [point for point in self.points if point.key not in self.outcomes]

    def run_on_cluster(self, address: str) -> str | None:
        """Plan the pending points on the Dask cluster whose scheduler has this `address`.

        Returns:
            What became of the cluster, if it was lost. The points that were left have that message.
        """
        with connected(address) as cluster:
            self.run(cluster.executor, cluster.fault)
            return cluster.lost

    def run(
        self, executor: Executor | None = None, fault: Callable[[], str | None] = lambda: None
    ) -> None:
        """Plan the pending points, and save after each.

        Args:
            executor: Where to plan them, if not here.
            fault: Is asked now and then for a reason to stop waiting for the executor.
        """
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"executor is {shown(executor)}. Give a concurrent.futures executor, such as "
                "client.get_executor() for Dask."
            )
        self._checkpoint()
        if executor is None:
            for point in progress(self.pending, "Sweeping"):
                self._record(point, outcome_at(point))
                self._checkpoint()
        else:
            self._run_on(executor, fault)
        if self._path is not None:
            write_whole(self._path, self.csv())

    def _run_on(self, executor: Executor, fault: Callable[[], str | None]) -> None:
        for point in self.pending:
            self._futures[executor.submit(outcome_at, point)] = point
        finished = _as_finished(set(self._futures), fault)
        for future, outcome in progress(finished, "Sweeping", len(self._futures)):
            self._record(self._futures[future], outcome)
            self._checkpoint()

    def cancel(self) -> None:
        """Take the points that have not started off the executor."""
        for future in self._futures:
            future.cancel()

    def _record(self, point: Point, outcome: Outcome) -> None:
        self.outcomes[point.key] = outcome
        self._lines[point.key] = csv_file.line(csv_file.row(point, outcome))

    def _checkpoint(self) -> None:
        """A pipe cannot be resumed from, and would get the table once for each point."""
        if self._path is not None and (
            os.path.isfile(self._path) or not os.path.exists(self._path)
        ):
            write_whole(self._path, self.csv())

    def csv(self) -> str:
        """The rows so far, as the text of the file."""
        return csv_file.line(csv_file.header(self.points)) + "".join(self._lines.values())

    def records(self) -> list[dict[str, object]]:
        """A row of plain values for each point that is done."""
        names = headings(list(self.points[0].values))
        done = [point for point in self.points if point.key in self.outcomes]
        rows = [(*point.values.values(), *self.outcomes[point.key].values()) for point in done]
        return [dict(zip(names, row, strict=True)) for row in rows]

    def frame(self) -> pd.DataFrame:
        """The rows so far, as a table."""
        swept, records = list(self.points[0].values), self.records()
        kinds = [*[None] * len(swept), *COLUMNS.values()]
        return pd.DataFrame(
            {
                name: _column([record[name] for record in records], kind)
                for name, kind in zip(headings(swept), kinds, strict=True)
            }
        )


def _as_finished(
    waiting: set[Future[Outcome]], fault: Callable[[], str | None]
) -> Iterator[tuple[Future[Outcome], Outcome]]:
    """Each future with its outcome. After a fault, those that have not finished fail with it."""
    while waiting:
        done, waiting = wait(waiting, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)
        failed = {future for future in done if future.cancelled() or future.exception()}
        yield from ((future, future.result()) for future in done - failed)
        if (failed or not done) and (reason := fault()):
            yield from ((future, failure(InputError(reason))) for future in failed | waiting)
            return
        yield from ((future, failure(_error_of(future))) for future in failed)


def _error_of(future: Future[Outcome]) -> Exception:
    try:
        future.result()
    except Exception as error:  # Such as a worker that was killed.
        return explained(error)
    raise AssertionError("The future did not fail.")


def _column(values: Sequence[object], kind: type | None) -> pd.Series:
    if kind is int and any(isinstance(value, int) and value >= 2**63 for value in values):
        return pd.Series(values, dtype=object)
    return pd.Series(values, dtype=kind and _DTYPES[kind])
