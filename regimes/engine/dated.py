"""Settings that change over the years: lists whose items each say from when they apply."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from pydantic import Field

from schema.settings.base import Section


class Dated(Section):
    from_year: int = Field(default=1800, ge=1800, le=2400)


Item = TypeVar("Item", bound=Dated)


def in_force(items: Sequence[Item], year: int) -> list[Item]:
    """The items that share the latest `from_year` up to `year`."""
    latest = max((item.from_year for item in items if item.from_year <= year), default=None)
    return [item for item in items if item.from_year == latest]


def begun_by(items: Iterable[Dated], year: int) -> list[dict[str, Any]]:
    """The items that start by `year`. Later ones can be changed without a restatement."""
    return [item.model_dump() for item in items if item.from_year <= year]
