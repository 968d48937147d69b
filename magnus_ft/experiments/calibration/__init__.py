"""Simulated and extrapolated evidence: steps chosen by running a schedule on a state vector.

Nothing found here is proved. The method is in docs/reference/calibration.md. This package may
import `planning`, `simulation` and all that lies below them.
"""

from magnus_ft.experiments.calibration.calibration import Calibrated, Calibration, SimulatedSize
from magnus_ft.experiments.calibration.exact import exact_curves
from magnus_ft.experiments.calibration.extrapolation import NoFigure
from magnus_ft.experiments.calibration.instance import MOST_QUBITS, Instance, require_few_qubits
from magnus_ft.experiments.calibration.schedule_run import schedule_curves

__all__ = [
    "MOST_QUBITS",
    "Calibrated",
    "Calibration",
    "Instance",
    "NoFigure",
    "SimulatedSize",
    "exact_curves",
    "require_few_qubits",
    "schedule_curves",
]
