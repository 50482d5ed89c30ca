"""A text file of any encoding and line end, gzipped or not, as blocks of whole UTF-8 lines."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from loaders.reader import limits
from schema.errors import Refused
from schema.process.files import is_disk_failure, unreadable

BLOCK_BYTES = 16 * 2**20
GZIP = b"\x1f\x8b"
FIRST_BYTES = 2**18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END_OF_FILE_MARKS = b"\x1a\x00"
_NAME_THE_ENCODING = (
    "Save it as UTF-8, or name its encoding: `encoding` in fund.toml, or `load --encoding`."
)

# What the letters of DOS, Mac, Central European and non-Latin code pages become in Windows-1252.
_SYMBOL = "[‚ƒ„†‡ˆ‰˜¡¢£¤¥¦¨¬¯±³¶¸¹¼¾¿×÷]"
_NOT_WESTERN = re.compile(
    f"{_SYMBOL}[A-Za-z]{{2}}|[A-Za-z]{_SYMBOL}[A-Za-z]|[a-z][ŽŸ‚ƒ‰]|[a-z]‘l|[¡-ÿ]{{5}}|[À-ÿ]{{4}}"
    f"|[À-ÿ]{_SYMBOL}|{_SYMBOL}[À-ÿ]"
)
_NOT_LATIN = re.compile("[^\x00-\u021b\u0300-\u0327\u2000-\u2122\ufeff]")
_JUDGED_CHARACTERS = 200_000


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("pensionbook-cp1252", _stray_bytes)


def from_windows_1252(saved: bytes) -> str:
    """Text in Windows-1252, or in UTF-8 with such letters among it. Another code page fails."""
    as_unicode = saved.decode(errors="ignore")
    # Bytes of a code page can form UTF-8 by chance, but hardly ever Latin letters only.
    if as_unicode.isascii() or _NOT_LATIN.search(as_unicode):
        text = saved.decode("cp1252")
    else:
        text = saved.decode(errors="pensionbook-cp1252")
    if _NOT_WESTERN.search(text, 0, _JUDGED_CHARACTERS):
        raise UnicodeError
    return text


class TextFile:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self._named = encoding
        self.encoding = "utf-8"
        """As far as the file has been read."""

    def blocks(self) -> Iterator[bytes]:
        """Lines end in a line feed, except perhaps the file's last. The first block is small."""
        rest = b""
        for chunk in self._narrow_chunks():
            # A final carriage return may be half of a line end.
            end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
            if end:
                yield self._tidied(b"".join((rest, memoryview(chunk)[:end])))
            rest = chunk[end:] if end else rest + chunk
            self._check_lines(rest[:-1])
        if rest := rest.rstrip(_END_OF_FILE_MARKS):
            yield self._tidied(rest)

    def chunks(self) -> Iterator[bytes]:
        """The file's bytes, unpacked."""
        try:
            with self.path.open("rb") as file:
                packed = file.peek(2).startswith(GZIP)
                source = gzip.GzipFile(fileobj=file) if packed else file
                size = 0
                while chunk := source.read(BLOCK_BYTES if size else FIRST_BYTES):
                    size += len(chunk)
                    limits.check_unpacked(self.path, size, file.tell(), limits.FILE_BYTES)
                    yield chunk
        except (OSError, EOFError, zlib.error) as error:
            if isinstance(error, OSError) and is_disk_failure(error):
                raise unreadable(self.path, error) from None
            reason = getattr(error, "strerror", None) or "it is damaged or cut short"
            raise Refused(f"Cannot read {self.path}: {reason}. Get a sound copy.") from None

    def _narrow_chunks(self) -> Iterator[bytes]:
        """Chunks in which digits, separators and line ends are single ASCII bytes."""
        chunks = self.chunks()
        head = next(chunks, b"")
        wide = self._wide_encoding(head)
        if wide is None:
            yield head.removeprefix(codecs.BOM_UTF8)
            yield from chunks
            return
        self.encoding = wide
        try:
            for text in codecs.iterdecode(chain([head], chunks), wide):
                # Mainframes end their lines with NEL.
                yield text.replace("\x85", "\n").encode()
        except UnicodeError:
            raise Refused(f"{self.path.name} is not sound {wide}. {_NAME_THE_ENCODING}") from None

    def _wide_encoding(self, head: bytes) -> str | None:
        for mark, name in _MARKS.items():
            if head.startswith(mark):
                return name
        start = head[:200]
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if abs(even - odd) > len(start) // 4:
            return "utf-16-be" if even > odd else "utf-16-le"
        if self._named and not start.isascii() and not "0".encode(self._named).endswith(b"0"):
            return self._named
        return None

    def _tidied(self, block: bytes) -> bytes:
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._check_lines(block)
        if block.isascii():
            return block
        with suppress(UnicodeDecodeError):
            block.decode()
            return block
        return self._from_code_page(block).encode()

    def _from_code_page(self, block: bytes) -> str:
        self.encoding = self._named or "windows-1252"
        try:
            return block.decode(self._named) if self._named else from_windows_1252(block)
        except UnicodeError:
            raise Refused(
                f"{self.path.name} is no text in the encodings UTF-8, UTF-16 or {self.encoding}. "
                f"{_NAME_THE_ENCODING}"
            ) from None

    def _check_lines(self, block: bytes) -> None:
        start = 0
        while len(block) - start > limits.LINE_BYTES:
            start = block.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
            if not start:
                raise Refused(
                    f"{self.path.name} has a line of more than {limits.LINE_BYTES:,} bytes, which "
                    "is the limit. Check that it is a table with one row on each line."
                )

    @property
    def parts(self) -> int:
        return self.path.stat().st_size // BLOCK_BYTES + 1


def after_lines(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    """The blocks without their first `count` lines."""
    for block in blocks:
        if count:
            *skipped, block = block.split(b"\n", count)
            count -= len(skipped)
        if block and not count:
            yield block
