"""The payroll's notices: a year that is not indexed yet, and months before the record began."""

import polars as pl

from loaders import notices
from payroll.record import by_person, not_undone
from regimes.rules import Rules
from schema.money import as_decimal
from schema.months import Month
from schema.process.progress import log
from schema.store.writer import Run
from transition.memberships import MEMBERSHIP

NOT_INDEXED = "not-indexed"
BEFORE_PAYROLL = "before-payroll"
_SHOWN = 10


def about_indexation(run: Run, rules: Rules, month: Month, closed_year: int) -> None:
    every = (scheme.parameters.series for scheme in rules.schemes.values())
    messages = {
        f"{series.file} {year}": f"{series.file} has no row for {year}, so the payroll indexes "
        "nothing in that year. Add the row, and the next payroll pays the difference."
        for series in every
        for year in range(closed_year + 1, month.year + 1)
        if year not in series.rows
    }
    notices.close_others(run, NOT_INDEXED, messages)
    notices.notify(run, rules.settings.controls, NOT_INDEXED, messages)


def about_earlier_months(run: Run, rules: Rules, first: Month) -> None:
    """Keep a notice open for each revision of the months before `first` that is unanswered."""
    waiting = _unanswered(run)
    named = waiting.join(
        run.frame(
            "select id::integer as member, member_id from member_keys where id in (from wanted)",
            wanted=waiting.select("member"),
        ),
        "member",
    )
    amount = pl.col("amount")
    found = named.sort("member_id", "subject").select(
        "subject",
        "member",
        check_name=pl.lit(BEFORE_PAYROLL),
        message=pl.format(
            "Member {}, {}: {} {} was due for the months before {}, when the payroll began: {}. "
            "That is left out of the list. To bring it in, use `pensionbook settle` with {}.",
            "member_id",
            "scheme",
            as_decimal(amount.abs()),
            pl.when(amount > 0).then(pl.lit("more")).otherwise(pl.lit("less")),
            pl.lit(str(first)),
            "cause",
            as_decimal(amount),
        ),
    )
    notices.close_others(run, BEFORE_PAYROLL, set(found["subject"]))
    known = list(notices.open_subjects(run, BEFORE_PAYROLL))
    fresh = found.filter(~pl.col("subject").is_in(known))
    messages = notices.raise_notices(run, rules.settings.controls, fresh)["message"]
    for message in messages.head(_SHOWN):
        log.warning("%s", message)
    if len(messages) > _SHOWN:
        log.warning("And %s more: see `pensionbook export notices`.", f"{len(messages) - _SHOWN:,}")


def _unanswered(run: Run) -> pl.DataFrame:
    """Revisions that are not dismissed, nor cancelled out by later ones or by settlements."""
    rows = by_person(
        run,
        f"""select member, scheme, run, amount, cause, 'revision ' || id as subject
                from {not_undone("revisions", "year is null")}
                where subject not in (
                    select subject from notices n join closed_notices c on c.notice = n.id
                    where check_name = '{BEFORE_PAYROLL}' and dismissed_for is not null)
            union all select member, scheme, run, amount, null, null
                from {not_undone("settlements")}
            order by run""",
    )
    is_revision, amount = pl.col("subject").is_not_null(), pl.col("amount")
    revisions, settlements = rows.filter(is_revision), rows.filter(~is_revision)
    # A settlement answers one revision of the same sum.
    key = [*MEMBERSHIP, "amount"]
    nth = pl.int_range(pl.len()).over(key).alias("nth")
    revisions, settlements = revisions.with_columns(nth), settlements.with_columns(nth)
    left = revisions.join(settlements, [*key, "nth"], "anti")
    spare = settlements.join(revisions, [*key, "nth"], "anti")
    # It also answers several that add up to it.
    so_far = left.sort("run").with_columns(amount.cum_sum().over(MEMBERSHIP))
    answered = pl.concat([so_far.filter(amount == 0), so_far.join(spare, key, "semi")])
    until = answered.group_by(MEMBERSHIP).agg(until=pl.col("run").max())
    return left.join(until, MEMBERSHIP, "left").filter(pl.col("run") > pl.col("until").fill_null(0))
