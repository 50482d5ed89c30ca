"""The parts of a DmfA file that bear on a pension, streamed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from loaders.reader import limits
from loaders.reader.decoding import TextFile
from loaders.reader.markup import Attributes, XmlReader, local
from schema.errors import Refused

ORIGINAL = "DmfAOriginal"
_ROOT = re.compile(
    rb"(?s)\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)"
)
_HEAD_BYTES = 2**14
_CHUNK_BYTES = 2**20


@dataclass(eq=False)
class Part:
    """An element, with the text of its own fields and with the parts within it."""

    name: str
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    parts: list["Part"] = field(default_factory=list)


_WITHIN = {
    "EmployerDeclaration": None,
    "NaturalPerson": "EmployerDeclaration",
    "Occupation": "NaturalPerson",
    "Service": "Occupation",
    "Remun": "Occupation",
}
_FIELDS = {
    **dict.fromkeys(["Quarter", "NOSSRegistrationNbr", "CompanyID"], "EmployerDeclaration"),
    "INSS": "NaturalPerson",
    **dict.fromkeys(["WorkingDaysSystem", "RefMeanWorkingHours"], "Occupation"),
    **dict.fromkeys(["ServiceCode", "ServiceNbrDays", "ServiceNbrHours"], "Service"),
    **dict.fromkeys(["RemunCode", "RemunAmount"], "Remun"),
}


def root_of(path: Path) -> str:
    """The name of an XML file's first element, if it starts with DmfA. Else nothing."""
    limits.checked_size(path)
    head = next(TextFile(path, None).chunks(), b"")[:_HEAD_BYTES]
    root = _ROOT.match(head.translate(None, b"\x00\xef\xbb\xbf\xfe\xff"))
    return root[1].decode() if root and root[1].lower().startswith(b"dmfa") else ""


def persons(path: Path) -> Iterator[tuple[Part, Part]]:
    """Each person with their employer's declaration, in the file's order."""
    reader = _Reader(path)
    chunks = (
        chunk[start : start + _CHUNK_BYTES]
        for chunk in TextFile(path, None).chunks()
        for start in range(0, len(chunk), _CHUNK_BYTES)
    )
    try:
        for _ in reader.steps(chunks):
            yield from reader.finished
            reader.finished.clear()
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise Refused(
            f"{path.name} is not sound XML ({error}). Ask its sender for a whole copy."
        ) from None


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.finished: list[tuple[Part, Part]] = []
        self._open: list[Part] = []

    def start(self, name: str, attributes: Attributes) -> None:
        self.text.clear()
        if (name := local(name)) in _WITHIN:
            if _WITHIN[name] != (self._open[-1].name if self._open else None):
                raise self._misplaced(name)
            self._open.append(Part(name, self.parser.CurrentLineNumber))

    def end(self, name: str) -> None:
        if (name := local(name)) in _WITHIN:
            part = self._open.pop()
            if name == "NaturalPerson":
                self.finished.append((part, self._open[-1]))
            elif self._open:
                self._open[-1].parts.append(part)
        elif name in _FIELDS and self._is_direct(name):
            fields = self._open[-1].fields
            if name in fields:
                raise self._misplaced(name)
            fields[name] = "".join(self.text).strip()

    def _is_direct(self, name: str) -> bool:
        return bool(self._open) and self._open[-1].name == _FIELDS[name]

    def _misplaced(self, name: str) -> Refused:
        return Refused(
            f"{self.path.name}, line {self.parser.CurrentLineNumber}: a DmfA has no {name} in "
            "this place. Ask its sender for a file that follows the schema."
        )
