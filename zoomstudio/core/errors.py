"""Failures whose message is one line, fit to show a user as it stands."""


class ZoomError(ValueError):
    """The work cannot be done as asked."""


class SettingError(ZoomError):
    """A method, parameter, factor or size is wrong, whatever the image."""


class DivergenceError(ZoomError, ArithmeticError):
    """An iteration ran away. The message names the setting to change."""


class TooLargeError(ZoomError, MemoryError):
    """The result would pass a limit, or not fit in memory."""


class FunctionError(ZoomError):
    """A user's function or its file failed. The message names the file and the line."""
