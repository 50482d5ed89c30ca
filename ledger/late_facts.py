"""Facts about closed years that have arrived since the books were last brought up to date."""

import polars as pl

from schema.errors import counted
from schema.process.progress import log
from schema.store.reader import Store
from schema.store.writer import Run

_ABOUT_CLOSED_YEARS = {
    "members": "true",
    "earnings": "year <= $2",
    "rights": "true",
    "events": "year(date) <= $2",
}


def touched_members(store: Store, since_run: int, closed_year: int) -> pl.DataFrame:
    """member, and as `cause` the files, undos and merges that brought them such facts."""
    # A run that is under way may itself have held or released facts.
    if since_run >= store.state.run and not isinstance(store, Run):
        return pl.DataFrame(schema={"member": pl.Int32, "cause": pl.String})
    sources = [
        "select unnest([member, merged_into]) as member, null::integer as file, run from merges "
        "where run > $1",
        "select old.merged_into, null, new.run from merges new join merges old "
        "on old.id = new.replaces where new.run > $1",
    ]
    for table, closed in _ABOUT_CLOSED_YEARS.items():
        named = ["member", "partner"] if table == "events" else ["member"]
        sources += [
            f"select {each}, file, run from {table} where run > $1 and {closed}" for each in named
        ]
        if store.is_filled("retractions", "fact"):
            sources.append(
                f"select member, file, r.run from {table} t join retractions r on fact = t.id "
                f"where r.run > $1 and table_name = '{table}' and {closed}"
            )
    return store.frame(
        f"""with recursive arrived as ({" union ".join(sources)}), ties as (
               select member as one, partner as other from events where partner is not null
               union select partner, member from events where partner is not null
           ), touched as (
               from arrived where member is not null
               union select other, file, run from touched join ties on one = member
           ), causes as (
               select member, touched.run, min(file) as file,
                   if(command like 'undo%' or command like 'merge%',
                       command, format('{{}} in {{}}', table_name, name)) as what
               from touched left join files on files.id = file
                   left join runs on runs.run = touched.run
               group by all
           )
           select member, string_agg(
               format('{{}} (run {{}})', what, run), '; ' order by run, file) as cause
           from causes group by member""",
        since_run,
        closed_year,
    )


def members_awaiting_post(store: Store) -> int:
    state = store.state
    if state.closed_year is None:
        return 0
    return touched_members(store, state.facts_posted_to_run, state.closed_year).height


def unposted_notice(store: Store) -> str | None:
    if not (waiting := members_awaiting_post(store)):
        return None
    return (
        f"New facts about {counted(waiting, 'member')} are not posted yet. Run `pensionbook post`."
    )


def warn_if_behind(store: Store) -> None:
    """For commands that only read, and so cannot store a notice."""
    if message := unposted_notice(store):
        log.warning("%s", message)
