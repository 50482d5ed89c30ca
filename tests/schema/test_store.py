import gc
import weakref

import numpy as np
import polars as pl

from schema.store.writer import writing
from tests.pipelines.services import eventually


def test_a_run_lets_go_of_the_frames_that_it_was_given(tmp_path):
    """Or else a load would hold its whole file in memory until it commits."""
    numbers = np.arange(1000)
    alive = weakref.ref(numbers)
    given = pl.DataFrame({"faulty_row": numbers})
    del numbers
    with writing(tmp_path, "test") as run:
        run.append("mended_rows", given)
        twice = "select sum(faulty_row) from (from given union all from given)"
        assert run.value(twice, given=given) == 2 * 499_500
        assert alive() is not None
        del given

        def is_freed():
            # One of DuckDB's threads may let go last. Polars then frees it at its next call.
            run.frame("select 1").sum()
            gc.collect()
            return alive() is None

        assert eventually(is_freed, seconds=20)


def test_rows_appended_in_pieces_are_all_stored_in_order(tmp_path):
    numbers = pl.DataFrame({"faulty_row": np.arange(600_000)})
    with writing(tmp_path, "test") as run:
        with run.appending("mended_rows") as append:
            append(numbers.clear())
            for piece in numbers.iter_slices(170_000):
                append(piece)
        stored = run.frame("select id, faulty_row from mended_rows")
    assert stored.equals(numbers.select(id=pl.col("faulty_row") + 1, faulty_row="faulty_row"))
