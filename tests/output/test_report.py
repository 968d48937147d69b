import base64
import csv
import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import magnus_ft
from magnus_ft import Problem
from magnus_ft.errors import InputError, InputWarning
from magnus_ft.output.report.cost_curves import CostCurves, best_known, cost_curves
from magnus_ft.output.report.findings import Findings
from magnus_ft.output.report.inputs import inputs
from magnus_ft.output.report.page import page as filled
from magnus_ft.output.report.traces import traces
from magnus_ft.planning.plans.estimate import Estimate
from magnus_ft.problem.files.problem_json import problem_from_dict
from tests.output.samples import AWKWARD, plan, problem

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
SECTIONS = "hamiltonian methods orders circuits breakdown budget graph physical paper inputs"
RAMP = Problem([("t", "X0"), (1, "Z0")], time=1, title=AWKWARD, parameters={"a": 2})


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    options = {"order": "1-2", "error": 1e-2, "errors": [0.1, 1e-24], "source": [AWKWARD]}
    return magnus_ft.report(RAMP, path, **options), path


def attached(page, name):
    found = re.search(rf'download="{name}" href="data:[^,]*,([^"]*)"', page)
    return base64.b64decode(found[1]).decode()


def prose(page):
    return " ".join(re.sub(r"<[^>]*>", "", page.partition("<body>")[2]).split())


def test_it_opens_with_the_recommendation_and_has_every_section(full):
    made, path = full
    assert path.read_text(encoding="utf-8") == made.html
    assert re.findall(r'<section id="(\w+)"', made.html) == SECTIONS.split()
    opening = prose(made.html.partition("<section")[0])
    cheapest = magnus_ft.plan(RAMP, method="best", error=1e-2)
    assert made.headline.best.cost.t_count <= cheapest.cost.t_count
    assert f"Use the {made.headline.best.summary.name}" in opening
    assert f"takes {made.estimate.best.cost.t_count:,} T gates" in opening
    assert "priced by unitary synthesis" in opening
    assert "Left out, floquet: " in prose(made.html)
    assert made.headline.best.scheme in attached(made.html, "circuits.csv")
    assert attached(made.html, "frontier.csv").startswith("factories,logical qubits")
    assert "No plan was found at 1e-24" in prose(made.html)


def test_it_carries_its_problem_and_its_tables(full):
    page = full[0].html
    assert problem_from_dict(json.loads(attached(page, "problem.json"))) == RAMP
    assert attached(page, "orders.csv").splitlines()[1].startswith("\"'=<script>")
    assert r"\begin{tabular}" in attached(page, "methods.tex")
    assert len(attached(page, "points.csv").splitlines()) == 1 + 2 * len(full[0].headline.plans)


def test_no_plot_holds_the_users_words(full):
    plots = re.findall(r"data:image/svg\+xml;base64,([^\"]*)", full[0].html)
    assert len(plots) == 6 * 2 + 1
    for svg in map(base64.b64decode, plots):
        assert ElementTree.fromstring(svg).tag.endswith("svg") and b"alert" not in svg


@pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on PATH")
def test_a_browser_shows_it_whole_with_no_error_and_no_request(full):
    path, events = full[1], []
    overflowing = """[document.documentElement, ...document.querySelectorAll('.grid')]
        .filter(each => each.scrollWidth > each.clientWidth).length"""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(offline=True)
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        assert page.title() == page.inner_text("h1") == AWKWARD
        assert page.locator("script").count() == 0
        for width in (1280, 960, 360):
            page.set_viewport_size({"width": width, "height": 800})
            page.evaluate("Promise.all([...document.images].map(image => image.decode()))")
            assert page.evaluate(overflowing) == 0
            assert page.locator("#graph > :is(div, ul):visible").count() == 1
            assert page.locator("#paper > :is(.drawing, .outline):visible").count() == 1
        callee = page.locator("#graph .box").nth(1)
        for visible in (False, True):
            page.click("#graph summary >> nth=0")
            assert callee.is_visible() is visible
        with page.expect_download() as download:
            page.click("text=problem.json >> nth=0")
        assert json.loads(download.value.path().read_text())["title"] == AWKWARD
        browser.close()
    assert [event for event in events if not str(event).startswith("data:")] == [path.as_uri()]


def test_a_plan_that_misses_the_error_in_a_frame_is_reported_as_such():
    fixed = {"order": 1, "steps": 2, "points": 2, "construction": "paper", "baselines": False}
    page = magnus_ft.report(problem(frame="30 Z0"), failure_budget=1e-20, **fixed).html
    for phrase in ("No plan meets the target", "above the target", "30 Z0", "Over budget"):
        assert phrase in prose(page)
    assert 'id="methods"' not in page


def test_a_python_function_is_reported_as_uncertified_and_unsaved():
    def pulse(t):
        return float(t) ** 2

    pulse.__name__ = "<script>"
    functional = Problem([(pulse, "X0"), (1, "Z0")], time=1)
    with pytest.warns(InputWarning, match="sampled"):
        page = magnus_ft.report(functional, method="trotter", order=2, baselines=False).html
    assert "uncertified error" in prose(page) and "holds a Python function" in prose(page)
    assert "<script>" not in page and "script(t)" in page
    assert "A feature narrower than" in prose(page.partition("<section")[0])


def test_the_curves_leave_fixed_steps_to_the_planner():
    options = {"order": 1, "steps": 1, "error": 0.01}
    curves = cost_curves(magnus_ft.estimate(RAMP, **options), [0.01], options)
    assert curves.freed and len(curves.lines) == len(curves.at(0.01)) >= 4
    assert all(plan.meets_error for plan in curves.at(0.01))


def test_the_headline_takes_a_cheaper_plan_from_anywhere_and_drops_a_stale_narrow_one():
    dear = magnus_ft.plan(RAMP, method="trotter", order=2, steps=50, error=1e-2)
    tighter = magnus_ft.plan(RAMP, method="trotter", order=2, error=5e-3)
    comparisons = {1e-2: Estimate((dear,), narrow=dear), 5e-3: Estimate((tighter,))}
    known = best_known(CostCurves(comparisons, {}, False), [dear], "t_count")
    assert known.best.cost == tighter.cost and known.best.target == 1e-2 and known.narrow is None


def test_the_narrow_plan_is_named_and_a_closed_box_holds_its_calls():
    wide, narrow = plan("paper", order=2), plan("trotter")
    asked = Estimate((wide,))
    found = Findings(asked, Estimate((wide,), across_methods=True, narrow=narrow), None, None)
    made = filled(found, {}, inputs(wide.problem, (), {}))
    assert f"For half the qubits, use the {narrow.summary.name}" in prose(made)
    closed = re.findall(r"<details>\s*<summary class=.box.*?<b>(.*?)<.*?<ul>(.*?)</ul>", made, re.S)
    assert "HAM-T" in dict(closed)["PaperTerm(1) "]


def test_segments_are_drawn_in_the_users_times():
    pulsed = Problem([("exp(-(t - 105)^2 * 40)", "X0"), (0.1, "Z0")], time=10, start=100)
    made = magnus_ft.report(pulsed, method="trotter", order=2, segments=3, baselines=False)
    rows = list(csv.DictReader(attached(made.html, "segments.csv").splitlines()))
    assert (len(rows), rows[0]["from"], rows[-1]["to"]) == (3, "100.0", "110.0")
    (trace, _) = traces(pulsed)
    assert trace.times[trace.low.argmax()] == pytest.approx(105, abs=0.01)
    svg = base64.b64decode(re.search(r"svg\+xml;base64,([^\"]*)", made.html)[1]).decode()
    assert "step length" in svg and "{110}" in svg


def test_a_floquet_plan_shows_the_second_order_shift_of_a_fast_drive():
    # Averaging a (cos(wt) X + sin(wt) Y) leaves -a^2 / w Z.
    turning = Problem([("2*cos(400*t)", "X0"), ("2*sin(400*t)", "Y0"), (0.3, "X0")], time=1)
    made = magnus_ft.report(turning, construction="floquet", order=2, baselines=False)
    rows = csv.DictReader(attached(made.html, "effective.csv").splitlines())
    sizes = {row["Pauli strings"]: float(row["largest size"]) for row in rows}
    assert sizes == pytest.approx({"X0": 0.3, "Z0": 2**2 / 400}, rel=1e-3)
    assert "<em>kick</em>" in made.html


@pytest.mark.parametrize("turns", [400, 25_600, 10**9])
def test_a_fast_carrier_is_drawn_as_its_envelope_even_if_a_grid_would_lock_on(turns):
    (trace,) = traces(Problem([(f"t*sin(2*pi*{turns}*t)", "X0")], time=1))
    np.testing.assert_allclose(trace.high, trace.times, atol=0.02)
    np.testing.assert_allclose(trace.low, -trace.times, atol=0.02)


def test_a_slow_coefficient_is_a_line_that_keeps_a_narrow_spike():
    spike = magnus_ft.samples([0, 0.5, 0.5 + 1e-8, 0.5 + 2e-8, 1], [0, 0, 7, 0, 0])
    slow, sampled = traces(Problem([("sin(30*t)", "X0"), (spike, "Z0")], time=1))
    assert slow.high is None and sampled.high is None
    np.testing.assert_allclose(slow.low, np.sin(30 * slow.times))
    assert sampled.low.max() == 7


def test_only_the_strongest_of_many_terms_are_drawn():
    many = Problem([(f"{size}*t", f"X{size}") for size in range(1, 50)], time=1)
    assert [trace.term for trace in traces(many)] == list(many.terms[-6:])


@pytest.mark.parametrize(
    "options, message",
    [
        ({"errors": [0]}, "error is 0"),
        ({"errors": np.geomspace(1e-2, 1e-9, 30)}, "Give at most 20"),
        ({"error_rate": 1}, "error_rate is 1"),
        ({"eror": 0.1}, "no option 'eror'; did you mean 'error'"),
        ({"path": "no/such/folder/report.html"}, "there is no folder"),
    ],
)
def test_bad_options_are_refused_before_any_planning(options, message, monkeypatch):
    monkeypatch.setattr("magnus_ft.output.report.findings", None)
    with pytest.raises(InputError, match=message):
        magnus_ft.report(RAMP, **options)
