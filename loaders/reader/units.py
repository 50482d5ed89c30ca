"""Finding a currency, or a multiple such as "in thousands", in a title or a heading."""

import re
from dataclasses import dataclass
from functools import lru_cache

from loaders.reader.vocabulary import CURRENCIES

FRANCS = "francs"
"""Stands for the currency where the text says francs, but not of which country."""
KEPT_IN_FRANCS = ("BEF", "CHF", "FRF", "LUF", "XAF", "XOF", "XPF")

_IN = r"(?:\b(?:en|in)[^\S\n]+|[(\[]\s*)"
_THOUSAND = r"1[ .,]?000\b"
_MULTIPLE = (
    rf"{_IN}(?:milliers|millions?|thousands|duizend(?:en|tallen)?|miljoen(?:en)?|centimes"
    rf"|(?:euro ?)?cent(?:s|en)|eurocent|'?000s|'000|{_THOUSAND}(?=\s*(?:€|eur(?:os?)?\b)))(?!\w)"
    # Before the name of a town, 1000 is a postcode. Keur and Meur are names too.
    rf"|(?:\bx|×)\s*(?:€\s*)?{_THOUSAND}(?! (?!euro)(?-i:[A-Z][a-zé]))"
    r"|(?<![\w'’])(?:[km]€|[km]euros\b|(?-i:[kKM]EUR)\b|kbef\b|[kt]sek\b|tkr\b)"
)
_CODES = ("BEF", "FRF", "NLG", "LUF", "CHF", "USD", "GBP")
_NAMES = {
    "francs belges|belgische frank(?:en)?|belgian francs": "BEF",
    "francs français|franse frank(?:en)?|french francs|ff": "FRF",
    "francs suisses|zwitserse frank(?:en)?|swiss francs": "CHF",
    "francs|frank(?:en)?": FRANCS,
    "guldens?|florins|guilders|hfl": "NLG",
    "dollars?": "USD",
    "pounds|livres sterling": "GBP",
    "kronor": "SEK",
}
# These are also words and initials, so they count only after "in" or a bracket.
_AFTER_IN = (
    _NAMES
    | {re.escape(sign): code for sign, code in CURRENCIES.items()}
    | {f"(?-i:{code})": code for code in ("DEM", "ESP", "ITL", "DKK", "NOK", "PLN", "CAD", "JPY")}
)
_CURRENCIES = [
    *((rf"(?:{_IN})?\b{code}\b", code) for code in _CODES),
    *((rf"{_IN}(?:{words})(?!\w)", code) for words, code in _AFTER_IN.items()),
    (r"\bfrancs belges\b", "BEF"),
]
_AT_THE_END = [(rf"(?<=\s)(?:{words})$", code) for words, code in _NAMES.items()]
_LONGEST_ALONE = 60
_AROUND = re.compile(r"(?i)^[\s(\[]*(?:(?:en|in)\s+)?|[\s)\]]+$")
_PER = re.compile(r"$| ?/| (?:par|per|bruto?|gross)\b")
_SHORT_MULTIPLE = rf"k|mio\.?|cents?|cts?|€ ?{_THOUSAND}|k ?(?:€|eur|bef|fb)"
_SIGNS = dict.fromkeys(["F", "Fr", "fr", "Frs", "frs"], FRANCS) | {
    "ƒ": "NLG",
    "fl": "NLG",
    "DM": "DEM",
    "¥": "JPY",
    "zł": "PLN",
}
"""Too short to count anywhere but on their own."""


@dataclass(frozen=True)
class Unit:
    words: str
    currency: str | None
    """None for a multiple, such as thousands or cents."""
    before: str
    """The text up to the words."""


@lru_cache(maxsize=1024)
def units_in(text: str, *, heading: bool = False) -> tuple[Unit, ...]:
    """Any multiple first, then the currencies, the surest first."""
    found: dict[int, Unit] = {}
    patterns = [(_MULTIPLE, None), *_CURRENCIES, *(_AT_THE_END if heading else ())]
    for pattern, currency in patterns:
        if said := re.search(pattern, text, re.IGNORECASE):
            unit = Unit(said[0].lstrip("([ "), currency, text[: said.start()])
            found.setdefault(said.start(), unit)
    return tuple(found.values())


def unit_alone(text: str) -> Unit | None:
    """The unit of a cell or a number format that says nothing else: `BEF`, `(x 1000)`, `en k€`."""
    words = _AROUND.sub("", text[:_LONGEST_ALONE])
    if re.fullmatch(_SHORT_MULTIPLE, words, re.IGNORECASE):
        return Unit(words, None, "")
    if code := CURRENCIES.get(words.lower().rstrip(".")) or _SIGNS.get(words.rstrip(".")):
        return Unit(words, code, "")
    for unit in units_in(f"({words})") if words else ():
        is_all = unit.currency is None or _PER.match(words[len(unit.words) :])
        if is_all and not unit.before.strip("( "):
            return Unit(words, unit.currency, "")
    return None
