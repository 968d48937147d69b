"""Rydberg programs in the analog JSON of QuEra (Bloqade) and of Amazon Braket."""

import contextlib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from magnus_ft.errors import InputError
from magnus_ft.problem.coefficients.coefficient import Array
from magnus_ft.problem.importers.rydberg import rydberg_array
from magnus_ft.problem.problem import Problem
from magnus_ft.support.faults import Table, real_number, shown


def from_analog_program(
    program: Table,
    *,
    time: float | None = None,
    start: float = 0.0,
    atoms: int | None = None,
    c6: float | None = None,
    cutoff: float | None = None,
    frame: bool = False,
    phase_sign: int = 1,
    task: int | None = None,
) -> Problem:
    """The problem of a parsed program, in microseconds. The k-th filled site is qubit k.

    Args:
        program: The JSON object, whose own numbers are in metres, seconds and rad/s.
        time: The duration in microseconds. By default the program runs to its end.
        start: The first time, in microseconds.
        atoms: Keep only this many of the first atoms.
        c6: In rad um^6 / us. Programs do not hold it; the default is `RUBIDIUM_C6`.
        cutoff: Atoms more than this many micrometres apart do not interact.
        frame: Whether to simulate in the interaction picture of the C6 terms.
        phase_sign: -1 for the sign of the phase in Braket's local simulator.
        task: Which task of a saved Bloqade batch to read, counting from 0.

    Returns:
        The problem that `rydberg_array` makes of the program's fields.

    Raises:
        InputError: With the path of a JSON field that is missing, malformed or unsupported.
    """
    root = _program_in(_JsonValue(program, ""), task)
    if root.has("effective_hamiltonian"):
        register, (fields, patterns) = root["lattice"], _quera_fields(root)
    elif root.has("hamiltonian"):
        register, (fields, patterns) = root["setup"]["ahs_register"], _braket_fields(root)
    else:
        raise InputError(
            "this JSON is no analog program; it needs the key 'effective_hamiltonian' (QuEra) or "
            "'hamiltonian' (Braket)"
        )
    sites = [site.numbers(length=2) for site in register["sites"].items()]
    filling = register["filling"].numbers(length=len(sites))
    if not np.isin(filling, (0, 1)).all():
        raise InputError(f"{register['filling'].path}: every entry must be 0 or 1")
    kept = np.flatnonzero(filling)
    if atoms is not None:
        if real_number(atoms) not in range(1, len(kept) + 1):
            raise InputError(f"atoms: {shown(atoms)} is not allowed; keep from 1 to {len(kept)}")
        kept = kept[: int(atoms)]
    return rydberg_array(
        [sites[index] for index in kept],
        local_detunings=[
            (series.waveform(), pattern.numbers(length=len(sites))[kept])
            for series, pattern in patterns
        ],
        rabi=fields["rabi"].waveform() if fields else 0.0,
        detuning=fields["detuning"].waveform() if fields else 0.0,
        phase=fields["phase"].waveform() if fields else 0.0,
        time=_to_si(time, -6),
        start=_to_si(start, -6) or 0.0,
        units="rad/s",
        c6=_to_si(c6, -30),
        cutoff=_to_si(cutoff, -6),
        frame=frame,
        phase_sign=phase_sign,
    )


class _JsonValue:
    """A part of the JSON that knows its path, for messages."""

    def __init__(self, value: Any, path: str) -> None:
        self.value, self.path = value, path

    def names(self) -> list[object]:
        return list(self.value) if isinstance(self.value, Mapping) else []

    def has(self, key: str) -> bool:
        return isinstance(self.value, Mapping) and self.value.get(key) is not None

    def __getitem__(self, key: str) -> "_JsonValue":
        # Python reserves the word global, so Bloqade's objects write global_.
        key = f"{key}_" if self.has(f"{key}_") else key
        path = f"{self.path}.{key}".removeprefix(".")
        if not self.has(key):
            raise InputError(f"{path}: it is missing; export the program again")
        return _JsonValue(self.value[key], path)

    def only(self, *keys: str) -> "_JsonValue":
        """Refuse other keys: ignoring a field would change the Hamiltonian."""
        for key in self.names():
            if str(key).removesuffix("_") not in keys and self.value[key]:
                raise InputError(
                    f"{self.path}: the field {shown(key)} is unsupported, and H would be wrong "
                    "without it; write this Hamiltonian as terms of a problem file"
                )
        return self

    def items(self) -> list["_JsonValue"]:
        if not isinstance(self.value, list | tuple):
            raise InputError(f"{self.path}: {shown(self.value)} is not a list; give one")
        return [_JsonValue(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def number(self) -> float:
        value = self.value
        # Braket writes its decimals as strings.
        if isinstance(value, str | Decimal):
            with contextlib.suppress(ValueError):
                value = float(value)
        try:
            return real_number(value)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def numbers(self, length: int | None = None) -> Array:
        numbers = np.array([item.number() for item in self.items()])
        if length is not None and len(numbers) != length:
            raise InputError(f"{self.path}: it has {len(numbers)} entries; give {length}")
        return numbers

    def waveform(self) -> tuple[Array, Array]:
        times = self["times"].numbers()
        return times, self["values"].numbers(length=len(times))


_Fields = tuple[dict[str, _JsonValue], list[tuple[_JsonValue, _JsonValue]]]


def _program_in(root: _JsonValue, task: int | None) -> _JsonValue:
    """The program itself, which Bloqade's `save` wraps in a task and a batch."""
    root = _unwrapped(root)
    if root.has("tasks"):
        tasks = root["tasks"].items()
        index = 0 if task is None and len(tasks) == 1 else task
        if index is None or real_number(index) not in range(len(tasks)):
            raise InputError(
                f"task: the batch holds {len(tasks)} tasks; set task to a number from 0 to "
                f"{len(tasks) - 1}"
            )
        # Each is a pair of its number and itself.
        root = _unwrapped((tasks[int(index)].items() or [root])[-1])
    elif task is not None:
        raise InputError("task: this is one program and no batch; leave task out")
    if root.has("emulator_ir") or any(str(key).startswith("bloqade.") for key in root.names()):
        raise InputError(
            "this is a Bloqade program that is not compiled to waveforms; save the batch that "
            "program.quera.mock() or program.braket.local_emulator() runs"
        )
    for key in ("task_ir", "program"):
        root = root[key] if root.has(key) else root
    return root


def _unwrapped(entry: _JsonValue) -> _JsonValue:
    """Bloqade puts each object under the name of its class."""
    match entry.names():
        case [str(name)] if name.startswith("bloqade.") and name.endswith(("Batch", "Task")):
            return entry[name]
    return entry


def _quera_fields(root: _JsonValue) -> _Fields:
    keys = {"rabi": "rabi_frequency_amplitude", "phase": "rabi_frequency_phase"}
    drive = root["effective_hamiltonian"].only("rydberg")["rydberg"]
    detuning = drive.only("detuning", *keys.values())["detuning"].only("global", "local")
    fields = {name: drive[key].only("global")["global"] for name, key in keys.items()}
    fields["detuning"] = detuning["global"]
    if not detuning.has("local"):
        return fields, []
    return fields, [(detuning["local"], detuning["local"]["lattice_site_coefficients"])]


def _braket_fields(root: _JsonValue) -> _Fields:
    local_keys = ("localDetuning", "shiftingFields")
    hamiltonian = root["hamiltonian"].only("drivingFields", *local_keys)
    drives = hamiltonian["drivingFields"].items()
    if len(drives) > 1:
        raise InputError(f"hamiltonian.drivingFields: there are {len(drives)}; give at most one")
    fields = {}
    for drive in drives:
        for name, key in (("rabi", "amplitude"), ("phase", "phase"), ("detuning", "detuning")):
            pattern = drive[key]["pattern"]
            if pattern.value != "uniform":
                raise InputError(f"{pattern.path}: {shown(pattern.value)} must be 'uniform'")
            fields[name] = drive[key]["time_series"]
    # The second key is the older name of the first.
    present = [key for key in local_keys if hamiltonian.has(key) and hamiltonian[key].value]
    if len(present) == 2 and hamiltonian[present[0]].value != hamiltonian[present[1]].value:
        raise InputError(
            f"hamiltonian: {' and '.join(present)} are one field, but differ; keep one"
        )
    shifts = [shift["magnitude"] for key in present[:1] for shift in hamiltonian[key].items()]
    return fields, [(shift["time_series"], shift["pattern"]) for shift in shifts]


def _to_si(value: float | None, digits: int) -> float | None:
    return None if value is None else float(Decimal(repr(real_number(value))).scaleb(digits))
