"""Sweeps: their table, their executors, and resuming from their file."""

import csv
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client

import magnus_ft
from magnus_ft import InputError, Problem, sweep
from magnus_ft.planning.sweep import rows

TEXT = """time = 1
[parameters]
w = 3
[[terms]]
coefficient = "cos(w*t)"
operator = "X0"
[[terms]]
coefficient = 1
operator = "Z0"
"""
OVER = {"error": [1e-2, 1e-4], "w": [1, 2.5]}
QUICK = {"method": "trotter", "order": 2}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "drive.toml").write_text(TEXT)
    return tmp_path / "drive.toml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


class Planner:
    """Counts the plans made, and raises what it is told to at a given call."""

    def __init__(self):
        self.calls, self.raises = 0, {}

    def __call__(self, problem, **options):
        self.calls += 1
        if self.calls in self.raises:
            raise self.raises[self.calls]
        return magnus_ft.plan(problem, **options)


@pytest.fixture
def planner(monkeypatch):
    monkeypatch.setattr(rows, "plan", Planner())
    return rows.plan


def test_each_row_is_the_plan_at_its_point(file, out):
    table = sweep(file, {"T": np.array([1.0, 2.0]), "method": ["dyson", "trotter"]}, out, order=4)
    assert table["T"].tolist() == [1, 1, 2, 2]
    for row in table.itertuples():
        problem = magnus_ft.load(file, overrides={"T": row.T})
        plan = magnus_ft.plan(problem, method=row.method, order=4)
        assert (row.plan_method, row.t_count) == (plan.method, plan.cost.t_count)
        assert row.error_total == plan.error.total
    assert table["queries"].isna().tolist() == [False, True, False, True]
    assert pd.read_csv(out)["t_count"].tolist() == table["t_count"].tolist()


def test_a_problem_or_a_function_can_stand_for_the_file(file):
    def enclosed(w):
        return Problem([(f"cos({w}*t)", "X0"), (1, "Z0")], time=1)

    expected = sweep(file, OVER, **QUICK)
    pd.testing.assert_frame_equal(sweep(enclosed, OVER, **QUICK), expected)
    by_error = sweep(enclosed(1), {"error": OVER["error"]}, **QUICK)
    assert by_error["t_count"].tolist() == expected["t_count"].tolist()[::2]


def test_counts_past_64_bits_stay_exact(file, out):
    options = {"order": 2, "steps": 2**60, "points": 4, "degree": 2}
    expected = magnus_ft.plan(magnus_ft.load(file), **options).cost.t_count
    for _ in range(2):
        assert sweep(file, {"w": [3]}, out, **options)["t_count"][0] == expected > 2**64


def test_threads_and_processes_give_the_same_table(file):
    expected = sweep(file, OVER, **QUICK)
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, spawn)):
        with executor:
            pd.testing.assert_frame_equal(sweep(file, OVER, executor=executor, **QUICK), expected)


def test_a_dask_cluster_gives_the_same_table(file):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with Client(n_workers=1, threads_per_worker=1, processes=False, **local) as client:
        table = sweep(file, OVER, executor=client.get_executor(), **QUICK)
        with pytest.raises(InputError, match="get_executor"):
            sweep(file, OVER, executor=client, **QUICK)
    pd.testing.assert_frame_equal(table, sweep(file, OVER, **QUICK))


@pytest.mark.parametrize("threads", [False, True])
def test_an_interrupted_sweep_keeps_its_rows_and_resumes(file, out, planner, threads):
    planner.raises = {4: KeyboardInterrupt()}
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        sweep(file, OVER, out, executor=executor if threads else None, **QUICK)
    assert len(pd.read_csv(out)) == 3
    resumed = sweep(file, OVER, out, **QUICK)
    assert planner.calls == 5
    pd.testing.assert_frame_equal(resumed, sweep(file, OVER, **QUICK))


def test_more_values_plan_only_the_new_points(file, out, planner):
    sweep(file, {"w": [1, 2]}, out, **QUICK)
    file.write_text(f'title = "Renamed"\n{TEXT}')
    assert sweep(file, {"w": [3, 2.0, 1, 1]}, out, **QUICK)["w"].tolist() == [3, 2, 1]
    assert planner.calls == 3


def test_a_failed_point_records_its_message_and_is_tried_again(file, out, planner):
    planner.raises = {1: InputError('=1+1, "quoted"'), 2: MemoryError("full")}
    messages = sweep(file, {"T": [1, 2, -1, 3]}, out, **QUICK)["message"]
    assert messages[:2].tolist() == ['=1+1, "quoted"', "MemoryError: full"]
    assert "not positive" in messages[2]
    assert next(csv.DictReader(out.read_text().splitlines()))["message"] == '\'=1+1, "quoted"'
    again = sweep(file, {"T": [1, 2, -1, 3]}, out, **QUICK)
    assert again["t_count"].isna().tolist() == [False, False, True, False]
    assert planner.calls == 5


def test_a_point_that_cannot_reach_its_worker_is_a_failed_point(file):
    options = {"order": 1, "oracle": lambda grid: None}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert "pickle" in sweep(file, {"w": [1]}, executor=executor, **options)["message"][0]


@pytest.mark.parametrize(
    ("text", "over", "options"),
    [
        (TEXT.replace("w*t", "3*t"), OVER, QUICK),
        (TEXT, OVER, {**QUICK, "order": 4}),
        (TEXT, OVER, {**QUICK, "overrides": {"T": 2}}),
        (TEXT, {**OVER, "w": [1]}, QUICK),
        (TEXT, {"w": [1, 2.5]}, QUICK),
    ],
)
def test_rows_of_another_sweep_are_neither_used_nor_lost(file, out, text, over, options):
    sweep(file, OVER, out, **QUICK)
    before = out.read_bytes()
    file.write_text(text)
    with pytest.raises(InputError, match=r"out.csv: line \d.*another path"):
        sweep(file, over, out, **options)
    assert out.read_bytes() == before


def test_an_unrelated_file_is_not_overwritten(file):
    with pytest.raises(InputError, match="not the header of this sweep"):
        sweep(file, OVER, file, **QUICK)
    assert file.read_text() == TEXT


def test_rows_of_a_python_function_are_never_reused(out):
    problem = Problem([(lambda t: t, "X0"), (1, "Z0")], time=1)
    sweep(problem, {"error": [0.1]}, out, **QUICK)
    with pytest.raises(InputError, match="Python function"):
        sweep(problem, {"error": [0.1]}, out, **QUICK)


def test_a_spreadsheets_copy_resumes_and_a_changed_number_is_planned_again(file, out, planner):
    expected = sweep(file, OVER, out, **QUICK)
    text = out.read_text().replace(f",{expected['t_count'][3]},", ",1000,")
    out.write_bytes(text.replace(",", ";").replace("True", "TRUE").encode("utf-16"))
    pd.testing.assert_frame_equal(sweep(file, OVER, out, **QUICK), expected)
    assert planner.calls == 5


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({}, {}, "over is"),
        ({"eror": [0.1]}, {}, "did you mean 'error'"),
        ({"w": []}, {}, "no values"),
        ({"w": 3}, {}, r"write \[3\]"),
        ({"w": [1, "fast"]}, {}, "over w: 'fast' is not a number"),
        ({"error": [0.1, -1]}, {}, "error is -1"),
        ({"method": ["magnus", "euler"]}, {}, "method is 'euler'"),
        ({"error": [0.1]}, {"error": 0.2}, "both swept and fixed"),
        ({"w": [1]}, {"ordre": 2}, "did you mean 'order'"),
        ({"T": [-1, 0]}, {}, "not positive"),
        ({"w": range(10**12)}, {}, "past the limit"),
    ],
)
def test_bad_input_is_refused_before_any_planning(file, out, planner, over, options, message):
    with pytest.raises(InputError, match=message):
        sweep(file, over, out, **options)
    assert (planner.calls, out.exists()) == (0, False)
