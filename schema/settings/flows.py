"""The `[flows]` table: how runs that nobody attends treat the inbox, and their backups."""

from pydantic import Field

from schema.settings.base import Section


class FlowSettings(Section):
    quiet_seconds: int = Field(default=2, ge=0, le=3600)
    """How long a file of the inbox must have stayed unchanged before it is loaded."""
    backup_folder: str | None = Field(default=None, min_length=1)
    """Relative to the fund. Setting it adds a backup to each night."""
    keep_backups: int = Field(default=7, ge=1)
    """Of the nightly ones, and as many of those before a close."""
