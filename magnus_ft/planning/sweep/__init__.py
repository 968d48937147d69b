"""A plan at each point of a grid of errors, parameters and other options."""

from magnus_ft.planning.sweep.execution import Sweep, sweep

__all__ = ["Sweep", "sweep"]
