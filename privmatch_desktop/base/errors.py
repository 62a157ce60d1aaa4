"""The errors that PrivMatch raises on purpose. Their text is written for the user."""


class PrivMatchError(Exception):
    """The base of every error below."""


class InputError(PrivMatchError, ValueError):
    """A file, an option or an argument is wrong. The message names the cause and the next step."""


class PluginError(PrivMatchError):
    """A plugin failed or broke its contract. The message names the plugin."""


class Cancelled(PrivMatchError):
    """Raised by a progress callback to stop the work that called it."""
