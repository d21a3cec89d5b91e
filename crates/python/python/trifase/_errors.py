"""Exceptions and warnings. They can be pickled, so they come back whole from an executor."""

import inspect
import json
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple


class Problem(NamedTuple):
    """One thing that is wrong with the input, and its place if it came from a file."""

    message: str
    element: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None


class Error(Exception):
    """A call gave no results. The text is that of the command."""


class InputError(Error, ValueError):
    """The input is wrong. `problems` lists every error that was found."""

    def __init__(self, message: str, problems: Iterable[tuple[Any, ...]] = ()) -> None:
        super().__init__(message)
        self.problems: list[Problem] = [Problem(*problem) for problem in problems] or [Problem(message)]


class NoSolutionError(Error):
    """The input is sound, and no solution was found.

    `details` is the command's JSON, with `reason`, `worst_buses` and `solvable_load_percent`.
    """

    def __init__(self, message: str, details: str | None = None) -> None:
        super().__init__(message)
        self.details: dict[str, Any] = json.loads(details or "{}")


class GridWarning(UserWarning):
    """Something that should be known before results are used. The command prints the same."""


def warn(texts: Iterable[str]) -> None:
    """Warns at the line that called into the package."""
    for text in texts:
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(text, GridWarning, stacklevel=level)
