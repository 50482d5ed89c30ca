"""A document in a member's own language: every text that the templates print, in order."""

import re
from typing import Any

from statements.first_page import chart, headlines, parts, sums
from statements.languages import Document, Words
from statements.second_page import outlook, paragraphs, records
from statements.theme import Theme

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_BEFORE_POSTCODE = re.compile(r", +(?=(?:[A-Z]{1,2}-)?\d{3} ?\d{1,3} +\D[^,]*(?:,[^,\d]*)?$)")


def page_texts(document: Document, edition: int, theme: Theme, words: Words) -> dict[str, Any]:
    """Only text and plain numbers, so that a template needs no logic and escapes all it prints."""
    texts, year = words.texts, document["year"]
    member_id, date = _one_line(document["member_id"]), words.date(document["reference_date"])
    labels = texts["details"]
    return {
        "language": document["language"],
        "year": year,
        "title": texts["title"],
        "fund": theme.fund,
        "contact": theme.contact,
        "recipient": _recipient(document),
        "member_id": member_id,
        "details": [
            (labels["member_id"], member_id),
            (labels["birth_date"], words.date(document["birth_date"])),
            (labels["reference_date"], date),
        ],
        "replacement": texts["replacement"].format(edition=edition, year=year)
        if edition > 1
        else "",
        **headlines(document, words),
        "sums_heading": texts["sums"]["heading"].format(year=year),
        "sums": sums(document, words) + parts(document, words),
        "chart": chart(document, words),
        "record": records(document, words),
        "outlook": outlook(document, words),
        "paragraphs": [
            *paragraphs(document, words),
            (
                texts["contest"]["heading"],
                texts["contest"]["text"].format(fund=theme.fund, member_id=member_id),
            ),
        ],
    }


def _one_line(text: str) -> str:
    return _CONTROL.sub(" ", text)


def _recipient(document: Document) -> list[str]:
    """Name and address. An address on one line breaks before its postcode, as the post wants."""
    lines = (document["address"] or "").splitlines()
    if len(lines) == 1:
        lines = _BEFORE_POSTCODE.split(lines[0], maxsplit=1)
    name = document["name"] or document["member_id"]
    return [_one_line(line) for line in (name, *lines) if line.strip()]
