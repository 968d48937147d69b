"""Telling the objects of other libraries apart, to name the importer that reads them."""

from magnus_ft.errors import InputError

_IMPORTERS = ("qutip", "openfermion", "cirq", "qiskit", "pennylane", "pulser")


def library_of(value: object) -> str:
    """The name of the package that defines the type of `value`."""
    return type(value).__module__.partition(".")[0]


def refuse_foreign_objects(terms: object) -> None:
    """Names the importer to use if `terms`, or a list or pair in them, is another library's."""
    listed = terms if isinstance(terms, list | tuple) else [terms]
    for term in listed:
        for part in term if isinstance(term, list | tuple) and len(term) == 2 else [term]:
            # QuTiP's coefficients are functions like any other.
            library, kind = library_of(part), type(part).__name__
            if library in _IMPORTERS and "Coefficient" not in kind:
                raise InputError(
                    f"the Hamiltonian holds a {kind} of {library}; give it to "
                    f"magnus_ft.problem.from_{library} instead"
                )
