"""The zip archive of an .xlsx or .ods file."""

from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

from loaders.reader import limits
from loaders.reader.markup import Attributes, XmlReader, local

_CHUNK_BYTES = 2**18

Element = tuple[str, str, Attributes]
"""The parent's name, its own name and its attributes, all without prefixes."""


class Archive:
    def __init__(self, path: Path, file: ZipFile) -> None:
        self.path, self._file, self._unpacked = path, file, 0
        self._names = {name.lower().replace("\\", "/"): name for name in file.namelist()}
        self._check(sum(part.file_size for part in file.infolist()))

    def _check(self, unpacked: int) -> None:
        size = self.path.stat().st_size
        limits.check_unpacked(self.path, unpacked, size, limits.WHOLE_FILE_BYTES)

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._file.open(self._names[part.lower()]) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._unpacked += len(chunk)  # Many sheets can name the same part.
                self._check(self._unpacked)
                yield chunk

    def read(self, part: str, reader: XmlReader) -> None:
        for _ in reader.steps(self._chunks(part)):
            pass

    def elements(self, part: str, *names: str) -> list[Element]:
        """The elements of a small part that have one of `names`. A missing part has none."""
        reader = _Elements(self.path, names)
        if part in self:
            self.read(part, reader)
        return reader.found


class _Elements(XmlReader):
    def __init__(self, path: Path, names: tuple[str, ...]) -> None:
        super().__init__(path)
        self._names, self._open = names, [""]
        self.found: list[Element] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if (name := local(name)) in self._names:
            plain = {local(key): value for key, value in attributes.items()}
            self.found.append((self._open[-1], name, plain))
        self._open.append(name)

    def end(self, name: str) -> None:
        self._open.pop()
