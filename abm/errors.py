"""The errors that alces raises on purpose."""

_LONGEST_QUOTE = 60
_SIGNS_OF_NO_MEMORY = (
    "cannot allocate memory",
    "failed to map segment",
    "cannot map zero-fill pages",
    "can't start new thread",
    "bad_alloc",
)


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
        landowners.inner.rate = 2: must be less than or equal to 1. If you meant 2%, write 0.02.
    """


class FormulaError(InputError):
    """One of the user's formulas gives an impossible value, or asks for what a command cannot do."""


class SolverError(AlcesError):
    """A problem has no solution, or the solver did not find it.

    Example:
        >>> issubclass(alces.SolverError, alces.AlcesError)
        True
    """


class SaveError(AlcesError):
    """A result was made but could not be saved. It is in `result`."""

    def __init__(self, message: str, result: object = None) -> None:
        super().__init__(message)
        self.result = result


def kind_of(value: object) -> str:
    """Return what a message calls an argument of the wrong kind. One that is long to print is named by its type."""
    text = repr(value)
    if isinstance(value, str) and len(text) > _LONGEST_QUOTE:
        return f"{text[:_LONGEST_QUOTE]}…"
    return text if len(text) <= _LONGEST_QUOTE else f"a value of the type {type(value).__name__}"


def is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether an error, or one that caused it, is a lack of memory. C libraries report that in many ways."""
    while error is not None:
        if isinstance(error, MemoryError):
            return True
        if isinstance(error, OSError | ImportError | RuntimeError):
            text = str(error).casefold()
            if any(sign in text for sign in _SIGNS_OF_NO_MEMORY):
                return True
        error = error.__cause__ or error.__context__
    return False
