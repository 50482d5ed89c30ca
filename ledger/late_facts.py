"""Facts about closed years that have arrived since the books were last brought up to date."""

import polars as pl

from schema.errors import counted
from schema.process.progress import log
from schema.store.reader import Store


def touched_members(store: Store, since_run: int, closed_year: int) -> pl.DataFrame:
    """Each `member` with late facts, or tied to a partner who has some; `cause` names the files."""
    if since_run >= store.state.run:
        return pl.DataFrame(schema={"member": pl.Int32, "cause": pl.String})
    return store.frame(
        """with recursive arrived as (
               select member, file, run from members where run > $1
               union select member, file, run from earnings where run > $1 and year <= $2
               union select member, file, run from events where run > $1 and year(date) <= $2
               union select partner, file, run from events where run > $1 and year(date) <= $2
           ), ties as (
               select member as one, partner as other from events where partner is not null
               union select partner, member from events where partner is not null
           ), touched as (
               from arrived where member is not null
               union select other, file, run from touched join ties on one = member
           )
           select member, string_agg(
               format('{} in {} (run {})', table_name, name, touched.run), '; '
               order by touched.run, file
           ) as cause
           from touched join files on files.id = file group by member""",
        since_run,
        closed_year,
    )


def members_awaiting_post(store: Store) -> int:
    state = store.state
    if state.closed_year is None:
        return 0
    return touched_members(store, state.facts_posted_to_run, state.closed_year).height


def warn_if_behind(store: Store) -> None:
    if waiting := members_awaiting_post(store):
        log.warning(
            "New facts about %s are not posted yet. Run `pensionbook post`.",
            counted(waiting, "member"),
        )
