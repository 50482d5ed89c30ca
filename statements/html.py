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
from statements.theme import HTML_TEMPLATE, LOGO_TYPES, PACKAGED, Theme


class HtmlWriter:
    def __init__(self, theme: Theme) -> None:
        packaged = FileSystemLoader(PACKAGED)
        loaders = [DictLoader(theme.own_templates), packaged, PrefixLoader({"default": packaged})]
        environment = Environment(
            loader=ChoiceLoader(loaders),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        logo = (
            theme.logo
            and f"data:{LOGO_TYPES[theme.logo_suffix]};base64,{b64encode(theme.logo).decode()}"
        )
        self._theme = {
            "colour": theme.colour,
            "ink": theme.ink,
            "window": theme.window,
            "logo": Markup(logo or ""),
            "style": Markup((PACKAGED / "statement.css").read_text(encoding="utf-8")),
        }
        try:
            self._template = environment.get_template(HTML_TEMPLATE)
        except TemplateError as error:
            raise _faulty(error) from None

    def write(self, page: dict[str, Any]) -> bytes:
        try:
            # Funds' own templates know the theme as `look`.
            return self._template.render(page, look=self._theme).encode()
        except (TemplateError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
            raise _faulty(error) from None


def _faulty(error: Exception) -> Refused:
    line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
    return Refused(f"The template {HTML_TEMPLATE}{line}: {error}. Correct it.")
