"""What the words of a published life table say: an age, a year, a sex or a measure."""

import re
import unicodedata

from loaders.reader.vocabulary import COLUMN_NAMES, folded

BOTH = "both"
_AGE = re.compile(
    r"(?:y(?:_ge)?|>=|≥)? ?([0-9]{1,3})(?:\.0)? ?(?:ans?|jaar|years?)? ?"
    r"(?:\+|(?:and|or) (?:over|more|older)|(?:et|ou) (?:plus|\+)|(?:en|of) (?:meer|ouder))?"
)
_INFANTS = ("ylt1", "lessthan1year", "moinsdunan", "moinsde1an")
_AGE_HEADING = re.compile(r"\b(?:ages?|leeftijd|alter)\b|\(x\)|^x$")
_YEAR = re.compile(r"(?<![0-9.,])(?:18|19|20|21)[0-9]{2}(?![0-9])")
_PERIOD = re.compile(r"[0-9]{4} ?[-–/] ?([0-9]{4})")
_SEXES = {
    "F": r"females?|wom[ae]n|femmes?|feminin|vrouw(?:en)?|^[fv]$",
    "M": r"males?|m[ae]n|hommes?|masculin|mannen|^[mh]$",
    BOTH: r"both|total|totaal|unisexe?|ensemble|deux sexes|sexes reunis|beide|persons|^t$",
}
_MEASURES = {
    "qx": r"\bq ?\(?x\b|probabilit\w+ (?:of|de) (?:dying|death|deces)|death probabilit"
    r"|quotients? de mortalite|risque de (?:deces|mortalite)|sterfte(?:kans|risico)",
    "ex": r"\be ?\(?x\b|life expectanc|expectation of life|esperance de vie|levens-?\s*verwachting",
}


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:300]).casefold().replace("_", " ")
    return "".join(char for char in letters if not unicodedata.combining(char)).strip()


def age_in(text: str | None) -> str | None:
    """The whole age of `65`, `110+`, `85 ans et plus` or `Y_GE85`."""
    if match := _AGE.fullmatch((text or "").lower()):
        return match[1]
    return "0" if folded(text or "") in _INFANTS else None


def is_age_heading(text: str) -> bool:
    return bool(_AGE_HEADING.search(_plain(text)))


def is_heading_of(column: str, text: str) -> bool:
    return folded(text) in (column, *COLUMN_NAMES[column])


def year_in(text: str) -> str | None:
    """The one year that `text` names. A table of 2016-2018 is known in its last year."""
    years = set(_YEAR.findall(_PERIOD.sub(r"\1", text)))
    return years.pop() if len(years) == 1 else None


def sex_in(text: str) -> str | None:
    words = _plain(text)
    named = {sex for sex, each in _SEXES.items() if re.search(rf"\b(?:{each})\b", words)}
    return BOTH if named >= {"F", "M"} else min(named, default=None)


def measure_in(text: str) -> str | None:
    named = [name for name, words in _MEASURES.items() if re.search(words, _plain(text))]
    return named[0] if len(named) == 1 else None


def is_only_year_or_sex(text: str) -> bool:
    """Whether a heading leaves it to the title to say what its figures are."""
    rest = re.sub(rf"\b(?:{'|'.join(_SEXES.values())}|sexes|geslachten|samen)\b", "", _plain(text))
    return not re.search("[a-z]", rest) and bool(year_in(text) or sex_in(text))
