"""The notebooks assert their own claims, so running them is the test."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_notebooks_are_numbered_in_order():
    assert [path.name.partition("-")[0] for path in NOTEBOOKS] == list("123456")


@each_notebook
def test_a_notebook_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))


@each_notebook
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    client = NotebookClient(nbformat.read(path, as_version=4), timeout=None, startup_timeout=600)
    manager = client.create_kernel_manager()
    # With no folder to search, `python3` is this interpreter, whatever kernels are installed.
    manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    if os.name == "posix":
        # Parallel tests would race for ports. The path is relative, as a socket's must be short.
        manager.transport, manager.ip = "ipc", "kernel"
    cells = code_cells(client.execute())
    assert all(cell.execution_count for cell in cells)
    assert any(output.get("data") for cell in cells for output in cell.outputs)
