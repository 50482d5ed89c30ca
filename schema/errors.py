"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import groupby
from pathlib import Path


class Refused(Exception):
    """The work was not done and nothing changed. The message names the cause and the remedy."""


class Busy(Refused):
    """Another process is using the fund. The same call can succeed later."""


class StorageFailure(Refused):
    """The disk, the store or the cluster failed, through no fault of the input."""


class Stopped(Refused):
    """A flow will not go on until a person has looked."""


class Unforeseen(Refused):
    """Stands for an error that nobody foresaw, at the end of a command or a flow's step."""

    def __init__(self, message: str, details: Path | None = None) -> None:
        super().__init__(message)
        self.details = details


def suggestion(unknown: str, known: Iterable[str]) -> str:
    """The nearest known name as a question, or all the known names if none is near."""
    names = sorted(known)
    nearest = get_close_matches(unknown.lower(), names, n=1, cutoff=0.6)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(names)}."


def counted(number: int, one: str, several: str | None = None) -> str:
    """A number with its noun: 1 row, or 1,000 rows."""
    return f"{number:,} {one if number == 1 else several or one + 's'}"


def year_spans(years: Iterable[int]) -> str:
    """Distinct years in words: 1990 to 1993, 2001."""
    consecutive = groupby(enumerate(sorted(years)), lambda each: each[1] - each[0])
    spans = ([year for _, year in group] for _, group in consecutive)
    return ", ".join(f"{span[0]} to {span[-1]}" if span[1:] else str(span[0]) for span in spans)
