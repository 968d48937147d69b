"""The `magnus-ft` command: one module for each subcommand."""
