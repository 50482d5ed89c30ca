"""Statements as tagged PDF/A, through Typst. Texts reach it as data, never as markup."""

import json
import shutil
import unicodedata
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst
from fontTools.ttLib import TTFont, TTLibError

from schema.errors import Refused
from statements.theme import PACKAGED, PDF_TEMPLATE, Theme

_PACKAGED_FONTS = {
    "font_source_sans_pro": ("files/SourceSansPro-Regular.ttf", "files/SourceSansPro-Semibold.ttf"),
    "matplotlib": ("mpl-data/fonts/ttf/DejaVuSans.ttf", "mpl-data/fonts/ttf/DejaVuSans-Bold.ttf"),
}
"""In order of preference. DejaVu adds Arabic, Hebrew, Armenian, Georgian and many signs.

It is Matplotlib's default font, and is read from there because the package that offers it alone,
rinoh-typeface-dejavusans, requires a typesetter and Sphinx.
"""

_MAIN = f"""
#import "{PDF_TEMPLATE}": statements
#statements(json(bytes(sys.inputs.pages)), json("look.json"))
"""


def _font_files(theme: Theme) -> list[Path]:
    files = []
    for package, names in _PACKAGED_FONTS.items():
        spec = find_spec(package)
        assert spec is not None and spec.origin is not None
        files += [Path(spec.origin).parent / name for name in names]
    return [*files, *theme.fonts]


def _characters(file: Path) -> set[str]:
    try:
        with TTFont(file, fontNumber=0, lazy=True) as font:
            return set(map(chr, font.getBestCmap() or ()))
    except (TTLibError, OSError, KeyError) as error:
        raise Refused(f"Cannot read the font {file}: {error}. Remove it.") from None


class PdfWriter:
    """Typst sees one scratch folder and no system font, so the bytes are the same everywhere."""

    def __init__(self, theme: Theme) -> None:
        self._scratch = TemporaryDirectory(prefix="pensionbook-")
        root, files = Path(self._scratch.name), _font_files(theme)
        self._printable = set().union(*map(_characters, files))
        folders = [root / f"font-{index}" for index in range(len(files))]
        for folder, file in zip(folders, files, strict=True):
            folder.mkdir()
            shutil.copy(file, folder)
        fonts = typst.Fonts(False, False, [str(folder) for folder in folders])
        logo = f"logo{theme.logo_suffix}"
        settings = {
            "colour": theme.colour,
            "ink": theme.ink,
            "window": theme.window,
            "logo": logo if theme.logo else None,
            "fonts": list(dict.fromkeys(font.family for font in fonts.fonts())),
        }
        packaged = (PACKAGED / PDF_TEMPLATE).read_bytes()
        own = theme.own_templates.get(PDF_TEMPLATE)
        for name, content in {
            "main.typ": _MAIN.encode(),
            "default.typ": packaged,
            PDF_TEMPLATE: packaged if own is None else own.encode(),
            "look.json": json.dumps(settings).encode(),
            logo: theme.logo,
        }.items():
            (root / name).write_bytes(content)
        self._compiler = typst.Compiler(root / "main.typ", root=root, font_paths=fonts)

    def _unprintable(self, text: str) -> set[str]:
        """Joiners are never drawn, so they need no glyph. PDF/A forbids private characters."""
        return {
            each
            for each in set(text)
            if (kind := unicodedata.category(each)) == "Co"
            or (each not in self._printable and kind != "Cf")
        }

    def write(self, pages: list[dict[str, Any]]) -> bytes:
        return self.written(pages)[0]

    def written(self, pages: list[dict[str, Any]]) -> tuple[bytes, list[bool]]:
        """One PDF, and which pages show a character that cannot be set as its code: [U+4E2D]."""
        texts = [_as_text(page) for page in pages]
        safe = [_coded(text, self._unprintable(text)) for text in texts]
        try:
            content = self._compiled(safe)
        except Refused:
            safe = [_coded(text, self._rejected(text)) for text in safe]
            content = self._compiled(safe)
        return content, [text != given for text, given in zip(safe, texts, strict=True)]

    def _rejected(self, text: str) -> set[str]:
        """The characters that Typst refuses in this page, found by trial: no table lists them.

        If it refuses the page in plain ASCII too, the theme is at fault, and that is raised.
        """

        def fails(without: set[str]) -> bool:
            try:
                self._compiled([_coded(text, without)])
            except Refused:
                return True
            return False

        if not fails(set()):
            return set()
        suspects = {each for each in text if not each.isascii()}
        self._compiled([_coded(text, suspects)])
        for each in sorted(suspects):
            if not fails(suspects - {each}):
                suspects.remove(each)
        return suspects

    def _compiled(self, pages: list[str]) -> bytes:
        try:
            content = self._compiler.compile(
                format="pdf",
                sys_inputs={"pages": f"[{', '.join(pages)}]"},
                pdf_standards=["a-2a", "ua-1"],
            )
        except typst.TypstError as error:
            raise Refused(
                f"Cannot make a PDF: {error.message}. "
                f"Check the logo, the fonts and any {PDF_TEMPLATE} of the fund's own."
            ) from None
        assert isinstance(content, bytes)
        return content


def _as_text(page: dict[str, Any]) -> str:
    return json.dumps(page, ensure_ascii=False)


def _coded(text: str, characters: set[str]) -> str:
    for character in characters:
        text = text.replace(character, f"[U+{ord(character):04X}]")
    return text
