"""The base of all settings: it refuses unknown keys, and reports all problems together."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from schema.errors import Refused, suggestion

_KINDS = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "decimal": "a number",
    "string": "text in quotes",
    "path": "a path in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table",
    "model": "a table",
}
_PATTERNS = {"^[A-Z]{3}$": "three capitals, such as EUR"}


class Section(BaseModel):
    """A table of fund.toml."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            unknown = [
                f"unknown setting '{key}'. {suggestion(key, cls.model_fields)}"
                for key in given
                if key not in cls.model_fields
            ]
            if unknown:
                raise ValueError(" ".join(unknown))
        return given


Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], given: Any, place: str, *within: str) -> Model:
    """`given` as `model`, or a refusal with a line for each problem found at `place`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        # A default that depends on a wrong setting is no problem of its own.
        details = (each for each in error.errors() if each["type"] != "default_factory_not_called")
        lines = [_problem(detail, place, within) for detail in details]
        raise Refused("\n".join(lines)) from None


def _problem(detail: ErrorDetails, place: str, within: tuple[str, ...]) -> str:
    path = [str(part + 1 if isinstance(part, int) else part) for part in detail["loc"]]
    key = ".".join([*within, *path])
    where = f"{place}, {key}" if key else place
    if detail["type"] == "missing":
        return f"{where}: this is required. Add it."
    if detail["type"] == "value_error":
        return f"{where}: {detail['msg'].removeprefix('Value error, ')}"
    return f"{where}: found '{detail['input']}', but it should {_expected(detail)}. Correct it."


def _expected(detail: ErrorDetails) -> str:
    """In TOML's terms, where Pydantic would name a Python type or show a pattern."""
    kind, _, fault = detail["type"].partition("_")
    if kind in _KINDS and fault in ("type", "parsing", "from_float"):
        return f"be {_KINDS[kind]}"
    if fault == "pattern_mismatch":
        pattern = detail["ctx"]["pattern"]
        return f"be {_PATTERNS.get(pattern, 'written as the manual shows')}"
    return detail["msg"].partition("should ")[2].partition(" after validation")[0] or "be valid"
