"""Molecular integrals in the FCIDUMP format of Knowles and Handy.

    H = E + sum h_pq a+_ps a_qs + 1/2 sum (pq|rs) a+_ps a+_rt a_st a_qs

The orbitals are real and the same for both spins, so one line stands for up to eight integrals.
Orbital p, counted from 0, with spin s is mode 2p + s, as in OpenFermion.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product

from flint import acb, arb

from magnus_ft.errors import InputError
from magnus_ft.problem.limits import MAX_PAULI_STRINGS, MAX_QUBITS
from magnus_ft.problem.operators.pauli_sum import ComplexPauliSum
from magnus_ft.problem.sites.fermions import Ladders, jordan_wigner, mapped_fermions
from magnus_ft.problem.sites.levels import Sites
from magnus_ft.problem.sites.weights import ball_arithmetic
from magnus_ft.support.faults import Faults, shown, warn

_START = re.compile(r"\s*+[&$]\s*+FCI\b", re.IGNORECASE)
_END = re.compile(r"[&$]\s*+END\b|/|^\s*+[&$]\s*$", re.IGNORECASE | re.MULTILINE)
_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]{1,9})?"
_LINE = re.compile(rf"({_NUMBER})" + r"\s++([0-9]{1,9})" * 4)
_UNSUPPORTED = re.compile(r"\b(I?UHF|TREL|COMPLEX)\s*=\s*(?:\.?T|0*[1-9])", re.IGNORECASE)

# Two lines for one integral may differ by this share of the largest integral, which is charged.
_ROUNDING = 1e-10
# An integral on four distinct orbitals gives this many Pauli strings at least.
_STRINGS_FOR_AN_INTEGRAL = 8

_Indices = tuple[int, int, int, int]


def is_fcidump(text: str) -> bool:
    """Whether `text` starts with the header of an FCIDUMP file."""
    return bool(_START.match(text))


def fcidump_operator(text: str, sites: Sites) -> ComplexPauliSum:
    """The Hamiltonian of the FCIDUMP `text` on `sites`, by Jordan-Wigner, with its core energy.

    Raises:
        InputError: If a line is malformed, or the integrals are unrestricted or complex.
    """
    end = _END.search(text)
    if end is None:
        raise InputError("the FCIDUMP header has no end; close it with a line &END")
    header = text[: end.start()]
    if flag := _UNSUPPORTED.search(header):
        raise InputError(
            f"{flag[1]} is set, and only real integrals that both spins share are read; write the "
            "file from restricted orbitals, or give an InteractionOperator to from_openfermion"
        )
    size = re.search(r"\bNORB\s*=\s*([0-9]{1,9})\b", header, re.IGNORECASE)
    if size is None or not 1 <= int(size[1]) <= MAX_QUBITS // 2:
        raise InputError(
            f"the header needs NORB, the number of orbitals, up to {MAX_QUBITS // 2:,}"
        )
    orbitals = int(size[1])
    with ball_arithmetic():
        integrals = _integrals(text[end.end() :], text.count("\n", 0, end.end()) + 1, orbitals)
        if _STRINGS_FOR_AN_INTEGRAL * len(integrals) > MAX_PAULI_STRINGS:
            raise InputError(
                f"its {len(integrals):,} integrals map past the limit of {MAX_PAULI_STRINGS:,} "
                "Pauli strings; choose an active space, or give the molecule as a block encoding"
            )
        weights = mapped_fermions(_half_of_terms(integrals), partial(jordan_wigner, sites=sites))
        return ComplexPauliSum.of((string, acb(weight.real)) for string, weight in weights.items())


def _integrals(body: str, first_line: int, orbitals: int) -> dict[_Indices, arb]:
    """Each under the greatest of its equal orders of indices, which count from 1."""
    faults = Faults()
    found: dict[_Indices, list[tuple[float, int]]] = defaultdict(list)
    for number, line in enumerate(body.split("\n"), start=first_line):
        if line := line.strip().replace("\N{MINUS SIGN}", "-"):
            with faults.at(f"line {number}"):
                value, indices = _entry(line, orbitals)
                found[max(_orders(indices))].append((value, number))
    # An orbital's energy is no part of H.
    found = {indices: values for indices, values in found.items() if indices[1] or not indices[0]}
    largest = max((abs(value) for values in found.values() for value, _ in values), default=0)
    integrals = {}
    for indices, values in found.items():
        (low, line_of_low), (high, line_of_high) = min(values), max(values)
        if high - low > _ROUNDING * largest:
            faults.add(
                f"lines {line_of_low} and {line_of_high}",
                f"they give {low!r} and {high!r} for one integral; write the file from real, "
                "restricted orbitals",
            )
        integrals[indices] = arb(values[0][0], high - low)
    faults.raise_any()
    if not integrals:
        raise InputError("there are no integrals after the header; export the file again")
    if (0, 0, 0, 0) not in integrals:
        warn("The FCIDUMP file has no line for the core energy, so its end may be missing.")
    return integrals


def _entry(line: str, orbitals: int) -> tuple[float, _Indices]:
    match = _LINE.fullmatch(line)
    value = float(match[1].lower().replace("d", "e")) if match else math.nan
    if not match or not math.isfinite(value):
        raise InputError(f"found {shown(line)}; write one real number, and then four indices")
    p, q, r, s = map(int, match.groups()[1:])
    if max(p, q, r, s) > orbitals:
        raise InputError(f"orbital {max(p, q, r, s)} is past NORB = {orbitals}; correct one")
    if ((r or s) and not all((p, q, r, s))) or (q and not p):
        raise InputError(f"found {shown(line)}; orbitals count from 1, and zeros come last")
    return value, (p, q, r, s)


def _orders(indices: _Indices) -> set[_Indices]:
    p, q, r, s = indices
    pairs = product([(p, q), (q, p)], [(r, s), (s, r)])
    return {(*a, *b) for left, right in pairs for a, b in ((left, right), (right, left))}


def _half_of_terms(integrals: dict[_Indices, arb]) -> Iterator[tuple[Ladders, acb]]:
    """Normally ordered terms. One of two conjugates is doubled, so H is their Hermitian part."""
    terms: dict[tuple[tuple[int, ...], tuple[int, ...]], arb] = defaultdict(arb)
    terms[(), ()] = integrals.get((0, 0, 0, 0), arb(0))
    for indices, value in integrals.items():
        for p, q, r, s in _orders(indices):
            if p and not r:
                for spin in (0, 1):
                    terms[(2 * p - 2 + spin,), (2 * q - 2 + spin,)] += value
            for a, b in product((0, 1), repeat=2) if p and r else ():
                i, j, k, m = 2 * p - 2 + a, 2 * r - 2 + b, 2 * s - 2 + b, 2 * q - 2 + a
                # The same product comes again with both pairs exchanged, which gives the 1/2.
                if i > j and k != m:
                    terms[(i, j), (max(k, m), min(k, m))] += value if k > m else -value
    for (created, removed), value in terms.items():
        if created >= removed:
            ladders = [(mode, 1) for mode in created] + [(mode, 0) for mode in removed]
            yield ladders, acb(value * (2 if created > removed else 1))
