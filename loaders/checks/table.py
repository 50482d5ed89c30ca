"""Every check, by the name under which fund.toml sets its level and notices report it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from loaders.checks import (
    implausible,
    missed_earnings,
    missed_events,
    persons,
    replacements,
    rights,
)
from loaders.checks.arrival import FINDINGS, Arrival, Finder
from schema.errors import Refused, suggestion
from schema.settings.controls import Controls, Level


@dataclass(frozen=True)
class NamedCheck:
    finds: str
    finders: Mapping[str, tuple[Finder, ...]] = field(default_factory=dict)
    """By table. A check with none is about a file or the fund, and is raised by a step."""
    default: Level = "notice"
    on_arrival_only: bool = False
    """It compares a row with the one replaced, so it cannot be run again on stored rows."""


CHECKS = {
    "large-fall": NamedCheck(
        "a row lowers the stored pay or rights by more than half",
        {
            "earnings": (replacements.large_fall, replacements.days_fall),
            "rights": (rights.large_fall,),
        },
        on_arrival_only=True,
    ),
    "reverted": NamedCheck(
        "a row puts back a value that a later file had corrected",
        dict.fromkeys(
            ["employers", "members", "earnings", "rights", "events"], (replacements.reverted,)
        ),
        on_arrival_only=True,
    ),
    "near-miss": NamedCheck(
        "a row looks meant to replace or withdraw one that has another key",
        {
            "earnings": (
                missed_earnings.missed_earnings,
                missed_earnings.missed_earnings_withdrawal,
                missed_earnings.respelt_in_one_file,
                missed_earnings.missed_running_total,
            ),
            "rights": (rights.missed_rights,),
            "events": (missed_events.missed_event, missed_events.missed_event_withdrawal),
        },
    ),
    "other-person": NamedCheck(
        "a row seems to be about another person than its member",
        {"members": (persons.id_reused,)}
        | dict.fromkeys(["earnings", "rights", "events"], (persons.wrong_member,)),
        default="hold",
        on_arrival_only=True,
    ),
    "same-person": NamedCheck(
        "two members seem to be one person", {"members": (persons.same_person,)}
    ),
    "implausible": NamedCheck(
        "a row or a parameter is possible, but hardly meant",
        {
            "members": (implausible.birth_and_career, implausible.birth_against_number),
            "earnings": (
                implausible.assumed_days,
                implausible.running_totals,
                implausible.year_in_one_month,
                implausible.earnings_after_death,
            ),
            "rights": (rights.implausible_rights,),
            "events": (implausible.idle_events,),
        },
    ),
    "wage-jump": NamedCheck(
        "pay per day is nine or more times that of the member's nearest years",
        {"earnings": (implausible.wage_jump,)},
    ),
    "repeated-difference": NamedCheck(
        "a difference is the same as the last one for its row",
        {"earnings": (replacements.repeated_difference,)},
        on_arrival_only=True,
    ),
    "language": NamedCheck(
        "there are no statements in a member's language", {"members": (implausible.language,)}
    ),
    "unpostable": NamedCheck("a run has held a row that the series or life table cannot serve"),
    "reading": NamedCheck("part of a file is not read, or may be misread"),
    "repeated-row": NamedCheck("a file repeats a row, which counts once"),
    "resend": NamedCheck("a file that is taken for a resend may have been meant"),
    "overwritten": NamedCheck(
        "--again replaces rows of later files, or those replace a mended row"
    ),
    "unknown-employer": NamedCheck("earnings name an employer that the register lacks"),
    "held-rows": NamedCheck("a run leaves out rows that are held"),
    "unposted": NamedCheck("statements leave out facts that are not posted yet"),
    "rules-changed": NamedCheck("statements follow rules that have been edited since"),
    "series-jump": NamedCheck("a wage, price or ceiling of the series doubles or halves in a year"),
    "past-factors": NamedCheck("a member retires past the last age of the scheme's factors"),
    "early-close": NamedCheck("a year is closed that is not over, or has no earnings"),
    "missing-return": NamedCheck("a year is closed or stated without an employer's return"),
    "steering": NamedCheck("a row that `steer` wrote rests on assumed figures, or lacked data"),
    "refused-file": NamedCheck("a flow has refused a file"),
    "file-grew": NamedCheck("a file grew after a flow had loaded it"),
    "not-indexed": NamedCheck("a payroll is for a year that the series has no row for"),
    "before-payroll": NamedCheck("a correction changes pensions of before the first payroll"),
    "inbox": NamedCheck("the inbox holds something that is no file"),
    "no-contact": NamedCheck("statements give members no address to write to"),
    "statements": NamedCheck("statements lack a part or a character"),
}


def level_of(check: str, controls: Controls) -> Level:
    return controls.levels.get(check, CHECKS[check].default)


def refuse_unknown(names: Iterable[str], place: str) -> None:
    for name in names:
        if name not in CHECKS:
            raise Refused(f"{place}: there is no check '{name}'. {suggestion(name, CHECKS)}")


def refuse_wrong_levels(controls: Controls) -> None:
    refuse_unknown(controls.levels, "fund.toml, controls")
    for name, level in controls.levels.items():
        if level == "hold" and not CHECKS[name].finders:
            raise Refused(
                f'fund.toml, controls.{name}: this check holds no rows. Write "notice" or "off".'
            )


def findings(arrival: Arrival, checks: Iterable[str] = CHECKS) -> pl.DataFrame:
    """FINDINGS with their `check`, one for each row and check that is switched on."""
    controls = arrival.rules.settings.controls
    every = [FINDINGS.to_frame().with_columns(check=pl.lit(""))]
    for name in checks:
        if level_of(name, controls) != "off":
            finders = CHECKS[name].finders.get(arrival.kind.table, ())
            every += [finder(arrival).with_columns(check=pl.lit(name)) for finder in finders]
    return (
        pl.concat(every)
        .group_by("position", "check", maintain_order=True)
        .agg(
            pl.col("message").str.join(" Also, "),
            pl.col("other_member").max(),
            pl.col("mild").all(),
        )
    )
