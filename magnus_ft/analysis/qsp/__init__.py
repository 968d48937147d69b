"""Degrees, proved errors and phase factors of the circuits that apply exp(-i tau x).

Here x in [-1, 1] is an eigenvalue of a block, and tau is the block's normalisation. The proofs are
in docs/theory/signal-processing.md. It imports nothing of the project but its errors.
"""

from magnus_ft.analysis.qsp.degree import qsvt_degree, qsvt_error, two_way_degree, two_way_error
from magnus_ft.analysis.qsp.pipeline import LARGEST_DEGREE
from magnus_ft.analysis.qsp.qsvt import QsvtPhases, qsvt_phases
from magnus_ft.analysis.qsp.two_way import TwoWayPhases, two_way_phases

__all__ = [
    "LARGEST_DEGREE",
    "QsvtPhases",
    "TwoWayPhases",
    "qsvt_degree",
    "qsvt_error",
    "qsvt_phases",
    "two_way_degree",
    "two_way_error",
    "two_way_phases",
]
