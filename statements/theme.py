"""The theme of a fund's statements: its name, colour, logo, templates and texts, read once."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from regimes.rules import RULES_FILE
from schema.errors import Refused, suggestion
from schema.settings.fund import FundSettings
from statements.languages import LANGUAGES, Texts, catalogue

HTML_TEMPLATE, PDF_TEMPLATE = "statement.html", "statement.typ"
LOGO_TYPES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".svg": "image/svg+xml",
}
PACKAGED = Path(__file__).parent / "templates"
FONT_SUFFIXES = (".ttf", ".otf", ".ttc")

_MAX_LOGO_BYTES = 200_000
_LEAST_CONTRAST = 4.5  # For text on white, by the web's accessibility guidelines (WCAG AA).
_OWN_FILES = (HTML_TEMPLATE, PDF_TEMPLATE, *(f"{language}.toml" for language in LANGUAGES))


@dataclass(frozen=True)
class Theme:
    """Holds the files' contents, so that it can be sent to workers. Fonts go by path."""

    fund: str
    contact: tuple[str, ...]
    currency: str
    colour: str
    window: str
    logo: bytes
    logo_suffix: str
    own_templates: dict[str, str]
    own_texts: dict[str, Texts]
    texts: dict[str, Texts]
    """By language: the packaged texts, with the fund's own in their place."""
    regimes: dict[str, str]
    fonts: tuple[Path, ...]

    @property
    def ink(self) -> str:
        """The fund's colour, darkened until text in it is easy to read."""
        channels = list(bytes.fromhex(self.colour[1:]))
        while _contrast_with_white(channels) < _LEAST_CONTRAST + 1:  # One more, for tinted boxes.
            channels = [channel * 19 // 20 for channel in channels]
        return "#" + bytes(channels).hex()


def _contrast_with_white(channels: list[int]) -> float:
    linear = [((channel / 255 + 0.055) / 1.055) ** 2.4 for channel in channels]
    return float(1.05 / (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05))


def read_theme(folder: Path, settings: FundSettings, regimes: dict[str, str]) -> Theme:
    """Read the theme from the fund's `folder`. `regimes` gives each scheme's regime."""
    given = settings.statements
    own = _own_files(_subfolder(folder, given.templates, "templates")) if given.templates else {}
    fonts = sorted(_subfolder(folder, given.fonts, "fonts").iterdir()) if given.fonts else []

    def place(language: str) -> str:
        return f"{given.templates}/{language}.toml"

    def reworded(language: str) -> Texts:
        try:
            return tomllib.loads(own.get(f"{language}.toml", ""))
        except tomllib.TOMLDecodeError as error:
            raise Refused(f"Cannot read {place(language)}: {error}. Correct it.") from None

    own_texts = {language: reworded(language) for language in LANGUAGES}
    return Theme(
        fund=settings.name,
        contact=tuple(line.strip() for line in (given.contact or "").strip().splitlines()),
        currency=settings.currency,
        colour=given.colour,
        window=given.window,
        logo=_logo(folder / given.logo) if given.logo else b"",
        logo_suffix=Path(given.logo or "").suffix.lower(),
        own_templates={name: own[name] for name in (HTML_TEMPLATE, PDF_TEMPLATE) if name in own},
        own_texts=own_texts,
        texts={
            language: catalogue(language, set(regimes.values()), changes, place(language), regimes)
            for language, changes in own_texts.items()
        },
        regimes=regimes,
        fonts=tuple(font.resolve() for font in fonts if font.suffix.lower() in FONT_SUFFIXES),
    )


def _subfolder(folder: Path, name: str, key: str) -> Path:
    if not (folder / name).is_dir():
        raise Refused(
            f"{RULES_FILE}, statements.{key}: there is no folder {folder / name}. Correct the name."
        )
    return folder / name


def _own_files(folder: Path) -> dict[str, str]:
    found = {}
    for file in sorted(folder.iterdir()):
        if file.suffix not in (".html", ".typ", ".toml"):
            continue
        if file.name not in _OWN_FILES:
            raise Refused(f"{file} overrides nothing. {suggestion(file.name, _OWN_FILES)}")
        try:
            found[file.name] = file.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeDecodeError) as error:
            raise Refused(f"Cannot read {file}: {error}. Save it as UTF-8.") from None
    return found


def _logo(file: Path) -> bytes:
    place = f"{RULES_FILE}, statements.logo"
    if file.suffix.lower() not in LOGO_TYPES:
        raise Refused(f"{place}: {file.name} is not a .png, .jpg or .svg file. Convert it.")
    try:
        if file.stat().st_size > _MAX_LOGO_BYTES:
            raise Refused(
                f"{place}: {file.name} is over {_MAX_LOGO_BYTES // 1000} kB, "
                "and every statement holds a copy. Make it smaller."
            )
        content = file.read_bytes()
    except OSError as error:
        raise Refused(f"{place}: cannot read {file}: {error.strerror}. Check the name.") from None
    if not (content.startswith((b"\x89PNG", b"\xff\xd8")) or b"<svg" in content):
        raise Refused(f"{place}: {file.name} holds no picture. Save it again.")
    return content
