"""The one exception that means "change the input"."""


class InputError(ValueError):
    """Bad input or an impossible request. The message names the place, the value and the fix."""
