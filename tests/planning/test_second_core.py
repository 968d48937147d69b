"""A second process changes nothing but the time. Each test has a process that is free to fork."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="It needs two Linux cores."
)

JOBS = """
import multiprocessing, os, threading, warnings
from magnus_ft.support.second_core import on_two_cores

HERE, SHARED, has_started = os.getpid(), (lambda: "no pickle holds this"), multiprocessing.Event()

def places(if_elsewhere):
    "Where each of three jobs ran. The first waits until the last has begun."
    has_started.clear()

    def work(job):
        if os.getpid() != HERE:
            has_started.set()
            return "there", if_elsewhere()
        assert job or has_started.wait(60)
        return "here", None

    return list(on_two_cores(work, range(3), shared=[SHARED]))

first, _, last = places(lambda: SHARED)
assert (first, last) == (("here", None), ("there", SHARED))
for trouble in (lambda: 1 / 0, lambda: warnings.warn("!"), lambda: os._exit(1), lambda: lambda: 0):
    assert places(trouble) == [("here", None)] * 3
assert not multiprocessing.active_children()

threading.Thread(target=threading.Event().wait, daemon=True).start()
assert list(on_two_cores(lambda _: os.getpid(), range(99))) == [HERE] * 99
"""

PLANS = """
import os
import magnus_ft

def results():
    problem = magnus_ft.Problem([("t", "X0"), (1, "Z0")], time=1)
    return magnus_ft.compare(problem, error=0.1, order=1, steps=4).to_dict()

with_two = results()
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
assert results() == with_two and with_two["left_out"]
"""


@pytest.mark.parametrize("script", [JOBS, PLANS], ids=["jobs", "plans"])
def test_the_results_are_those_of_one_core(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
