"""The notebooks assert their own claims, so running them is the test."""

import re

import nbformat
import pytest

from benchmarks.notebooks import NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def has_results(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    return all(cell.execution_count for cell in cells) and any(o.get("data") for o in outputs)


def test_the_notebooks_are_numbered_in_order():
    assert [path.name.partition("-")[0] for path in NOTEBOOKS] == list("1234567")


@each_notebook
def test_a_notebook_is_stored_with_small_outputs_that_name_no_path(path):
    notebook, text = nbformat.read(path, as_version=4), path.read_text(encoding="utf-8")
    nbformat.validate(notebook)
    assert has_results(notebook) and len(text) < 300_000
    assert not re.search(r"[\s\"'](/(home|root|tmp|Users|work)/|[A-Z]:\\\\)|site-packages", text)


@each_notebook
def test_a_notebook_runs(path):
    assert has_results(executed(path))
