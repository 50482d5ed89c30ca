"""The `[controls]` table: what each check does with what it finds."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from pydantic import Field, model_validator

from schema.settings.base import Section

Level = Literal["off", "notice", "hold"]


class Controls(Section):
    levels: dict[str, Level] = Field(default_factory=dict)
    """By the check's name. fund.toml gives each as a key of its own; `loaders.checks` has them."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """Any key that is not a field names a check. Those names are verified with the rules."""
        if not isinstance(given, Mapping):
            return given
        own = {key: value for key, value in given.items() if key in cls.model_fields}
        levels = {key: value for key, value in given.items() if key not in own}
        for key, level in levels.items():
            if level not in get_args(Level):
                raise ValueError(f'{key} is \'{level}\'. Write "off", "notice" or "hold".')
        named = {key.replace("_", "-"): level for key, level in levels.items()}
        return own | {"levels": named} if named else own
