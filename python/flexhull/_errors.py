"""The exceptions, which carry the command's messages. A file that cannot be read or written raises `OSError`."""

import sys
import warnings
from collections.abc import Iterable

MOST_WARNINGS = 20


class Error(Exception):
    """The base of flexhull's own exceptions."""


class InputError(Error, ValueError):
    """A network, a table or a file is wrong or ambiguous. A DataFrame's first row is line 2, as in its CSV."""

    file: str | None = None
    line: int | None = None


class ArgumentError(Error, ValueError):
    """An argument is out of its range."""


class SolverError(Error, RuntimeError):
    """The input is sound, but a solver could not finish."""


class LimitError(Error, RuntimeError):
    """A limit on size or time is reached."""


class InputWarning(UserWarning):
    """What the command would warn of: doubtful input, a fallback or an approximation."""


def warn(messages: Iterable[str]) -> None:
    """Issues warnings in the name of the code that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "flexhull":
        frame, level = frame.f_back, level + 1
    shown = list(messages)
    if len(shown) > MOST_WARNINGS:
        shown[MOST_WARNINGS:] = [f"and {len(shown) - MOST_WARNINGS} more"]
    for message in shown:
        warnings.warn(message, InputWarning, stacklevel=level)
