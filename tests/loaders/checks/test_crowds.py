"""An id such as UNKNOWN, with far more rows than a person has."""

import polars as pl

from loaders.checks.pairs import joined_in_parts
from tests.loaders.facts import EARNINGS, sent


def rows(count, members=1):
    number = pl.int_range(count)
    return pl.select(position=number, member=number % members, pay=number)


def test_ordinary_rows_meet_all_of_the_members_others_in_parts():
    parts = list(joined_in_parts(rows(3_000, 10), rows(3_000, 10), ["member"]))
    assert max(part.height for part in parts) <= 250_500
    counts = pl.concat(part["position"].value_counts() for part in parts)
    assert (counts.height, set(counts["count"])) == (3_000, {300})


def test_in_a_crowd_a_row_meets_only_the_first_and_its_like():
    pairs = pl.concat(joined_in_parts(rows(8_000), rows(8_000), ["member"], [["pay"]]))
    assert pairs.height == 8_000 * 51
    assert set(pairs.filter(position=7_000)["position_right"]) == {*range(50), 7_000}


def test_near_misses_are_found_among_2000_employers(fund):
    def crowd(name, least):
        return "".join(f"A,2010,{least + n}.37,1,,{name} {n},\n" for n in range(2_000))

    sent(fund, "earnings-1.csv", EARNINGS + crowd("Firm", 1_000))
    misses = "A,2010,77,1,,FIRM 1900 nv,\nA,2010,2800.37,1,,Other,\nA,2010,0,0,,Firm-1700,\n"
    sent(fund, "earnings-2.csv", EARNINGS + misses + crowd("Shop", 4_000))
    found = fund.export("notices").sort("line")
    assert found["check", "line"].rows() == [("near-miss", line) for line in (2, 3, 4)]
    assert found["message"].str.extract(r"Firm (\d+)").to_list() == ["1900", "1800", "1700"]
