"""One module for each command: a docstring, `add_arguments(parser)` and `run(args) -> int`."""


class CommandError(Exception):
    """A failure that the user can put right. Its message is printed without a traceback."""
