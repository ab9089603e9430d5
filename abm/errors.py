"""The errors that alces raises on purpose."""


class AlcesError(Exception):
    """A failure that has been explained. The command line prints it and exits with 1.

    Example:
        >>> try:
        ...     alces.load_scenario("kopang")
        ... except alces.AlcesError as error:
        ...     print(error)
        There is no scenario or file 'kopang'. Did you mean koppang?
    """


class InputError(AlcesError, ValueError):
    """Bad input. The command line prints it and exits with 2.

    Example:
        >>> try:
        ...     alces.load_scenario("koppang", {"landowners.inner.rate": 2})
        ... except alces.InputError as error:
        ...     print(error)
        landowners.inner.rate = 2: must be less than or equal to 1.
    """


class SolverError(AlcesError):
    """A problem has no solution, or the solver did not find it.

    Example:
        >>> issubclass(alces.SolverError, alces.AlcesError)
        True
    """
