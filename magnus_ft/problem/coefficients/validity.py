"""What a coefficient must satisfy to be part of a problem."""

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array, Coefficient, Constant, Piecewise
from magnus_ft.problem.coefficients.interpolation import check_coverage
from magnus_ft.problem.coefficients.probes import probe_times
from magnus_ft.problem.coefficients.span import Span
from magnus_ft.problem.coefficients.switches import Switch
from magnus_ft.problem.coefficients.tabulated import Tabulated
from magnus_ft.problem.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_NODES
from magnus_ft.support.faults import shown


def check_size(coefficient: Coefficient) -> None:
    """Refuses a `coefficient` whose tree is past the limits on nodes or depth."""
    generation, nodes = [coefficient], 0
    for _ in range(MAX_EXPRESSION_DEPTH):
        nodes += len(generation)
        if nodes > MAX_EXPRESSION_NODES:
            raise InputError(
                f"it is past the limit of {MAX_EXPRESSION_NODES:,} nodes; give it as samples"
            )
        generation = [child for node in generation for child in node.children]
        if not generation:
            return
    raise InputError(f"it is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}; flatten it")


def check_values(coefficient: Coefficient, span: Span) -> None:
    """Refuses a `coefficient` that is not finite and real at the probe times of `span`.

    Samples that fall short of the span, and too many jumps, are refused too.
    """
    if isinstance(coefficient, Constant):
        return
    for node in coefficient.walk():
        if isinstance(node, Piecewise):
            check_coverage(node.knots, span)
    times = probe_times(coefficient, span)
    _check_domains(coefficient, times)
    bad = ~np.isfinite(coefficient(times))
    if bad.any():
        raise InputError(
            f"{shown(str(coefficient))} is not finite and real at t = {times[bad][0]:.6g}; "
            f"change it so that it is on all of {span}"
        )


def _check_domains(node: Coefficient, times: Array) -> None:
    """A branch is checked only at the times at which it is chosen."""
    if not any(isinstance(each, Tabulated) and each.name for each in node.walk()):
        return
    if isinstance(node, Switch):
        _check_domains(node.argument, times)
        with np.errstate(all="ignore"):
            chosen = node.chosen(times)
        for index, branch in enumerate(node.branches):
            _check_domains(branch, times[chosen == index])
        return
    for child in node.children:
        _check_domains(child, times)
    if isinstance(node, Tabulated):
        values, (least, greatest) = node.argument(times), node.domain
        if (outside := (values < least) | (values > greatest)).any():
            raise node.outside(f"at t = {times[outside][0]:.6g}, as {values[outside][0]:.6g}")
