"""Planning the points of a sweep, here or on an executor, and keeping each as it finishes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from pathlib import Path

import pandas as pd

from magnus_ft.errors import InputError
from magnus_ft.planning.sweep import csv_file
from magnus_ft.planning.sweep.points import Point, Source, points_of
from magnus_ft.planning.sweep.rows import COLUMNS, Outcome, failure, headings, outcome_at
from magnus_ft.support.faults import shown
from magnus_ft.support.progress import progress
from magnus_ft.support.writing import check_writable, write_whole

# These can be missing in a row, without turning counts into floats.
_DTYPES = {int: "Int64", float: "float64", bool: "boolean", str: "string"}


def sweep(
    source: Source,
    over: Mapping[str, Iterable[object]],
    path: str | os.PathLike[str] | None = None,
    *,
    executor: Executor | None = None,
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
        overrides: Fixed values for other parameters.
        options: Fixed keywords of `plan`.

    Returns:
        A table with the swept values, and each plan's sizes, costs and errors.

    Raises:
        InputError: If a name or a value is wrong, or the file holds another sweep.

    >>> table = sweep("example:landau_zener", {"rate": [1, 2]}, method="trotter", order=2)
    >>> table["rate"].tolist(), table["meets_error"].tolist()
    ([1, 2], [True, True])
    """
    work = Sweep(source, over, path, overrides or {}, options)
    try:
        work.run(executor)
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

    def run(self, executor: Executor | None = None) -> None:
        """Plan the pending points, on an `executor` if one is given, and save after each."""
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
            self._run_on(executor)
        if self._path is not None:
            write_whole(self._path, self.csv())

    def _run_on(self, executor: Executor) -> None:
        for point in self.pending:
            self._futures[executor.submit(outcome_at, point)] = point
        for future in progress(as_completed(self._futures), "Sweeping", len(self._futures)):
            try:
                outcome = future.result()
            except Exception as error:  # Such as a worker that was killed.
                outcome = failure(error)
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


def _column(values: Sequence[object], kind: type | None) -> pd.Series:
    if kind is int and any(isinstance(value, int) and value >= 2**63 for value in values):
        return pd.Series(values, dtype=object)
    return pd.Series(values, dtype=kind and _DTYPES[kind])
