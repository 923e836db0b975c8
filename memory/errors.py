"""The kind of error that is shown as a message, never as a traceback."""


class UserError(Exception):
    """An error that the user can fix. The message names the place and the remedy."""
