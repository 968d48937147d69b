import os
import re
from xml.etree import ElementTree

import pytest
import sympy
from attrs import evolve, frozen
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.mcmt import And
from qualtran.drawing import show_bloq, show_call_graph

import magnus_ft
from bloqs.evolution.product import BlockProduct, Evolution
from bloqs.framework import Controlled, Routine, gates, unwrap
from bloqs.primitives.sorting import Comparator
from magnus_ft.costs.tally import is_gate, tally
from magnus_ft.errors import InputError
from magnus_ft.gallery import examples
from magnus_ft.output.graphs import call_graph, use_bundled_graphviz, wiring_diagram
from magnus_ft.output.graphs.call_tree import Branch, find
from magnus_ft.output.graphs.calls import call_tree
from magnus_ft.output.graphs.graphviz import INK, Drawing
from tests.output.samples import AWKWARD, METHODS, plan

TIMES = "\N{MULTIPLICATION SIGN}"


def words(svg):
    return [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@frozen
class Named(Routine):
    name: str

    registers = property(lambda self: {"system": 1, "ancilla": 1})

    def build(self, circuit, system, ancilla):
        circuit.add(gates.T, system)

    def __str__(self):
        return self.name


@pytest.mark.parametrize("method", METHODS)
def test_the_root_carries_the_plans_counts(method):
    cost = plan(method).cost
    drawn = words(magnus_ft.call_graph(plan(method)).svg)
    assert f"{cost.t_count:,} T, {cost.qubits} qubits" in drawn


@pytest.mark.parametrize("method", METHODS)
def test_each_branch_costs_what_its_own_branches_do(method):
    pending = [Branch.root(plan(method).bloq)]
    for branch in pending:
        names = [each.name for each in branch.branches]
        assert len(set(names)) == len(names)
        assert branch.is_gate or sum(each.t_count for each in branch.branches) == branch.t_count
        pending += branch.branches


def test_a_long_product_is_one_box_of_steps():
    drawn = words(call_graph(plan(steps=2_500_001), depth=1, key=()).svg)
    names = [word.replace("\N{MULTIPLICATION SIGN}", "x") for word in drawn[::3]]
    assert names == ["Evolution", "2,500,001 x PhasedStep", "2,500,000 x CountFailure"]


def test_depth_limits_the_levels_and_marks_what_it_hides():
    dots = [call_graph(plan(), depth=depth, key=()).dot for depth in (0, 3, 4, 50)]
    assert "->" not in dots[0]
    assert ["HAM-T" in dot for dot in dots] == [False, False, True, True]
    assert ["dashed" in dot for dot in dots] == [True, True, True, False]


def test_gates_are_drawn_on_request_but_never_clifford_ones():
    assert "And" not in call_graph(plan(), depth=50).dot
    everything = call_graph(plan(), depth=50, gates=True).dot
    assert "And" in everything and "CNOT" not in everything


def test_the_papers_graph_names_its_subroutines_and_has_a_box_for_each_order():
    drawn = words(call_graph(plan("paper")).svg)
    subroutines = ("comparator sorter", "descent counter", "factorial", "direct sampler", "SWAP-UP")
    for name in (*subroutines, "LCU over orders", "QSVT", "order 1", "order 2", "order 3"):
        assert drawn.count(name) == 1
        assert wiring_diagram(plan("paper"), name).dot
    assert not [word for word in drawn if re.match(r"0\W\d+ \W ", word)]


def test_a_thousand_segments_are_one_box():
    step = plan().part("step")
    product = BlockProduct(tuple(Evolution.repeating(step, 1 + n) for n in range(1000)))
    tree = call_tree(product)
    names = [box.name.replace(TIMES, "x") for box in (tree.callees[0], *tree.callees[0].callees)]
    assert names == [
        "1,000 x Evolution",
        "1\N{EN DASH}1,000 x PhasedStep",
        "up to 999 x CountFailure",
    ]
    assert call_graph(product).dot.count("->") < 30


def test_the_boxes_of_a_segmented_plan_say_what_the_segments_are():
    pulsed = magnus_ft.Problem([("exp(-(t - 5)^2 * 40)", "X0"), (0.1, "Z0")], time=10)
    chosen = magnus_ft.plan(pulsed, method="trotter", order=2, segments=3)
    (segments,) = call_tree(chosen).callees
    assert segments.name == f"{len(chosen.segments)} {TIMES} Evolution"
    assert segments.caption == "product formula, order 2"
    assert words(wiring_diagram(chosen).svg).count(segments.caption) == len(chosen.segments)


def test_what_closes_an_evolution_is_not_counted_among_its_steps():
    step = examples()["ProductFormulaStep"]
    other = evolve(step, factors=step.factors[:1])
    boxes = call_tree(Evolution.repeating(step, 7, closing=other)).callees
    assert [(box.all_calls.split()[0], box.caption) for box in boxes] == [
        ("7", ""),
        ("1", "after the last step"),
    ]


def test_a_second_control_gets_no_box_of_its_own():
    twice = Controlled(Controlled(Comparator(4)))
    assert "Comparator" not in [branch.name for branch in Branch.root(twice).branches]


def test_drawings_follow_the_plans_cost_model_and_name_it():
    mixed = plan(synthesis="mixed-fallback")
    assert mixed.cost.t_count < plan().cost.t_count
    assert f"{mixed.cost.t_count:,} T, {mixed.cost.qubits} qubits" in words(call_graph(mixed).svg)
    step = f"{magnus_ft.cost_of(mixed.part('step'), 'mixed-fallback').t_count:,} T"
    assert step in words(wiring_diagram(mixed).svg)
    assert all("by mixed-fallback" in draw(mixed).dot for draw in (call_graph, wiring_diagram))


def test_lanes_are_named_for_what_they_hold():
    drawn = wiring_diagram(plan("paper"), "PaperTerm").dot
    for name in ("times", "keys", "sampler", "rejected", "permutation"):
        assert f"<b>{name}</b>" in drawn


def test_each_wire_of_a_gate_has_its_own_mark():
    toffoli = wiring_diagram(gates.TOFFOLI).dot
    assert (toffoli.count(f'fillcolor="{INK}"'), toffoli.count('fillcolor="none"')) == (2, 1)
    assert 'fillcolor="white"' in wiring_diagram(And(1, 0)).dot


def test_a_free_oracle_is_still_drawn():
    assert "HAM-T" in call_graph(plan(oracle="exact")).dot


@pytest.mark.parametrize("part", ["oracle", "generator", "step", "evolution"])
def test_the_columns_of_a_wiring_diagram_add_up(part):
    bloq = plan(steps=40).part(part)
    costs = [re.fullmatch(r"([\d,]+) T", word) for word in words(wiring_diagram(bloq).svg)]
    assert sum(int(cost[1].replace(",", "")) for cost in costs if cost) == tally(bloq).t_count


def test_wiring_bundles_the_qubits_that_go_together():
    drawn = words(wiring_diagram(plan(), "twowayexponential").svg)
    generator = plan().part("generator").ancilla_bitsize
    lanes = [word for word in drawn if re.fullmatch(r"\w+\[[\d:]+\]", word)]
    assert lanes == ["system[0:3]", "ancilla[0]", f"ancilla[1:{generator + 1}]"]


def test_qualtrans_own_bloqs_and_single_gates_can_be_drawn():
    assert "12 T, 11 qubits" in words(call_graph(Add(QUInt(4))).svg)
    assert "And" in words(wiring_diagram(Add(QUInt(4))).svg)
    assert "4 T" in words(wiring_diagram(gates.TOFFOLI).svg)


def test_titles_and_names_stay_text():
    assert words(call_graph(Named(AWKWARD), title=AWKWARD).svg).count(AWKWARD) == 2
    assert AWKWARD in words(wiring_diagram(Named(AWKWARD)).svg)


def test_each_format_is_saved_with_nothing_on_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    for ending, start in (("svg", b"<svg"), ("png", b"\x89PNG"), ("dot", b"digraph")):
        call_graph(plan(), depth=1).save(tmp_path / f"calls.{ending}")
        assert (tmp_path / f"calls.{ending}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda: call_graph(plan(), depth=-1), "depth is -1"),
        (lambda: call_graph("anneal4"), "Give a plan or a Bloq"),
        (lambda: call_graph(Comparator(sympy.Symbol("n"))), "has symbols"),
        (lambda: wiring_diagram(plan(), "HAMT"), "did you mean 'HAM-T'"),
        (lambda: call_graph(plan()).save("calls.pdf"), "End it in .svg"),
    ],
)
def test_bad_requests_are_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw()


def test_every_kind_of_bloq_is_drawn_by_qualtran_and_by_us(monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.setenv("PATH", str(tmp_path))
    use_bundled_graphviz()
    forms = [Comparator(2).adjoint(), Comparator(2).controlled()]
    for bloq in (*examples().values(), *forms):
        show_bloq(bloq)
        show_call_graph(bloq, max_depth=2)
        assert str(bloq) in words(shown[-2].data) and str(bloq) in words(shown[-1].data)
        drawn = words(wiring_diagram(bloq).svg)
        assert str(bloq) in drawn
        assert not [word for word in drawn if re.search(r"GPhase|Gate\b|\d{7}", word or "")]


@pytest.mark.parametrize("method", METHODS)
def test_every_bloq_that_a_plan_uses_is_found_by_its_class(method):
    whole = plan(method, steps=1001).bloq
    used = {type(unwrap(bloq)) for bloq in whole.call_graph(keep=is_gate)[0]}
    for kind in (kind for kind in used if issubclass(kind, Routine)):
        assert isinstance(find(whole, kind.__name__), kind)


@pytest.mark.parametrize(
    ("script", "is_used"), [("echo '<svg><text>own</text></svg>'", True), ("exit 1", False)]
)
def test_an_installed_graphviz_draws_if_it_can(script, is_used, monkeypatch, tmp_path):
    (tmp_path / "dot").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "dot").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ("own" if is_used else "node") in words(Drawing('digraph { a [label="node"] }').svg)


def test_an_installed_graphviz_is_left_in_charge(monkeypatch, tmp_path):
    (tmp_path / "dot").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    use_bundled_graphviz()
    assert os.environ["PATH"] == str(tmp_path)
