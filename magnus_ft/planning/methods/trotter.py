"""Time-dependent product formulas: each exponential holds one layer of commuting strings."""

from collections.abc import Iterator

import attrs
from qualtran import Bloq

from bloqs.framework import BlockEncodingRoutine
from magnus_ft.analysis.schedules.formula import Formula, splitting
from magnus_ft.analysis.schedules.layers import layerings
from magnus_ft.analysis.schedules.mesh import Mesh
from magnus_ft.analysis.schedules.schemes import SPLITTINGS, scheme_named
from magnus_ft.analysis.segments.step_estimates import step_estimates
from magnus_ft.planning.methods.base import Proposal, Unsuitable
from magnus_ft.planning.methods.scheduled import (
    BATCHES,
    ScheduleDesign,
    ScheduledMethod,
    Variant,
    blank_rotation_step,
    exponents_in_evolution,
    rotation_step,
)
from magnus_ft.planning.options import Options
from magnus_ft.problem.operators.pauli_only import NeedsPauliStrings

# A saved plan that names no scheme has the one of its order here.
_FIRST_SCHEMES = {1: "Lie", 2: "Strang", 4: "Suzuki4"}


def _keeps_first_schemes(options: Options) -> bool:
    """With the steps fixed, a longer scheme would raise the cost that the same call once had."""
    return bool(options.steps) and options.segments is None and not options.tries_everything


@attrs.frozen(cache_hash=True, kw_only=True)
class FormulaDesign(ScheduleDesign):
    """The design of a product formula.

    Attributes:
        layering: The name of the way in which H is split into layers.
    """

    batch: int = BATCHES[0]
    scheme: str = attrs.Factory(lambda self: _FIRST_SCHEMES.get(self.order, ""), takes_self=True)
    layering: str = "terms"


@attrs.frozen(cache_hash=True)
class ProductFormula(ScheduledMethod[FormulaDesign]):
    """A step sweeps through the layers of H, forwards and backwards in turn."""

    name = "trotter"
    label = "product formula"
    design_type = FormulaDesign
    schemes = SPLITTINGS
    is_baseline = True
    is_segmented = False

    def orders(self, options: Options) -> tuple[int | None, ...]:
        try:
            layerings(self.model)
        except NeedsPauliStrings as reason:
            raise Unsuitable(str(reason)) from None
        if _keeps_first_schemes(options) and not isinstance(options.order, tuple):
            return tuple(_FIRST_SCHEMES)
        return super().orders(options)

    def variants(self, options: Options, order: int | None) -> list[Variant]:
        """The tables list the optimised schemes last."""
        names = [scheme.name for scheme in reversed(self.schemes) if scheme.order == order]
        if _keeps_first_schemes(options) and order in _FIRST_SCHEMES:
            names = [_FIRST_SCHEMES[order]]
        unequal = self.allows_unequal_steps(options)
        every = [Variant(name, each, unequal) for name in names for each in layerings(self.model)]
        return [each for each in every if self.formula(each).exact][:1] or every

    def formula(self, variant: Variant | FormulaDesign) -> Formula:
        return splitting(self.model, scheme_named(variant.scheme), variant.layering)

    def step_estimates(self, options: Options, variant: Variant) -> Iterator[int]:
        return step_estimates(self.formula(variant), options.error)

    def leanest(self, options: Options, variant: Variant, steps: int) -> list[FormulaDesign]:
        return [self._design(variant, steps)]

    def proposals(
        self, options: Options, variant: Variant, steps: int, truncation: float, *, thorough: bool
    ) -> Iterator[Proposal[FormulaDesign]]:
        placed = self.most_accurate(variant, steps)
        design = self._design(variant, steps, placed if isinstance(placed, Mesh) else None)
        return self.by_rotations(options, design, truncation)

    def _design(self, variant: Variant, steps: int, mesh: Mesh | None = None) -> FormulaDesign:
        return FormulaDesign(
            method=self.name,
            order=scheme_named(variant.scheme).order,
            steps=steps,
            scheme=variant.scheme,
            layering=variant.layering,
            mesh=mesh,
        )

    def step_in_evolution(self, design: FormulaDesign, step: int | None) -> BlockEncodingRoutine:
        formula, sizes = self.formula(design), (design.batch, design.rotation_error)
        if step is None:
            bare = blank_rotation_step(formula, 0, -1 if formula.shares_ends else None, *sizes)
        else:
            exponents = exponents_in_evolution(formula, design.mesh or design.steps, step)
            bare = rotation_step(formula, exponents, *sizes)
        return self.with_phase(bare, design, step)

    def closing(self, design: FormulaDesign, *, blank: bool) -> Bloq | None:
        """The end of the last step, which has no next step to share it with."""
        formula, sizes = self.formula(design), (design.batch, design.rotation_error)
        if not formula.shares_ends:
            return None
        if blank:
            return blank_rotation_step(formula, -1, None, *sizes)
        last = formula.exponents(design.mesh or design.steps, design.steps - 1, first=-1)
        return rotation_step(formula, last, *sizes)
