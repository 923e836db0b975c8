"""Why the service refuses a request."""

from memory.errors import UserError


class NotFound(UserError, LookupError):
    pass


class Conflict(UserError):
    """It exists, but not in a state that allows this."""


class Busy(UserError):
    """The process that holds the run does not answer. Asking again may help."""
