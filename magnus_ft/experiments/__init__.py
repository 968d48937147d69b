"""Experiments: the whole cost of measuring observables to an accuracy.

`experiment` holds the question, and `planner` answers it. For each kind of `evidence` about the
bias, it plans an evolution to each time, and each `readout` turns those into batches of runs.
Proved evidence uses the `light_cone`, and the other kinds use `calibration`.

This package may import verification, planning and everything below them.
"""

# An experiment chooses these itself, from the bias.
NOT_FOR_EXPERIMENTS = ("error", "steps", "points", "degree", "rotation_error", "controlled")
