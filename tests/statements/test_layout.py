"""The pages as a browser and a PDF reader show them."""

import io
import shutil

import pytest
from pypdf import PdfReader

from statements.languages import LANGUAGES
from tests.statements.support import add_settings, page_of, pdf_pages, renderer_of
from tests.support import small_fund

LONG_NAME = "Maria-Magdalena Wilhelmina Sample de la Tour van den Voorbeeldlaan-Exempelhausen " * 2
MM = 72 / 25.4


def places_on_page_one(content):
    """Each text's millimetres from the left and from the top."""
    places = {}

    def visit(text, matrix, *_):
        places.setdefault(text.strip(), (matrix[4] / MM, 297 - matrix[5] / MM))

    PdfReader(io.BytesIO(content)).pages[0].extract_text(visitor_text=visit)
    return places


@pytest.fixture(scope="module")
def renderer(tmp_path_factory):
    fund = small_fund(tmp_path_factory.mktemp("theme"), "points")
    add_settings(
        fund, '[statements]\ncontact = "Sample Square 1\\n1000 Brussels\\nmembers@fund.example"'
    )
    return renderer_of(fund)


@pytest.fixture(scope="module")
def fullest(small_case):
    """Under both regimes and partly retired, with 45 marked years and a long name."""
    _, found = small_case("points", "mixed")
    (scheme,) = found["002"]["schemes"]
    year = scheme["earnings"][-1]
    earnings = [
        year | {"year": each, "assimilated_days": 52 * (each % 9 == 0)}
        for each in range(1980, 2025)
    ]
    earnings[3] |= {"reported": False}
    accounts = [each | {"corrections": "1.00"} for each in found["015"]["schemes"][0]["accounts"]]
    return found["002"] | {
        "name": LONG_NAME,
        "member_id": "X" * 60,
        "address": "Residence\nAvenue of the Very Long Example 1234 box 56\n1000 Brussels\nBelgium",
        "pension_in_payment": "123456.78",
        "history": [found["015"]["history"][-1] | {"year": each} for each in range(2005, 2025)],
        "schemes": [scheme | {"earnings": earnings, "accounts": accounts, "retirement": "partial"}],
    }


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_fullest_statement_fits_two_pages(renderer, fullest, language):
    page = page_of(renderer, fullest, language, edition=2)
    front, back = pdf_pages(renderer.pdf.write([page]))
    assert page["title"] in front and page["chart"]["heading"] in front
    assert all(str(year) in back for year in range(1980, 2025))


def test_the_pdf_reads_back_as_tagged_pdf_a_with_the_address_in_the_window(renderer, small_case):
    document = small_case("points", "mixed")[1]["001"]
    page = page_of(renderer, document)
    content = renderer.pdf.write([page])
    front, back = pdf_pages(content)
    assert "Pension Benefit Statement" in front and "31 December 2024" in front
    assert f"€{float(document['accrued_pension']):,.2f}" in front
    for each in page["sums"]:
        assert all(
            " ".join(" ".join(row).split()) in front for row in [*each["rows"], each["total"]]
        )
    assert "2021 312 50,000.00" in back and "estimates, not promises" in back
    reader = PdfReader(io.BytesIO(content))
    assert "/StructTreeRoot" in reader.root_object and reader.root_object["/Lang"] == "en"
    assert b"<pdfaid:conformance>A<" in reader.root_object["/Metadata"].get_data()
    left, down = places_on_page_one(content)["Average Earner"]
    assert round(left) == 115 and 52 < down < 57


def test_a_long_contact_stays_clear_of_the_window(empty, small_case):
    lines = [f"Desk {number} of the Sample Fund, Nowhere" for number in range(11)]
    add_settings(empty, "[statements]\ncontact = '''" + "\n".join(lines) + "'''")
    renderer = renderer_of(empty)
    page = page_of(renderer, small_case("account", "combined")[1]["001"])
    places = places_on_page_one(renderer.pdf.write([page]))
    assert 16 < max(down for text, (_, down) in places.items() if "Nowhere" in text) < 45


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium, which .ci/run installs")
@pytest.mark.browser
def test_nothing_overflows_in_a_browser(renderer, fullest, small_case):
    from playwright.sync_api import sync_playwright

    overflowing = """() => [...document.querySelectorAll('html, .page *')].filter(each => {
        const box = each.getBoundingClientRect();
        const spills = each.scrollWidth > each.clientWidth + 1 && !each.closest('.chart');
        return box.left < 0 || box.right > innerWidth || spills;
    }).map(each => each.outerHTML.slice(0, 80))"""
    plain = small_case("points", "mixed")[1]["009"]
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        requests = []
        tab.on("request", lambda request: requests.append(request.url))
        for document, language in [(plain, "fr"), *((fullest, each) for each in LANGUAGES)]:
            tab.set_content(renderer.html.write(page_of(renderer, document, language, 2)).decode())
            for width in (320, 390, 1280):
                tab.set_viewport_size({"width": width, "height": 800})
                assert tab.evaluate(overflowing) == [], (language, width)
        assert requests == []
