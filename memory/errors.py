"""The kind of error that is shown as a message, never as a traceback."""


class UserError(Exception):
    """Something its user can put right. The message names the place and the remedy."""
