"""Moved to `magnus_ft.display.notation`."""

from magnus_ft.display.notation import *  # noqa: F403
