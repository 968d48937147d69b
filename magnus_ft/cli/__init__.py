"""The `magnus-ft` command, and the only place that prints.

Each subcommand is a module with `add_arguments` and `run`, listed in `main.COMMANDS`. They may
import any layer, but do so only as they run, so that `--help` and a bad file do not wait for
Qualtran. The other modules hold arguments that several commands share.
"""
