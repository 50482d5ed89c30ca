"""Rendering documents as HTML, PDF or JSON bytes. It runs on workers, so it writes no file."""

import hashlib
import json
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl
from pydantic_core import from_json

from schema.errors import Refused, suggestion
from schema.partitions import Frames
from statements.fingerprints import texts_of_release_1
from statements.html import HtmlWriter
from statements.languages import Words
from statements.page_texts import page_texts
from statements.theme import Theme

if TYPE_CHECKING:
    from statements.pdf import PdfWriter

HTML, PDF, JSON = FORMATS = ("html", "pdf", "json")
MERGED = "merged pdf"
"""The register's format for statements that share a file."""

_RESULT = pl.Schema({"content": pl.Binary, "file_sha256": pl.String, "lacks_glyphs": pl.Boolean})


def checked_format(format: str, merged: bool) -> str:
    """The format as the register names it."""
    if format not in FORMATS:
        raise Refused(f"There is no format '{format}'. {suggestion(format, FORMATS)}")
    if merged and format != PDF:
        raise Refused("Only PDF statements can be merged. Add --format pdf.")
    return MERGED if merged else format


class Renderer:
    """Renders in one theme. It is reused, as compiling templates and loading fonts is slow."""

    def __init__(self, theme: Theme) -> None:
        self.theme = theme
        self._words = {name: Words(texts, theme.currency) for name, texts in theme.texts.items()}

    @cached_property
    def html(self) -> HtmlWriter:
        return HtmlWriter(self.theme)

    @cached_property
    def pdf(self) -> "PdfWriter":
        from statements.pdf import PdfWriter

        return PdfWriter(self.theme)

    @cached_property
    def _words_of_release_1(self) -> dict[str, Words]:
        texts = texts_of_release_1(self.theme)
        return {name: Words(each, self.theme.currency) for name, each in texts.items()}

    def page(self, document: str, edition: int, by_release_1: bool = False) -> dict[str, Any]:
        """A lost statement of release 1.0 is written again in its own words, as it was issued."""
        given = from_json(document)
        words = self._words_of_release_1 if by_release_1 else self._words
        return page_texts(given, edition, self.theme, words[given["language"]])

    def json(self, document: str, edition: int) -> bytes:
        issue = {"fund": self.theme.fund, "edition": edition, "replacement": edition > 1}
        fields = json.dumps(issue, ensure_ascii=False, separators=(",", ":"))
        return f"{document.removesuffix('}')},{fields.removeprefix('{')}\n".encode()


_latest = threading.local()
"""Each thread's last renderer. The threads of a cluster's worker cannot share a Typst compiler."""


def _renderer_for(theme: Theme) -> Renderer:
    renderer: Renderer | None = getattr(_latest, "renderer", None)
    if renderer is None or renderer.theme != theme:
        renderer = _latest.renderer = Renderer(theme)
    return renderer


@dataclass(frozen=True)
class Rendering:
    """The job that a runner does for each batch of documents."""

    theme: Theme
    format: str

    def __call__(self, frames: Frames) -> Frames:
        """Replace each `document` in the frame `statements` by its file's content and hash.

        A merged file's content is on its first row.
        """
        statements, renderer = frames["statements"], _renderer_for(self.theme)
        released = statements.get_column(
            "by_release_1", default=pl.Series([False] * len(statements))
        )
        due = statements.select("document", "edition", released).rows()
        lacking = [False] * len(due)
        if self.format == JSON:
            files = [renderer.json(document, edition) for document, edition, _ in due]
        elif self.format == HTML:
            files = [renderer.html.write(renderer.page(*each)) for each in due]
        else:
            pages = [renderer.page(*each) for each in due]
            groups = [pages] if self.format == MERGED else [[page] for page in pages]
            written = [renderer.pdf.written(group) for group in groups]
            files = [content for content, _ in written]
            lacking = [lacks for _, flags in written for lacks in flags]
        sharing = len(due) - len(files)
        hashes = [hashlib.sha256(file).hexdigest() for file in files]
        made = pl.DataFrame(
            [files + [None] * sharing, hashes + hashes[:1] * sharing, lacking],
            _RESULT,
            orient="col",
        )
        return {"statements": statements.drop("document").hstack(made)}
