"""What a number format says of its number: that it is a date, or is in some unit."""

import re
from functools import lru_cache

from loaders.reader.units import Unit, unit_alone

GENERAL, DATE = "General", "yyyy-mm-dd"
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_BUILT_IN_CURRENCIES = {*range(5, 9), 42, 44}
_PART = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<sign>[^]-]*)[^]]*]|\[[^]]*]|[_*].'
)
_PLACEHOLDERS = re.compile(r"(?i)general|e[+-]|[#0?.,%@()+-]")
_LONGEST = 255


def as_saved(number: int, code: str | None) -> str:
    """A format's code. A built-in one has none, or a $ that stands for the viewer's currency."""
    if not code or (number in _BUILT_IN_CURRENCIES and "$" in code and "[$" not in code):
        return DATE if number in _BUILT_IN_DATES else GENERAL
    return code


@lru_cache(maxsize=1024)
def is_date(code: str) -> bool:
    bare = _PART.sub("", code[:_LONGEST]).lower().split(";")[0].replace("general", "0")
    return bool(re.search("[dmyhs]", bare)) and not re.search("[#0?]", re.sub(r"s\.0+", "", bare))


@lru_cache(maxsize=1024)
def unit_of(code: str) -> Unit | None:
    """The unit of the stored number, as in `#,##0 "BEF"` or `[$€-80C] 0.00`."""
    words, position, code = "", 0, code[:_LONGEST]
    for part in _PART.finditer(code + '""'):
        between, ends, _ = code[position : part.start()].partition(";")
        words += _PLACEHOLDERS.sub(" ", between)
        if ends:
            break
        if re.fullmatch("[A-Z]{3}", part["sign"] or ""):
            return Unit(part["sign"], part["sign"], "")
        words += part["quoted"] or part["escaped"] or part["sign"] or ""
        position = part.end()
    # A comma after the digits divides what is shown by 1,000. The stored number is plain.
    if re.search(r"[#0],+(?![#0?,])", _PART.sub("", code)):
        words = re.sub(r"^\s*[kKM]", "", words)
    return unit_alone(words)
