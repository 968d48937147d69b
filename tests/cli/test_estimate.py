import csv
import io
import json
import subprocess
import sys

import pytest

from magnus_ft.cli.main import main

FIXED = [
    *("estimate", "example:anneal4", "--order", "1-2", "--steps", "60", "--points", "128"),
    *("--degree", "6", "--rotation-error", "1e-8"),
]

PRINTED = """\
Ising anneal on a ring
4 qubits, 2 terms, T = 10, target error 1e-3; the sort-free Magnus circuit

   order  steps  points  degree  queries  Toffolis  rotations  T gates  qubits    error
!      1     60     128       6      480    17,855      4,740  450,620      57  4.03e-3
*      2     60     128       6      960    46,872      9,540  950,688     103  3.59e-4
* cheapest   ! misses the target

The cheapest order of this circuit is order 2 in 60 steps: 950,688 T gates on 103 logical qubits,
with a proved error of at most 3.59e-4. Another method may be cheaper; compare tries them all.
Rotations are priced by unitary synthesis, and the error is in operator norm.

The circuits
   order  scheme  oracle      segments  steps  Cliffords   depth
       1  -       polynomial         1  equal     57,592  20,555
       2  -       polynomial         1  equal    166,672  52,092
Cliffords are two-qubit gates, and depth is an upper bound on the non-Clifford layers.

Error budget of the sort-free Magnus circuit of order 2 in 60 steps
   source        error  share  what it is
   truncation  4.30e-5    12%  ending the series, or splitting H
   quadrature  2.72e-5     8%  knowing H only on the grid
   oracle            0     0%  HAM-T's own distance from H
   polynomial  1.94e-4    54%  approximating the exponential
   synthesis   9.54e-5    27%  rotations as Clifford and T gates
   total       3.59e-4   100%  proved

Physical cost
   order  code distance  physical qubits  run time  failure
       1             21          163,852      36 s  6.23e-3
       2             23          251,990   1.2 min  7.63e-3
Surface code with one CCZ factory, a physical error rate of 1e-3, a cycle time of 1e-6 s and a
failure budget of 0.01 for each run.

Physical qubits against run time, for the best plan
   factories  logical qubits  T gates  code distance  physical qubits  run time  note
           1             103  950,688             23          251,990   1.2 min
           2             103  950,688             21          322,950      37 s
           3             103  950,688             21          416,070      25 s
           4             103  950,688             21          488,710      18 s
           5             103  950,688             21          576,710      15 s
           6             103  950,688             21          664,710      12 s
           7             103  950,688             21          752,710      11 s  least spacetime
           8             103  950,688             21          840,710      10 s
The fastest row is about what the depth allows, whatever the number of factories.
"""


def test_the_exact_output(capsys):
    assert main([*FIXED, "--physical"]) == 0
    assert capsys.readouterr() == (PRINTED, "")


def test_json_gains_the_physical_cost_only_when_the_machine_is_asked_about(capsys):
    main([*FIXED, "--json"])
    plain = json.loads(capsys.readouterr().out)
    main([*FIXED, "--json", "--cycle-time", "1e-3"])
    physical = json.loads(capsys.readouterr().out)
    assert [plan.pop("physical")["cycle_time"] for plan in physical["plans"]] == [1e-3, 1e-3]
    assert physical == plain and plain["best"] == 1


def test_csv_has_every_digit_of_the_json(capsys):
    main([*FIXED, "--json"])
    plans = json.loads(capsys.readouterr().out)["plans"]
    main([*FIXED, "--table", "csv"])
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [int(row["t_count"]) for row in rows] == [plan["t_count"] for plan in plans]
    assert [float(row["error_total"]) for row in rows] == [plan["error"]["total"] for plan in plans]
    assert [row["best"] for row in rows] == ["False", "True"]


@pytest.mark.parametrize("name, start", [("a.csv", "title,"), ("a.md", "**"), ("a.tex", "\\begin")])
def test_a_files_ending_chooses_the_table(name, start, tmp_path, capsys):
    assert main([*FIXED, "-o", str(tmp_path / name), "--json"]) == 0
    assert (tmp_path / name).read_text().startswith(start)
    assert json.loads(capsys.readouterr().out)["format"] == 1


@pytest.mark.parametrize(
    "words, message",
    [
        (["--table", "csv", "--json"], "Add -o PATH"),
        (["-o", "plans.xlsx"], "End it in .csv"),
        (["-o", "no/such/folder/plans.csv"], "there is no folder"),
        (["--error-rate", "0.5"], "below the threshold of 0.01"),
    ],
)
def test_bad_options_are_refused_before_any_planning(words, message, capsys, monkeypatch):
    monkeypatch.setattr("magnus_ft.planning.planner.estimate", None)
    assert main([*FIXED, *words]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and message in printed.err and printed.err.count("\n") == 1


def test_building_the_help_imports_nothing_heavy():
    script = (
        "import sys; from magnus_ft.cli.main import build_parser; build_parser().format_help();"
        "print(*{'qualtran', 'cirq', 'matplotlib'} & set(sys.modules), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", script]) == b""
