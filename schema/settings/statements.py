"""The `[statements]` table: how statements look. It never changes a figure."""

from typing import Literal

from pydantic import Field, field_validator

from schema.settings.base import Section

_HEX_DIGITS = set("0123456789abcdefABCDEF")


class StatementSettings(Section):
    contact: str | None = Field(default=None, max_length=400)
    """The fund's address, telephone and so on, a line each."""
    logo: str | None = None
    colour: str = "#14586b"
    window: Literal["left", "right"] = "right"
    """The side of the envelope's window."""
    templates: str | None = None
    """A folder whose templates and catalogues take the place of the package's."""
    fonts: str | None = None
    """A folder of further fonts, for scripts that the package's own lack."""
    batch_size: int = Field(default=100, ge=1, le=500)
    """Statements in one merged PDF, at most."""

    @field_validator("colour")
    @classmethod
    def _six_hex_digits(cls, colour: str) -> str:
        if len(colour) != 7 or colour[0] != "#" or not set(colour[1:]) <= _HEX_DIGITS:
            raise ValueError(f"'{colour}' is not a colour. Write it like \"#14586b\".")
        return colour.lower()
