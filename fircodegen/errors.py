"""The errors that reach users, each with its exit status."""


class FircodegenError(Exception):
    """Base of every error whose message is meant for the user as it stands."""

    exit_status = 1


class LimitsError(FircodegenError):
    """The request is well formed, but no filter was found that meets it."""


class InputError(FircodegenError, ValueError):
    """Bad input. The message names the key or line, and the remedy."""

    exit_status = 2


class MissingToolError(FircodegenError):
    """A needed program is not installed. The message says how to get it."""

    exit_status = 3


class DesignWarning(UserWarning):
    """A filter came back, with something its user should know."""
