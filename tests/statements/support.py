"""Small funds to issue statements from, and reading a statement back as a member would."""

import io
import json
import re
from datetime import date
from html.parser import HTMLParser

from babel.numbers import parse_decimal
from pypdf import PdfReader

from loaders.rules.reading import read_settings
from pipelines.folder import FundFolder
from pipelines.statements import issue
from statements.rendering import Renderer
from statements.theme import read_theme
from tests.support import load_text, small_fund

MEMBER_COLUMNS = "member_id,birth_date,name,language,address\n"


def quoted(text):
    return '"' + text.replace('"', '""') + '"'


def closed_fund(folder, names, born=1940):
    """Closed to 2024. By default its members are too old for a projection, which takes time."""
    fund = small_fund(folder)
    members = [f"{quoted(id)},{born}-06-15,{quoted(name)},,\n" for id, name in names.items()]
    load_text(fund, "members", MEMBER_COLUMNS + "".join(members))
    rows = [f"{quoted(id)},{year},30000.00\n" for id in names for year in range(2017, 2025)]
    load_text(fund, "earnings", "member_id,year,earnings\n" + "".join(rows))
    fund.open()
    fund.close(2024)
    return fund


def add_settings(fund, text):
    with (fund.path / "fund.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def with_own_file(fund, name, text):
    (fund.path / "own").mkdir(exist_ok=True)
    (fund.path / "own" / name).write_text(text, encoding="utf-8")


def issued(fund, year=2024, format="json", **options):
    options.setdefault("today", date(year + 1, 1, 1))
    return issue(FundFolder(fund.path), year, format=format, **options)


def documents(report):
    found = [json.loads(file.read_bytes()) for file in report.folder.rglob(f"*{report.year}.json")]
    return {document["member_id"]: document for document in found}


def renderer_of(fund):
    settings = read_settings(fund.path)
    regimes = {name: scheme["regime"] for name, scheme in settings.schemes.items()}
    return Renderer(read_theme(fund.path, settings, regimes))


def page_of(renderer, document, language=None, edition=1):
    return renderer.page(
        json.dumps(document | {"language": language or document["language"]}), edition
    )


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def number(text, language):
    digits = re.sub(r"[^\d.,]", "", text)
    return parse_decimal(digits, language) * (-1 if "−" in text else 1)


class Printed(HTMLParser):
    """A page's tags and text, its large figures, and its sums as rows of label, sign and amount."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.pieces, self.figures, self.sums = [], [], [], []
        self._in_sum = False
        self.feed(content.decode())
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "table" and not attributes:
            self._in_sum = True
            self.sums.append([])
        elif tag == "tr" and self._in_sum:
            self.sums[-1].append([])
        elif tag in ("th", "td") and self._in_sum:
            self.sums[-1][-1].append("")

    def handle_endtag(self, tag):
        self._in_sum &= tag != "table"
        self.tags.append(f"/{tag}")

    def handle_data(self, data):
        if not data.strip() or self.tags[-1] == "style":
            return
        self.pieces.append(data)
        if self.tags[-1] == "strong":
            self.figures.append(data)
        if self._in_sum and self.tags[-1] in ("th", "td"):
            self.sums[-1][-1][-1] += data
