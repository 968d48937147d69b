"""Dense matrices and an ODE solver, against which circuits and bounds are checked at toy size.

No bound rests on these. It may import the rest of `analysis`, and `problem`.
"""
