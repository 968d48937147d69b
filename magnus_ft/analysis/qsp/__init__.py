"""Degrees, proved errors and phase factors of the circuits that apply exp(-i tau x)."""

from magnus_ft.analysis.qsp.degree import qsvt_degree, qsvt_error, two_way_degree, two_way_error

__all__ = ["qsvt_degree", "qsvt_error", "two_way_degree", "two_way_error"]
