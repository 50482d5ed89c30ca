"""A statement as one self-contained web page."""

from base64 import b64encode
from typing import Any

from jinja2 import (
    ChoiceLoader,
    DictLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateError,
)
from markupsafe import Markup

from schema.errors import Refused
from statements.look import HTML_TEMPLATE, LOGO_TYPES, PACKAGED, Look


class HtmlWriter:
    def __init__(self, look: Look) -> None:
        packaged = FileSystemLoader(PACKAGED)
        loaders = [DictLoader(look.own_templates), packaged, PrefixLoader({"default": packaged})]
        environment = Environment(
            loader=ChoiceLoader(loaders),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        logo = (
            look.logo
            and f"data:{LOGO_TYPES[look.logo_suffix]};base64,{b64encode(look.logo).decode()}"
        )
        self._look = {
            "colour": look.colour,
            "ink": look.ink,
            "window": look.window,
            "logo": Markup(logo or ""),
            "style": Markup((PACKAGED / "statement.css").read_text(encoding="utf-8")),
        }
        try:
            self._template = environment.get_template(HTML_TEMPLATE)
        except TemplateError as error:
            raise _faulty(error) from None

    def write(self, page: dict[str, Any]) -> bytes:
        try:
            return self._template.render(page, look=self._look).encode()
        except (TemplateError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
            raise _faulty(error) from None


def _faulty(error: Exception) -> Refused:
    line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
    return Refused(f"The template {HTML_TEMPLATE}{line}: {error}. Correct it.")
