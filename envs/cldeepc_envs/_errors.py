"""The errors of both packages."""


class CLDeePCError(Exception):
    """Base of every error that this library raises on purpose."""


class SettingError(CLDeePCError, ValueError):
    """An argument, such as a weight, a limit or a plant matrix, cannot be used."""


class DataError(CLDeePCError, ValueError):
    """Samples, an observation, an action or a file cannot be used."""


class NotFittedError(CLDeePCError, RuntimeError):
    """A policy was used before `fit`."""


class CLDeePCWarning(UserWarning):
    """The call went through, but its result may not be what you want."""
