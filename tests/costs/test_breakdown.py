import pytest
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add

from magnus_ft import OracleCost
from magnus_ft.costs.breakdown import Part, breakdown
from magnus_ft.costs.rollup import tally
from tests.output.samples import METHODS, plan


def by_name(bloq):
    return {part.name: part.t_count for part in breakdown(bloq).parts}


@pytest.mark.parametrize("frame", [None, "30 Z0 + 7 Z1"])
@pytest.mark.parametrize("method", METHODS)
def test_named_parts_add_up_exactly(method, frame):
    chosen = plan(method, frame=frame)
    for bloq in (chosen.bloq, chosen.part("step", 1), chosen.bloq.adjoint()):
        split = breakdown(bloq)
        assert split.t_count == tally(bloq).t_count
        assert split.rotation_t == tally(bloq).rotation_t
        counts = [part.t_count for part in split.parts]
        assert counts == sorted(counts, reverse=True) and counts[-1] > 0
        assert "Other gates" not in by_name(bloq)


def test_the_oracles_share_is_its_calls_times_its_cost():
    chosen = plan("dyson")
    one_call = tally(chosen.part("oracle").controlled()).t_count
    assert breakdown(chosen.bloq).oracle_t_count == chosen.cost.queries * one_call


def test_a_stated_oracle_is_one_part_and_an_exact_one_is_none():
    stated = plan(oracle=OracleCost(alpha=2, ancillas=3, toffoli=100, self_inverse=True))
    assert by_name(stated.bloq)["HAM-T: as given"] == 400 * stated.cost.queries
    assert breakdown(plan(oracle="exact").bloq).oracle_t_count == 0


def test_each_method_pays_for_its_own_jobs():
    assert {"Sorting the times", "Preparing permutations"} <= set(by_name(plan("paper").bloq))
    assert "Sorting the times" not in by_name(plan("sort-free").bloq)
    assert "Amplitude amplification" in by_name(plan("dyson").bloq)
    assert set(by_name(plan("trotter").bloq)) == {
        "Single rotations",
        "Rotations phased by Hamming weight",
    }
    framed = by_name(plan(frame="30 Z0 + 7 Z1").bloq)
    assert {"Leaving the frame", "HAM-T: turning with the frame"} <= set(framed)


def test_an_unknown_bloq_is_one_unnamed_part():
    assert breakdown(Add(QUInt(4))).parts == (Part("Other gates", 12, 0),)
