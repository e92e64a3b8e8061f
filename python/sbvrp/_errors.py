"""What can go wrong."""


class InputError(ValueError):
    """The instance, the plan or an argument is wrong. The message names the place and the cause."""


class SolverError(RuntimeError):
    """Something failed at run time, such as a routing server or a disk."""


class SolverWarning(UserWarning):
    """Something that the plan may not honour, such as an ignored column."""
