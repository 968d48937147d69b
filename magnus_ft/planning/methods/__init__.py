"""The simulation methods. A new one is a subclass of `Method` and a line in `METHODS`.

A method owns its orders, its bound, its circuit and what `verify` expects of it. It may import
`circuits`, `design` and `options`, and never the search or a plan.
"""

from magnus_ft.errors import InputError
from magnus_ft.planning.methods.base import Method
from magnus_ft.planning.methods.commutator_free import CommutatorFree
from magnus_ft.planning.methods.dyson import Dyson
from magnus_ft.planning.methods.floquet import FloquetMagnus
from magnus_ft.planning.methods.magnus import PaperMagnus, SortFreeMagnus
from magnus_ft.planning.methods.trotter import ProductFormula
from magnus_ft.planning.options import BEST
from magnus_ft.support.faults import shown

# In the order in which `compare` lists them. `best` goes backwards, as later ones win more often.
METHODS: list[type[Method]] = [
    PaperMagnus,
    SortFreeMagnus,
    Dyson,
    ProductFormula,
    CommutatorFree,
    FloquetMagnus,
]


def method_class(name: str, construction: str | None) -> type[Method]:
    """The method with this `name` and `construction`. The name may be that of a construction.

    Raises:
        InputError: If there is none.
    """
    constructions = [method.construction for method in METHODS if method.construction]
    if construction not in (*constructions, None):
        raise InputError(
            f"construction is {shown(construction)}. Use one of {', '.join(constructions)}."
        )
    for method in METHODS:
        is_named = method.name == name and method.construction in (construction, None)
        if is_named or (method.construction and method.construction == name):
            return method
    names = [*dict.fromkeys(method.name for method in METHODS), *constructions, BEST]
    raise InputError(f"method is {shown(name)}. Use one of {', '.join(names)}.")
