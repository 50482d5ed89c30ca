"""The quick ways of lining rows up give what a join or a group would."""

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from regimes.engine import lookups

careers = st.lists(st.tuples(st.integers(1, 6), st.integers(2000, 2004)), max_size=30)


def frame_of(rows):
    return pl.DataFrame(rows, {"member": pl.Int32, "year": pl.Int16}, orient="row")


@given(careers, st.integers(1, 8))
def test_slices_keep_every_row_and_split_no_member(rows, size):
    before, lookups._SLICE_ROWS = lookups._SLICE_ROWS, size
    try:
        slices = lookups.in_slices(frame_of(rows))
    finally:
        lookups._SLICE_ROWS = before
    assert sorted(pl.concat(slices).rows()) == sorted(rows)
    assert sum(each["member"].n_unique() for each in slices) == len({member for member, _ in rows})


@given(careers, st.dictionaries(st.integers(1, 6), st.integers(1990, 1999)))
def test_rows_are_lined_up_in_any_order(rows, known):
    frame, by_member = frame_of(rows), frame_of(list(known.items()))
    expected = [known.get(member) for member, _ in rows]
    assert lookups.lined_up(frame["member"], by_member)["year"].to_list() == expected
    if None not in expected:
        assert lookups.on_each_row(frame, by_member, "year").to_list() == expected


@given(st.lists(st.tuples(st.sampled_from([1, 2, None]), st.booleans()), max_size=4))
def test_each_case_is_computed_once(rows):
    frame, asked = pl.DataFrame(rows, {"a": pl.Int64, "b": pl.Boolean}, orient="row"), []

    def compute(a, b):
        asked.append((a, b))
        return (a or 0) * 10 + b

    found = frame.with_columns(found=lookups.by_case(frame, ["a", "b"], compute))["found"]
    assert len(asked) == len(set(asked)) == len(set(rows))
    assert found.to_list() == [compute(*row) for row in rows]


def test_a_rare_year_is_found_among_many_rows():
    years = [2000, 2002] * 50_000
    assert lookups.years_in(pl.DataFrame({"year": years})) == [2000, 2002]
    for rare in (1999, 2001, 2003):
        frame = pl.DataFrame({"year": [2000, rare, *years]})
        assert lookups.years_in(frame) == sorted([2000, 2002, rare])
