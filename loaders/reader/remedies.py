"""Advice in error messages. A flag of `load` is suggested only for tables that `load` reads."""

from schema.columns import TableSpec

_LOADED = ("members", "earnings", "rights", "events")


def flag_or(spec: TableSpec, flag: str) -> str:
    """The words that go before the setting which does the same as `flag`."""
    return f"{flag}, or " if spec.name in _LOADED else ""
