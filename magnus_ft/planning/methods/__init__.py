"""The simulation methods. A new one is a subclass of `Method` and a line in `METHODS`."""

from magnus_ft.errors import InputError
from magnus_ft.planning.methods.base import Method
from magnus_ft.planning.methods.dyson import Dyson
from magnus_ft.planning.methods.magnus import PaperMagnus, SortFreeMagnus
from magnus_ft.planning.methods.trotter import ProductFormula
from magnus_ft.problem.faults import shown

METHODS: tuple[type[Method], ...] = (PaperMagnus, SortFreeMagnus, Dyson, ProductFormula)


def method_class(name: str, construction: str | None) -> type[Method]:
    for method in METHODS:
        if method.name == name and method.construction in (construction, None):
            return method
    names = ", ".join(dict.fromkeys(method.name for method in METHODS))
    raise InputError(f"method is {shown(name)}. Use one of {names}.")
