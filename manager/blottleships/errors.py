"""Errors whose message is fit to show a user as it is."""


class BlottleshipsError(Exception):
    """The manager could not do what it was asked. Never charged to a bot."""

    exit_status = 1


class SettingsError(BlottleshipsError):
    """A setting or an argument is wrong. The message names it and, if it can, the cure."""

    exit_status = 2


def first_cause(error: BaseException) -> BaseException:
    """The one error worth telling, out of any groups that Trio has wrapped it in."""
    while isinstance(error, BaseExceptionGroup):
        error = (error.subgroup(KeyboardInterrupt) or error).exceptions[0]
    return error


class ManagerTrouble(BlottleshipsError):
    """Something on our side failed. The match is void, and may be played again."""
