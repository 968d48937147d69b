"""Small plans that the tests of the presentation share."""

from functools import cache

import magnus_ft

AWKWARD = "=<script>alert(\"x\")</script> 'a' $b_1$ \\N \\input{c} &lt; 50% | #"

METHODS = {
    "sort-free": {"order": 3, "points": 4, "degree": 4},
    "paper": {"construction": "paper", "order": 3, "points": 4, "degree": 4},
    "dyson": {"method": "dyson", "order": 3, "points": 4},
    "trotter": {"method": "trotter", "order": 2},
}


def problem(title="Toy", frame=None):
    terms = [("0.2*t", "X0 + X1 + X2"), ("0.1*cos(40*t)", "Z0 Z1 + 0.5 Y2 + I")]
    return magnus_ft.Problem(terms, time=1, title=title, frame=frame)


@cache
def plan(method="sort-free", *, title="Toy", frame=None, **options):
    fixed = {"steps": 3, "rotation_error": 1e-6, **METHODS[method], **options}
    return magnus_ft.plan(problem(title, frame), **fixed)
