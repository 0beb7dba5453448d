"""Errors whose messages are written for users, and are shown without a traceback."""


class BlottleshipsError(Exception):
    """Blottleships could not do what was asked. This never counts as a bot's fault."""

    exit_status = 1


class SettingsError(BlottleshipsError):
    """A setting or an argument is wrong. The message says which, and how to fix it."""

    exit_status = 2


class ManagerTrouble(BlottleshipsError):
    """The manager or its machine failed. No bot is blamed, and the work may be tried again."""


def first_cause(error: BaseException) -> BaseException:
    """The error to report from Trio's exception groups: Ctrl-C if it is there, or the first."""
    while isinstance(error, BaseExceptionGroup):
        error = (error.subgroup(KeyboardInterrupt) or error).exceptions[0]
    return error
