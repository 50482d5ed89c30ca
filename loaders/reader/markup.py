"""Streaming XML. No entity is expanded and nothing is fetched, as a DOCTYPE is refused."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from loaders.reader import limits
from schema.errors import Refused

Attributes = dict[str, str]


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    """An element's name without its namespace prefix."""
    return name.rpartition(":")[2]


class XmlReader:
    """Subclasses override `start` and `end`. `text` gathers characters until they clear it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    def start(self, name: str, attributes: Attributes) -> None:
        self.text.clear()

    def end(self, name: str) -> None:
        self.text.clear()

    def _refuse_doctype(self, *_: object) -> None:
        raise Refused(
            f"{self.path.name} has a DOCTYPE, whose entities are never expanded or fetched. "
            "Export it without one."
        )

    def steps(self, chunks: Iterable[bytes]) -> Iterator[None]:
        """Parse, and pause after each chunk. Raises `expat.ExpatError` on damage."""
        tags = depth = 0
        last = b""
        for chunk in chunks:
            narrow = chunk.replace(b"\0", b"")
            opened, joined = narrow.count(b"<"), last + narrow
            tags += opened
            depth += opened - 2 * joined.count(b"</") - joined.count(b"/>") - joined.count(b"<!")
            limits.check_markup(self.path, tags, depth)
            last = narrow[-1:]
            self.parser.Parse(chunk)
            yield
        self.parser.Parse(b"", True)
        yield
