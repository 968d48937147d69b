import pytest

from magnus_ft.simulation import run_time
from tests.simulation.faults import forget_circuits


@pytest.fixture
def fresh_caches():
    forget_circuits()
    yield
    forget_circuits()


@pytest.fixture
def only_stand_ins(monkeypatch):
    monkeypatch.setattr(run_time, "gate_seconds", lambda bloq, columns=None: 5.0)
