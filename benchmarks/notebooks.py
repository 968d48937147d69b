"""Runs the notebooks, and keeps their outputs."""

import os
import tempfile
from pathlib import Path
from unittest import mock

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from magnus_ft.support.writing import write_whole

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def executed(path: Path) -> nbformat.NotebookNode:
    """Run in an empty folder, with no trace of when or where."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, timeout=None, startup_timeout=600, record_timing=False)
    manager = client.create_kernel_manager()
    # With no folder to search, `python3` is this interpreter, whatever kernels are installed.
    manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, IPYTHONDIR=folder):
        os.environ.pop("MPLBACKEND", None)
        if os.name == "posix":
            # Parallel runs would race for ports.
            manager.transport, manager.ip = "ipc", f"{folder}/kernel"
        client.execute(cwd=folder)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if "outputs" in cell:
            # Warnings and progress bars name files and times.
            cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr"]
    return notebook


def refresh() -> None:
    for path in NOTEBOOKS:
        write_whole(path, nbformat.writes(executed(path)) + "\n")
