"""The books as steering and projecting read them: summed by cohort, a partition at a time."""

from dataclasses import dataclass

from ledger.late_facts import warn_if_behind
from ledger.partition_frames import read_balances, read_facts, read_memberships
from ledger.recorded_rules import Books, books_of, refuse_if_changed
from projections.average_wage import wage_on_the_books, with_average_wages
from projections.cohorts.reduction import Reduction, added_up
from projections.life_tables import with_life_tables
from regimes.rules import Rules
from schema.partitions import Frames, Runner
from schema.process.progress import tracked
from schema.store.reader import Store


@dataclass(frozen=True)
class PostedBooks:
    store: Store
    runner: Runner
    books: Books
    rules: Rules
    """The rules in the fund's folder. They agree with the books' own, and may have later years."""

    def sums(self, year: int, pattern_year: int | None = None) -> Frames:
        """The census at the end of `year` and, given a `pattern_year`, the sums by cohort."""
        partitions = self.store.partitions()
        first = year - self.rules.settings.steering.trend_years
        # A census reads only recent years, except where pay must be imputed from earlier ones.
        recent = f"year >= {first:d} or member in (select member from earnings where cents is null)"
        years = f"year <= {year:d}" + ("" if pattern_year else f" and ({recent})")
        inputs = (
            read_facts(self.store, partition, years)
            | {
                "memberships": read_memberships(self.store, partition),
                "balances": read_balances(self.store, partition, year),
            }
            for partition in partitions
        )
        wage = wage_on_the_books(self.store, self.rules, pattern_year or year)
        rules = with_average_wages(with_life_tables(self.rules, year), wage)
        work = Reduction(rules, self.books.option, year, pattern_year)
        return added_up(tracked(self.runner(work, inputs), "Reading", len(partitions)))

    def pattern_year(self, year: int) -> int:
        """The latest year up to `year` with at least half the earnings rows of the one before."""
        rows = dict(
            self.store.rows(
                f"select year, count(*) from {self.store.in_force('earnings')} group by all"
            )
        )
        full = (each for each in rows if each <= year and 2 * rows[each] >= rows.get(each - 1, 0))
        return int(max(full, default=year))


def posted_books(store: Store, runner: Runner, rules: Rules) -> PostedBooks:
    """The books as last posted. From here on, `store` hides the facts that were loaded since."""
    books = books_of(store)
    refuse_if_changed(books, rules)
    warn_if_behind(store)
    store.rewind_to_last_posting()
    return PostedBooks(store, runner, books, books.completing(rules))
