import csv
import html
import io
import re
import shutil
import subprocess

import attrs
import pytest

import magnus_ft
from magnus_ft.costs.physical import physical_cost
from magnus_ft.display.table import Column, Table
from magnus_ft.output.cost_tables import estimate_table
from magnus_ft.output.text import estimate_text
from magnus_ft.planning.design import ErrorBudget
from magnus_ft.planning.plans.estimate import Estimate
from tests.output.samples import AWKWARD, METHODS, plan

TABLE = Table(AWKWARD, [Column(AWKWARD, [AWKWARD, "[x]"]), Column("n", [-2.5e-7, None], str)])


def met(chosen, **changes):
    return attrs.evolve(chosen, error=ErrorBudget(truncation=1e-4), **changes)


def prose(estimate, physical=()):
    return " ".join(estimate_text(estimate, physical).split())


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    assert list(csv.reader(io.StringIO(TABLE.csv()))) == [
        ["'" + AWKWARD, "n"],
        ["'" + AWKWARD, "-2.5e-07"],
        ["[x]", ""],
    ]


def test_latex_keeps_words_as_text():
    literal = (
        r"=\textless{}script\textgreater{}alert(\texttt{\char34}x\texttt{\char34})\textless{}"
        r"/script\textgreater{} 'a' \$b\_1\$ \textbackslash{}N \textbackslash{}input\{c\} \&lt; "
        r"50\% \textbar{} \#"
    )
    latex = TABLE.latex()
    assert latex.count(literal) == 3
    assert "\n{[}x]" in latex and r"$-2.5 \times 10^{-07}$" in latex


def test_a_wide_latex_table_is_set_in_tiers_that_keep_every_column():
    columns = [Column(f"heading {name}", [10**8], "{:,}".format) for name in "abcdefghijkl"]
    tiers = re.findall(r"\\hline\n *(heading.*) \\\\", Table("Wide", columns).latex())
    names = [re.findall(r"heading (\w)", tier) for tier in tiers]
    assert len(names) == 3 and all(tier[0] == "a" for tier in names)
    assert [name for tier in names for name in tier[1:]] == list("bcdefghijkl")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex is on PATH")
def test_latex_compiles_and_fits_a_plain_article(tmp_path):
    estimate = Estimate(tuple(plan(method, title=AWKWARD) for method in METHODS))
    tables = estimate_table(estimate, "latex", [physical_cost(each) for each in estimate.plans])
    page = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Output written" in log and "Overfull" not in log


def test_markdown_keeps_words_as_text():
    markdown = TABLE.markdown()
    rows = [line for line in markdown.splitlines() if line.startswith("|")]
    assert [len(re.findall(r"(?<!\\)\|", row)) for row in rows] == [3] * 4
    assert "<" not in markdown and not re.search(r"(?<!\\)\$", markdown)
    assert html.unescape(re.sub(r"\\(.)", r"\1", markdown)).count(AWKWARD) == 3


def test_html_keeps_words_as_text():
    chosen = plan(title=AWKWARD)
    for page in (TABLE.html(), chosen._repr_html_(), Estimate((chosen,))._repr_html_()):
        assert "<script" not in page and html.escape(AWKWARD) in page


def test_a_notebook_shows_the_cost_and_whether_the_target_is_met():
    assert f">{plan().cost.t_count:,}<" in plan()._repr_html_()
    assert "misses the target" in plan()._repr_html_()
    assert "misses the target" not in met(plan())._repr_html_()


def test_the_cheapest_plan_that_meets_the_error_is_marked_and_the_misses_flagged():
    estimate = Estimate((met(plan("paper")), met(plan("sort-free")), plan("trotter")))
    rows = estimate_text(estimate).splitlines()[4:7]
    assert [row.split()[:2] for row in rows] == [
        ["paper", "3"],
        ["*", "sort-free"],
        ["!", "trotter"],
    ]
    assert "Use the sort-free Magnus circuit of order 3 in 3 steps" in prose(estimate)


def test_an_error_that_is_not_proved_is_labelled():
    measured = Estimate((met(plan(), bound="measured"),))
    sampled = magnus_ft.estimate(
        magnus_ft.Problem([(float, "X0"), (1, "Z0")], time=1), method="trotter", order=2
    )
    for estimate, word in ((measured, "measured"), (sampled, "uncertified")):
        assert f"{word} error of" in prose(estimate) and "proved" not in prose(estimate)
        assert f"cheapest, {word}" in estimate_table(estimate, "latex")


def test_a_free_oracle_is_disclosed_in_every_form_that_has_words():
    estimate = Estimate((plan(oracle="exact"),))
    forms = [estimate_table(estimate, form) for form in ("markdown", "latex")]
    assert all("counted as free" in text for text in (prose(estimate), *forms))
    assert "counted as free" not in prose(Estimate((plan(),)))


def test_a_missed_failure_budget_is_said():
    physical = [physical_cost(plan(), failure_budget=1e-20)]
    assert "Over budget: at this error rate" in prose(Estimate((plan(),)), physical)


@pytest.mark.parametrize("steps", [3, 10**6, 10**15])
def test_text_fits_a_hundred_columns(steps):
    plans = [plan(method, steps=steps, title="long " * 60) for method in METHODS]
    plans[0] = met(plans[0], bound="measured")
    text = estimate_text(Estimate(tuple(plans)), [physical_cost(each) for each in plans])
    assert max(map(len, text.splitlines())) <= 100


def test_a_title_cannot_command_the_terminal():
    assert "\x1b" not in estimate_text(Estimate((plan(title="a\x1b[2Jb"),)))


def test_every_form_says_enough_to_state_the_circuit():
    plans = (plan("sort-free"), plan("trotter"))
    estimate = Estimate(plans)
    oracle, formula = (each.to_dict() for each in plans)
    assert (oracle["scheme"], oracle["oracle_style"]) == (None, plans[0].design.oracle.style)
    assert (formula["scheme"], formula["oracle_style"]) == ("Strang", None)
    assert (formula["error_norm"], formula["equal_steps"]) == ("operator norm", True)
    assert formula["segments"][0]["scheme"] == "Strang"
    tables = [estimate_table(estimate, form) for form in ("csv", "markdown", "latex")]
    for text in (prose(estimate), estimate._repr_html_(), *tables):
        assert all(word in text for word in ("Strang", oracle["oracle_style"], "segments", "depth"))
        assert str(oracle["clifford"]) in text.replace(",", "")


def test_a_sampled_count_of_cliffords_is_labelled():
    estimate = Estimate((plan(steps=10**6),))
    assert not estimate.best.to_dict()["clifford_is_exact"]
    assert re.search(r"about \d\.\d\de\d .* scaled up from a few steps", prose(estimate))
    assert re.search(r"about \$\d\.\d\d \\times", estimate_table(estimate, "latex"))


def test_printing_a_plan_gives_a_short_summary():
    chosen = plan("trotter")
    text = str(chosen)
    assert len(text.splitlines()) == 7 and "Design" not in text
    for fact in (f"{chosen.cost.t_count:,} T gates", "Strang", "order 2 in 3 steps", "misses"):
        assert fact in text
