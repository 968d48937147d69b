"""A plan at each point of a grid of errors, parameters and other options.

This package may import the planner, and nothing in `planning` imports it.
"""

from magnus_ft.planning.sweep.execution import Sweep, sweep

__all__ = ["Sweep", "sweep"]
