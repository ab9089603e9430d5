"""The errors that alces raises on purpose."""


class AlcesError(Exception):
    """A failure that has been explained. The command line prints it and exits with 1."""


class InputError(AlcesError, ValueError):
    """Bad input. The command line prints it and exits with 2."""


class SolverError(AlcesError):
    """A problem has no solution, or the solver did not find it."""
