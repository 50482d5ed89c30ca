"""Users' text stays text: names, ids, and a fund's own settings, texts and templates."""

import shutil
import tomllib
from decimal import Decimal
from pathlib import Path

import matplotlib
import pytest
from babel.numbers import format_currency
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from regimes.catalogue import REGIMES
from schema.errors import Refused
from statements.languages import CATALOGUES, LANGUAGES, Words, catalogue, fields_of
from statements.names import file_name
from tests.statements.support import (
    Printed,
    add_settings,
    closed_fund,
    documents,
    issued,
    page_of,
    pdf_pages,
    renderer_of,
    with_own_file,
)

NAMES = {
    "../x": "<b>O'Neil</b> & #strong[x] $",
    "CON": "Łukasz Ñúñez",
    "con": '{{ 7 * 7 }} {year} "a" \\ *b* @c // d -- e',
    "a/b": "Nguyễn Ярослава Ελένη",
    "a_b": "Griffith Duffield",
    "A/B": "=1+1",
}


@pytest.fixture
def document(small_case):
    return small_case("account", "combined")[1]["001"]


def test_names_print_as_typed_and_ids_stay_in_the_folder(tmp_path):
    fund, out = closed_fund(tmp_path / "fund", NAMES), tmp_path / "deep" / "out"
    found = documents(issued(fund, out=out))
    for format in ("html", "pdf"):
        assert issued(fund, format=format, out=out).lacking_glyphs == []
    assert list(out.parent.iterdir()) == [out]
    assert len({file.name.lower() for file in out.glob("*-2024.*")}) == 3 * len(NAMES)
    for id, name in NAMES.items():
        assert found[id]["name"] == name
        assert name in Printed((out / file_name(id, 2024, "html")).read_bytes()).pieces
        assert name in pdf_pages((out / file_name(id, 2024, "pdf")).read_bytes())[0]


@given(
    st.sets(st.text("aA./\\-~ é\x00", min_size=1, max_size=3) | st.text(min_size=1, max_size=300))
)
def test_file_names_are_short_harmless_and_distinct(ids):
    names = {file_name(id, 2024, "pdf").lower() for id in ids}
    assert len(names) == len(ids)
    for name in names:
        assert len(name) < 80 and name[0].isalnum() and name.count(".") == 1
        assert set(name) <= set("abcdefghijklmnopqrstuvwxyz0123456789-_~.")


def test_a_character_with_no_font_shows_its_code_until_the_fund_adds_a_font(empty, document):
    renderer = renderer_of(empty)
    page = page_of(renderer, document | {"name": "Sample 𝔄"})
    assert renderer.pdf.written([page])[1] == [True]
    assert "Sample [U+1D504]" in pdf_pages(renderer.pdf.write([page]))[0]
    (empty.path / "fonts").mkdir()
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"), empty.path / "fonts")
    add_settings(empty, '[statements]\nfonts = "fonts"')
    assert "𝔄" in pdf_pages(renderer_of(empty).pdf.write([page]))[0]


def test_a_missing_character_is_a_notice_until_the_statements_have_it(tmp_path):
    fund = closed_fund(tmp_path / "fund", {"A": "Sample 𝔄"})

    def is_noticed(format):
        fund.statements(2024, format=format)
        return fund.export("notices")["message"].str.contains("no font has").any()

    assert is_noticed("pdf") and is_noticed("pdf") and is_noticed("html")
    (fund.path / "fonts").mkdir()
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"), fund.path / "fonts")
    add_settings(fund, '[statements]\nfonts = "fonts"')
    assert not is_noticed("pdf")


@pytest.mark.parametrize(
    ("address", "lines"),
    [
        ("12, rue de l'Exemple, 1000 Bruxelles", ["12, rue de l'Exemple", "1000 Bruxelles"]),
        ("Line one\r\n\r\nLine\ttwo", ["Line one", "Line two"]),
        ("Flat 2, Sample Road", ["Flat 2, Sample Road"]),
    ],
)
def test_an_address_is_set_in_lines(empty, document, address, lines):
    assert page_of(renderer_of(empty), document | {"address": address})["recipient"][1:] == lines


@given(st.integers(0, 10**14), st.sampled_from(LANGUAGES), st.sampled_from(["EUR", "SEK", "JPY"]))
def test_amounts_are_written_as_babel_writes_them(cents, language, currency):
    texts, amount = catalogue(language, set(), {}, ""), Decimal(cents).scaleb(-2)
    expected = format_currency(amount, currency, locale=texts["locale"], currency_digits=False)
    assert Words(texts, currency).money(f"{amount:.2f}") == expected.replace(
        "SEK", "SEK\xa0", language == "en"
    )


def test_every_language_has_every_text_with_the_same_fields():
    def shape(texts):
        return {
            key: shape(value) if isinstance(value, dict) else fields_of(value)
            for key, value in texts.items()
        }

    first, *others = (shape(catalogue(each, set(REGIMES), {}, "")) for each in LANGUAGES)
    assert others == [first] * len(others)
    for regime in REGIMES:
        own = tomllib.loads((CATALOGUES / "regimes" / f"{regime}.toml").read_text("utf-8"))
        assert [shape(own[each]) for each in LANGUAGES] == [shape(own["en"])] * len(LANGUAGES)


def test_a_fund_sets_its_logo_contact_texts_and_templates(empty, document):
    Image.new("RGB", (60, 20), "orange").save(empty.path / "logo.png")
    add_settings(empty, '[statements]\nlogo = "logo.png"\ncontact = "<Desk> #1"\ntemplates = "own"')
    with_own_file(empty, "en.toml", 'title = "Orange Letter"')
    with_own_file(
        empty,
        "statement.html",
        '{% extends "default/statement.html" %}{% block closing %}<p>Own {{ year }}{% endblock %}',
    )
    with_own_file(
        empty,
        "statement.typ",
        '#import "default.typ"\n'
        "#let statements(all, look) = { default.statements(all, look); [Own words] }",
    )
    renderer = renderer_of(empty)
    page = page_of(renderer, document)
    html, pdf = renderer.html.write(page), renderer.pdf.write([page])
    assert b"data:image/png;base64," in html and b"/Image" in pdf
    for text in (Printed(html).text, " ".join(pdf_pages(pdf))):
        assert "Orange Letter" in text and "<Desk> #1" in text and "Own " in text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("en.toml", 'titel = "x"', "Did you mean 'title'"),
        ("en.toml", 'replacement = "{year.real}"', "a field in braces is unknown"),
        ("en.toml", 'locale = "xx_YY"', "'xx_YY' is unknown"),
        ("en.toml", "title = ", "Cannot read own/en.toml"),
        ("statment.html", "", "Did you mean 'statement.html'"),
        ("statement.html", "\n{% if %}", "statement.html, line 2"),
        ("statement.html", "{{ nothing }}", "'nothing' is undefined"),
        ("statement.typ", "#let statements(all, look) = nothing", "unknown variable: nothing"),
    ],
)
def test_a_faulty_file_of_the_funds_own_is_refused(empty, document, name, text, message):
    add_settings(empty, '[statements]\ntemplates = "own"')
    with_own_file(empty, name, text)
    with pytest.raises(Refused, match=message):
        renderer = renderer_of(empty)
        renderer.html.write(page_of(renderer, document))
        renderer.pdf.write([page_of(renderer, document)])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('colour = "red;}"', "is not a colour"),
        ('logo = "missing.png"', "cannot read"),
        ('logo = "employee.csv"', "not a .png"),
        ('fonts = "nowhere"', "there is no folder"),
    ],
)
def test_a_faulty_setting_is_refused(empty, setting, message):
    add_settings(empty, f"[statements]\n{setting}")
    with pytest.raises(Refused, match=message):
        renderer_of(empty)
