"""The root of every error and warning, kept in the lowest package so that all four share it."""


class EdgeharError(Exception):
    """Something that the user can put right. The message names the cause and the cure."""


class InputError(EdgeharError, ValueError):
    """An argument or a setting cannot be used."""


class EdgeharWarning(UserWarning):
    """The work goes on, but its results may suffer."""
