import os
import subprocess
import sys
import zipfile
from pathlib import Path

SCRIPT = """
import magnus_ft
from magnus_ft.cli.main import main

toy = ["example:landau_zener", "--set", "T=1", "--order", "1", "--error", "0.1"]
for command in (["estimate"], ["verify"], ["graph"], ["report", "--no-baselines"]):
    assert main([*command, *toy]) == 0
measurement = ["--state", "0", "--observable", "Z0", "--bias", "0.002", "--evidence", "proved"]
assert main(["experiment", *toy[:3], *measurement, "--method", "trotter", "--order", "2"]) == 0
assert main(["compare", *toy]) == 0
print(magnus_ft.__file__)
"""


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert str(site) in run.stdout
    assert len(list(tmp_path.glob("*-calls.svg")) + list(tmp_path.glob("*-report.html"))) == 2
