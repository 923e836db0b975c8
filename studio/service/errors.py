"""Why the service refuses a request."""

from memory.errors import UserError


class NotFound(UserError, LookupError):
    """The error for a workflow or a version that is not published."""


class Conflict(UserError):
    """The error for something that exists, but not in a state that allows the request."""


class Busy(UserError):
    """The error for a run whose holder does not answer. Asking again may help."""
