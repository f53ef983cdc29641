"""The error that bad input raises."""


class InputError(Exception):
    """Input that cannot be used. The message names the input, the cause and the remedy."""
