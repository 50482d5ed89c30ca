"""Advice that suits the table: only those that `load` takes have its flags."""

from schema.columns import TableSpec

_LOADED = ("members", "earnings", "events")


def flag_or(spec: TableSpec, flag: str) -> str:
    """The words that go before the setting which does the same as `flag`."""
    return f"{flag}, or " if spec.name in _LOADED else ""
