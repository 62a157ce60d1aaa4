"""The errors that PrivMatch raises on purpose. Their text is written for the user."""


class PrivMatchError(Exception):
    """The base of every error below.

    Attributes:
        message: what is wrong, and the next step wherever it is shown.
        advice: the next step on the command line, if that is another. The error's text has both.
    """

    def __init__(self, *args: object, advice: str = "") -> None:
        super().__init__(*args)
        self.message = super().__str__()
        self.advice = advice

    def __str__(self) -> str:
        return f"{self.message} {self.advice}" if self.advice else self.message


class InputError(PrivMatchError, ValueError):
    """A file, an option or an argument is wrong. The message names the cause and the next step."""


class PluginError(PrivMatchError):
    """A plugin failed or broke its contract. The message names the plugin."""


class Cancelled(PrivMatchError):
    """Raised by a progress callback to stop the work that called it."""
