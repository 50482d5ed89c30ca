"""The `[input]` table: how to read users' files."""

from schema.settings.base import Section


class ReadOptions(Section):
    separator: str | None = None
