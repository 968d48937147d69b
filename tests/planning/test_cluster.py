"""Sweeps on a Dask cluster that lives in this process, and listens on the loopback address."""

import socket

import pandas as pd
import pytest

import magnus_ft
from magnus_ft.cli.main import main
from magnus_ft.planning.sweep import cluster as connection
from magnus_ft.planning.sweep import execution

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")

ASKED = {"method": "trotter", "order": 2}
COMMAND = ["sweep", "example:landau_zener", "--over", "rate=1,2,3", "--method", "trotter"]
COMMAND += ["--order", "2"]


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(connection, "_SECONDS_WITHOUT_WORKERS", 0.5)
    monkeypatch.setattr(execution, "_SECONDS_BETWEEN_CHECKS", 0.2)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **local
        ) as started,
    ):
        yield started


def test_a_cluster_gives_the_same_table(cluster):
    over = {"rate": [1, 2]}
    there = magnus_ft.sweep(
        "example:landau_zener", over, scheduler=cluster.scheduler_address, **ASKED
    )
    pd.testing.assert_frame_equal(there, magnus_ft.sweep("example:landau_zener", over, **ASKED))


@pytest.mark.parametrize(
    ("victim", "message"), [("worker", "has had no worker"), ("scheduler", "stopped answering")]
)
def test_finished_rows_outlive_the_cluster(cluster, victim, message, monkeypatch, tmp_path, capsys):
    submit, submitted = distributed.cfexecutor.ClientExecutor.submit, []

    def lose_it_after_the_first(executor, *arguments):
        if len(submitted) == 1:
            submitted[0].result()
            cluster.sync(cluster.workers[0].close)
        submitted.append(submit(executor, *arguments))
        if len(submitted) == 3 and victim == "scheduler":
            cluster.sync(cluster.scheduler.close)
        return submitted[-1]

    monkeypatch.setattr(distributed.cfexecutor.ClientExecutor, "submit", lose_it_after_the_first)
    command = [*COMMAND, "-o", str(tmp_path / "rows.csv")]
    assert main([*command, "--scheduler", cluster.scheduler_address]) == 2
    said = capsys.readouterr().err
    assert message in said and "2 points are not planned" in said
    assert main(command) == 0
    assert "2 planned, 1 already there" in capsys.readouterr().out


def test_a_scheduler_that_cannot_be_reached_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main([*COMMAND, "--scheduler", address, "-o", str(tmp_path / "rows.csv")]) == 2
    assert f"No Dask scheduler answers at '{address}'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
