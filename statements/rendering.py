"""The work that turns documents into the bytes of files. It reads and writes no fund's file."""

import hashlib
import json
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl
from pydantic_core import from_json

from schema.partitions import Frames
from statements.html import HtmlWriter
from statements.look import Look
from statements.wording import worded
from statements.words import Words

if TYPE_CHECKING:
    from statements.pdf import PdfWriter

HTML, PDF, JSON = FORMATS = ("html", "pdf", "json")
MERGED = "merged pdf"
"""The register's format for statements that share a file."""

_RESULT = pl.Schema({"content": pl.Binary, "file_sha256": pl.String, "lacks_glyphs": pl.Boolean})


class Press:
    """Templates compiled and fonts loaded, which is worth doing once."""

    def __init__(self, look: Look) -> None:
        self.look = look
        self._words = {name: Words(texts, look.currency) for name, texts in look.texts.items()}

    @cached_property
    def html(self) -> HtmlWriter:
        return HtmlWriter(self.look)

    @cached_property
    def pdf(self) -> "PdfWriter":
        from statements.pdf import PdfWriter

        return PdfWriter(self.look)

    def page(self, document: str, edition: int) -> dict[str, Any]:
        given = from_json(document)
        return worded(given, edition, self.look, self._words[given["language"]])

    def json(self, document: str, edition: int) -> bytes:
        issue = {"fund": self.look.fund, "edition": edition, "replacement": edition > 1}
        fields = json.dumps(issue, ensure_ascii=False, separators=(",", ":"))
        return f"{document.removesuffix('}')},{fields.removeprefix('{')}\n".encode()


_latest = threading.local()
"""A cluster's worker may have several threads, and they cannot share a Typst compiler."""


def _press_for(look: Look) -> Press:
    press: Press | None = getattr(_latest, "press", None)
    if press is None or press.look != look:
        press = _latest.press = Press(look)
    return press


@dataclass(frozen=True)
class Rendering:
    look: Look
    format: str

    def __call__(self, frames: Frames) -> Frames:
        """`statements` come with document and edition, and go back with their file's content.

        A merged file's content is on its first row.
        """
        statements, press = frames["statements"], _press_for(self.look)
        due = statements.select("document", "edition").rows()
        lacking = [False] * len(due)
        if self.format == JSON:
            files = [press.json(*each) for each in due]
        elif self.format == HTML:
            files = [press.html.write(press.page(*each)) for each in due]
        else:
            pages = [press.page(*each) for each in due]
            lacking = [press.pdf.lacks_glyphs(page) for page in pages]
            groups = [pages] if self.format == MERGED else [[page] for page in pages]
            files = [press.pdf.write(group) for group in groups]
        sharing = len(due) - len(files)
        hashes = [hashlib.sha256(file).hexdigest() for file in files]
        made = pl.DataFrame(
            [files + [None] * sharing, hashes + hashes[:1] * sharing, lacking],
            _RESULT,
            orient="col",
        )
        return {"statements": statements.drop("document").hstack(made)}
