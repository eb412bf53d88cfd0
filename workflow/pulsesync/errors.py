"""Errors that the user can fix. They are shown as a message, without a traceback."""


class PulsesyncError(ValueError):
    """Bad input or an unreadable result. The message says what to do."""
