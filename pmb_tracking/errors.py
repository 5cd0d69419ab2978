"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. Its text is one line that names the cause and, where known, the remedy."""
