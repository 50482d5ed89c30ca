"""Input that could pass for something else: it is refused, held or noticed."""

import pytest

from loaders.rules.reading import read_rules
from pensionbook import Refused
from tests.loaders.reading import HEADER, read
from tests.support import edit, small_fund


def test_a_json_key_with_two_values_holds_its_row(file):
    lines = [
        '{"member_id": "A", "year": 2018, "earnings": 1, "earnings": 2}',
        '{"member_id": "B", "year": 2018, "earnings": 3, "earnings": 3}',
    ]
    for text in ("\n".join(lines), f"[{', '.join(lines)}]"):
        found = read(file, text)
        assert found["member_id"] == ["B"]
        assert "the key 'earnings' has two values" in found.held[1]


@pytest.mark.parametrize("label", ["Total", "Subtotal", "Sous-total A", "Acme Total", "Totaal:"])
def test_subtotals_that_repeat_the_year(file, small_blocks, label):
    years = range(1990, 2010)
    groups = "".join(f"A,{year},1\nB,{year},2\n{label},{year},3\n" for year in years)
    for end in ("", "Total,,60\n"):
        assert read(file, HEADER + groups + end)["member_id"] == ["A", "B"] * 20
    with pytest.raises(Refused, match=r"a gap of 1\.00"):
        read(file, HEADER + groups + "Total,,61\n")


def test_a_subtotal_with_its_label_in_place_of_the_period(file):
    rows = "A,2018,1,Q1\nA,2018,2,Q2\nA,2018,3,Total\nB,2018,4,Q1\nTotal,,7,\n"
    assert len(read(file, "member_id,year,earnings,period\n" + rows).values) == 3


@pytest.mark.parametrize("member", ["Total-7", "TOTAL7", "SUM", "Sommer", "Total 7"])
def test_an_id_like_a_label_is_a_member(file, member):
    rows = f"A,2018,1\n{member},2018,5\nB,2018,2\nTotal,,8\n"
    assert read(file, HEADER + rows)["member_id"] == ["A", member, "B"]


def with_ceiling(fund, currency, written):
    edit(fund.path / "fund.toml", '"EUR"', f'"{currency}"')
    edit(fund.path / "employee.csv", ",7472.00,", f",{written},")
    return read_rules(fund.path).tables["employee.csv"][0]["ceiling"]


@pytest.mark.parametrize(
    ("currency", "written"),
    [("EUR", "$7472.00"), ("EUR", "£7472.00"), ("EUR", "7472.00 BEF"), ("GBP", "€7472.00")],
)
def test_a_series_in_another_currency_is_refused(empty, currency, written):
    with pytest.raises(Refused, match=rf"employee\.csv, line 2.*not the fund's, {currency}"):
        with_ceiling(empty, currency, written)


@pytest.mark.parametrize(
    ("currency", "written"),
    [
        ("EUR", "€ 7472.00"),
        ("EUR", "7472.00 EUR"),
        ("GBP", "£7472.00"),
        ("USD", "$7472.00"),
        ("CAD", "$7472.00"),
        ("DKK", "7472.00 kr"),
    ],
)
def test_a_series_may_name_the_funds_currency(empty, currency, written):
    assert with_ceiling(empty, currency, written) == "7472.00"


def series_ending_in(fund, end, encoding="utf-8"):
    """The notices on the series, when it has no notes and 2024's last figure is `end`."""
    file = fund.path / "employee.csv"
    rows = [",".join(line.split(",")[:8]) for line in file.read_text("utf-8").splitlines()]
    rows = [rows[0] + ",minimum_pension", *(row + ",18500.25" for row in rows[1:])]
    file.write_text("\n".join(rows).removesuffix("18500.25") + end, encoding=encoding)
    return read_rules(fund.path).reading_notices


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["1", "1850"])
def test_a_series_cut_within_its_last_figure_is_refused(empty, end, encoding):
    with pytest.raises(Refused, match=f"line 66, minimum_pension: the file ends in '{end}'"):
        series_ending_in(empty, end, encoding)


@pytest.mark.parametrize("end", ["18500", "18500.2"])
def test_a_last_figure_that_may_have_lost_decimals_is_noticed(empty, end):
    [notice] = series_ending_in(empty, end)
    assert "may be cut short" in notice


@pytest.mark.parametrize("end", ["18600.50", "1850\n", "18500\r\n", "none"])
def test_a_whole_last_figure_passes(empty, end):
    assert series_ending_in(empty, end) == []


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("[transition]", "[steering]\nworking_age = true\n[transition]", "working_age"),
        ("from_age = 0,", "from_age = false,", "transition.bands.1.from_age"),
        ("[transition]", "[controls]\nmax_held_rows = false\n[transition]", "max_held_rows"),
    ],
)
def test_true_and_false_are_no_whole_numbers(tmp_path, old, new, key):
    fund = small_fund(tmp_path)
    edit(fund.path / "fund.toml", old, new)
    with pytest.raises(Refused, match=rf"{key}: found '(true|false)', but it should be a whole"):
        read_rules(fund.path)


def test_a_fund_with_records_goes_on_working_with_false_for_0(loaded):
    edit(loaded.path / "fund.toml", "from_age = 0,", "from_age = false,")
    loaded.open()
    assert loaded.export("notices")["message"].str.contains("from_age.*false as 0").sum() == 1
    assert loaded.audit().passed


def test_every_switch_still_takes_true_and_false(empty):
    edit(empty.path / "fund.toml", "[transition]", "[transition]\ncareers_complete = true")
    with (empty.path / "fund.toml").open("a") as file:
        file.write("guarantee = false\n[assumptions]\nsteered = false\n")
    assert read_rules(empty.path).settings.assumptions.steered is False
