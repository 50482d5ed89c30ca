"""What holds for the arguments of every command and call."""

from collections.abc import Iterable

from schema.errors import Refused

LARGEST_WHOLE = 999_999_999
"""Runs, notices and years are stored in 32 bits, and a larger number would overflow a query."""


def once_each(flag: str, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The values of a repeated KEY=VALUE flag. Of two for one key, either may be the one meant."""
    values: dict[str, str] = {}
    for key, value in pairs:
        if values.setdefault(key, value) != value:
            raise Refused(f"{flag} gives {key} twice, as '{values[key]}' and '{value}'. Keep one.")
    return values
