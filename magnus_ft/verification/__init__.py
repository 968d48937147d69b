"""`verify` and `run`: a whole plan in the simulator, and the choice of a size that is quick.

This package may import `planning`, `simulation` and all that lies below them.
"""
