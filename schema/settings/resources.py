"""The `[resources]` table: how much of the machine a run may use. It never changes a result."""

from decimal import Decimal

from pydantic import Field

from schema.settings.base import Section

_MEMBERS_PER_GB = 50_000
_LARGEST_PARTITION = 122_880  # One of DuckDB's row groups, in the tables with a row per member.
WAIT_SECONDS = 4 * 3600


class ResourceSettings(Section):
    memory_gb: Decimal = Field(default=Decimal(4), ge=1)
    threads: int | None = Field(default=None, ge=1)
    partition_members: int | None = Field(default=None, ge=1)
    scheduler: str | None = None
    """The address of a Dask scheduler whose workers take the partitions."""
    shared_folder: str = "."
    """Storage that those workers see under the same path; relative to the fund."""
    wait_seconds: int = Field(default=WAIT_SECONDS, ge=1)
    """How long `--wait` waits for a busy fund. It also caps the brief wait without that flag."""

    @property
    def members_per_partition(self) -> int:
        affordable = int(self.memory_gb * _MEMBERS_PER_GB)
        return self.partition_members or min(affordable, _LARGEST_PARTITION)
