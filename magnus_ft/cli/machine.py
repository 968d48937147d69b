"""The arguments that describe the hardware."""

import argparse

_OPTIONS = {
    "error_rate": ("P", "of one physical operation (default 1e-3)"),
    "cycle_time": ("SECONDS", "of one round of error correction (default 1e-6)"),
    "failure_budget": ("P", "the accepted chance that a run fails (default 0.01)"),
}


def add_machine_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add them to `parser` as a group, and return that."""
    group = parser.add_argument_group("physical cost")
    for name, (metavar, text) in _OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=float, metavar=metavar, help=text)
    return group


def machine_options(arguments: argparse.Namespace) -> dict[str, float]:
    """The keywords for `physical_cost` among `arguments`, checked before any planning."""
    from magnus_ft.costs.physical import Machine

    given = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    Machine(**given)
    return given
