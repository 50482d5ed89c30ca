"""The `[controls]` table: what each check does with what it finds."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from pydantic import Field, model_validator

from schema.errors import suggestion
from schema.settings.base import Section

Level = Literal["off", "notice", "hold"]


class Controls(Section):
    levels: dict[str, Level] = Field(default_factory=dict)
    """By the check's name. fund.toml gives each as a key of its own; `loaders.checks` has them."""
    max_missing_returns: int | None = Field(default=None, ge=0)
    max_held_rows: int | None = Field(default=None, ge=0)
    max_open_notices: int | None = Field(default=None, ge=0)
    """Past any of these three, the annual flow stops before it closes."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """Any key that is not a field names a check. Those names are verified with the rules."""
        if not isinstance(given, Mapping):
            return given
        fields = {key: key.replace("-", "_") for key in given}
        own = {fields[key]: given[key] for key in given if fields[key] in cls.model_fields}
        levels = {key: given[key] for key in given if fields[key] not in own}
        for key, level in levels.items():
            if key.startswith("max"):
                limits = (name for name in cls.model_fields if name.startswith("max"))
                raise ValueError(f"there is no limit '{key}'. {suggestion(key, limits)}")
            if level not in get_args(Level):
                raise ValueError(f'{key} is \'{level}\'. Write "off", "notice" or "hold".')
        named = {key.replace("_", "-"): level for key, level in levels.items()}
        return own | {"levels": named} if named else own
