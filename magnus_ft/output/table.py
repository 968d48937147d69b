"""Moved to `magnus_ft.display.table`."""

from magnus_ft.display.table import *  # noqa: F403
