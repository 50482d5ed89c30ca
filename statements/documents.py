"""The one data model: all that a statement says about a member, as a JSON document.

Every format is made from it, and its hash tells whether a statement has changed. The fields are
described in docs/statements.md.
"""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ledger.partition_frames import facts_in
from ledger.recorded_rules import Books
from projections.future import Future
from regimes.engine.facts import INCUMBENT, RETIRE
from regimes.engine.formulas import OLD_RIGHTS
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.engine.underpin import is_protected
from regimes.point_value.regime import SUSTAINABILITY, PointValueRegime
from schema.errors import Refused
from schema.money import (
    FACTOR_DECIMALS,
    ONE,
    POINTS,
    as_decimal,
    overflow_refused,
    rounded,
    times,
    to_decimal,
    without_trailing_zeros,
)
from schema.partitions import Frames
from statements.amounts import as_text, per_month
from statements.dating import Dating
from statements.expected import Expected, outlook_of, retirements_on_record
from statements.languages import LANGUAGES
from statements.record import earnings_records
from statements.register import sha256_of_each
from statements.sums import last_statements, yearly_sums
from transition.due import Carried, sheets_of, with_accounts
from transition.memberships import MEMBERSHIP, MEMBERSHIPS
from transition.opening import opens_on_rights
from transition.valuation import valued

_YEARS_IN_HISTORY = 20
_PENSIONS = ("accrued_pension", "pension_in_payment")
_ADDED_FIELDS = ("stated_rights", "underpin", "retirement_on_record", "also_assumed")
"""Left out where empty, so that a statement issued before they existed keeps its hash."""
_year, _new_share = pl.col("year"), pl.col("new_share")


@dataclass(frozen=True)
class Documents:
    """The job that turns a partition's frames into documents. It never opens the store."""

    books: Books
    year: int
    future: Future
    language: str
    """The fallback, for members whose own language is unknown or has no catalogue."""
    today: date

    def __call__(self, frames: Frames) -> Frames:
        """Gives `documents`: member, member_id, dead and, if one is due, a document and `dated`.

        Also `estimate_failures`: why the pension to expect had to be left out, if it had to.
        """
        everyone, editions = frames["members"].select("member"), frames["editions"]
        found = self._dated(frames, Dating.as_issued(everyone, editions, self.today))
        issued = found["documents"].drop_nulls("document").join(editions, "member")
        changed = issued.filter(
            sha256_of_each(issued["document"]) != issued["content_sha256"],
            pl.col("dated").ne_missing(self.today),
        ).select("member")
        if changed.is_empty():
            return found
        # Work changed statements out again as of today, since a replacement is a new letter.
        ties = frames["events"].drop_nulls("partner")
        needed = pl.concat([changed["member"], ties["member"], ties["partner"]]).implode()
        theirs = frames | {"members": frames["members"].filter(pl.col("member").is_in(needed))}
        anew = self._dated(theirs, Dating.as_issued(everyone, editions.clear(), self.today))
        replacements = anew["documents"].join(changed, "member", "semi")
        kept = found["documents"].join(changed, "member", "anti")
        return found | {"documents": pl.concat([kept, replacements]).sort("member")}

    def _dated(self, frames: Frames, dating: Dating) -> Frames:
        facts = facts_in(frames)
        retirements = dating.counted(frames["later_retirements"])
        members = (
            facts.members.join(frames["addressees"], "member")
            .with_columns(dead=pl.col("member").is_in(frames["dead"]["member"].implode()))
            .sort("member")
        )
        labels = frames["types"].cast(pl.Categorical)[frames["entries"]["type"] - 1]
        followed = last_statements(frames["entries"], frames["issued"], self.year)
        entries = frames["entries"].hstack(labels).join(followed, "member", "left")
        memberships = frames["memberships"].filter(pl.col("first_year") <= self.year)
        carried = Carried(
            self.year, memberships.select(MEMBERSHIPS.names()), _balances(entries, self.year)
        )
        books, failures = self.books, []
        living = replace(
            facts, members=facts.members.join(members.filter(dead=False), "member", "semi")
        )
        with overflow_refused():
            _, sheets = sheets_of(living, books.rules, books.option, self.year, carried=carried)
            figures = self._figures(sheets, entries, dating.counted(frames["declared_zeros"]))
            expected = Expected(books, self.future, living, carried, sheets, dating, retirements)
            try:
                figures = figures.join(expected.estimates(), "member", "left")
            except Refused as refusal:
                figures = figures.with_columns(estimates=pl.lit([], pl.List(pl.String)))
                failures.append(str(refusal))
        documents = (
            figures.join(members, "member")
            .join(followed, "member", "left")
            .join(retirements_on_record(retirements), "member", "left")
            .join(dating.days, "member")
            .select("member", "dated", document=_encoded(self._document()))
        )
        listed = members.select("member", "member_id", "dead")
        return {
            "documents": listed.join(documents, "member", "left", maintain_order="left"),
            "estimate_failures": pl.DataFrame({"reason": failures}, {"reason": pl.String}),
        }

    def _figures(
        self, sheets: dict[str, Sheet], entries: pl.DataFrame, zeros: pl.DataFrame
    ) -> pl.DataFrame:
        """By member: the pensions, history, schemes, and whether they are still at_work in any."""
        rules, year = self.books.rules, self.year
        records = earnings_records(rules, sheets, entries, zeros, year)
        history, described = [], []
        for name, scheme in rules.schemes.items():
            own, sheet = entries.filter(scheme=name), sheets[name]
            memberships = sheet.frame.drop(each.name for each in scheme.accounts).with_columns(
                scheme=pl.lit(name),
                drawing=pl.col("member").is_in(
                    sheet.events.filter(event=RETIRE)["member"].implode()
                ),
            )
            years = self._positions(scheme, memberships, own)
            history += [each.select("member", "year", *_PENSIONS) for each in years]
            described.append(
                years[-1]
                .join(yearly_sums(scheme, own, year), "member", "left")
                .join(records, MEMBERSHIP, "left")
                .select(
                    "member", schemes=self._scheme(scheme), at_work=pl.col("retired_year").is_null()
                )
            )
        schemes = pl.concat(described).group_by("member").agg("schemes", pl.col("at_work").any())
        return _with_history(pl.concat(history)).join(schemes, "member")

    def _positions(
        self, scheme: Scheme, memberships: pl.DataFrame, entries: pl.DataFrame
    ) -> list[pl.DataFrame]:
        """The valued accounts at the end of each year of the history."""
        first = max(self.books.rules.opening_year, self.year - _YEARS_IN_HISTORY + 1)
        positions = []
        for year in range(first, self.year + 1):
            begun = memberships.filter(pl.col("first_year") <= year)
            accounts = with_accounts(begun, scheme, _balances(entries, year))
            positions.append(valued(scheme, accounts, year).with_columns(year=year))
        return positions

    def _scheme(self, scheme: Scheme) -> pl.Expr:
        regime, settings = scheme.regime, scheme.parameters.settings
        new_part = times(pl.col("balance_value"), _new_share)
        point_value = (
            f"{to_decimal(rounded(regime.point_value(self.year), POINTS), POINTS):f}"
            if isinstance(regime, PointValueRegime)
            else None
        )
        guarantee = getattr(settings, "guarantee", True) is not False
        is_steered = scheme.parameters.series.optional(SUSTAINABILITY, self.year) is not None
        transition = scheme.parameters.transition
        counts_stated = (pl.col("origin") == INCUMBENT) & (
            (_new_share < ONE) | opens_on_rights(self.books.option, transition)
        )
        return pl.struct(
            "scheme",
            regime=pl.lit(settings.regime),
            guarantee=pl.lit(guarantee),
            indexation_may_fall=pl.lit(is_steered or not guarantee),
            origin="origin",
            retirement=pl.when(pl.col("retired_year").is_not_null())
            .then(pl.lit("full"))
            .when("drawing")
            .then(pl.lit("partial")),
            stated_rights=pl.when(counts_stated).then(as_text("stated_rights")),
            underpin=pl.when(is_protected(transition) & (transition.underpin != "none")).then(
                pl.lit(transition.underpin)
            ),
            new_share=without_trailing_zeros(as_decimal(_new_share, FACTOR_DECIMALS)),
            balance=pl.when(_new_share > 0).then(as_text("balance", regime.balance.decimals)),
            point_value=pl.lit(point_value, pl.String),
            balance_value=as_text("balance_value"),
            old_rights=pl.when(_new_share < ONE).then(as_text(OLD_RIGHTS.name)),
            new_part=as_text(new_part),
            old_part=as_text(pl.col("accrued_pension") - new_part),
            accrued_pension=as_text("accrued_pension"),
            pension_in_payment=as_text("pension_in_payment"),
            accounts=pl.col("accounts").fill_null([]),
            earnings=pl.col("earnings").fill_null([]),
        )

    def _document(self) -> pl.Expr:
        settings = self.books.rules.settings
        spoken = pl.col("language").str.to_lowercase().str.extract(r"^([a-z]{2})(?:$|[-_])")
        return pl.struct(
            "member_id",
            year=self.year,
            reference_date=pl.date(self.year, 12, 31),
            name="name",
            address="address",
            birth_date="birth_date",
            language=pl.when(spoken.is_in(LANGUAGES)).then(spoken).otherwise(pl.lit(self.language)),
            currency=pl.lit(settings.currency),
            accrued_pension=as_text("accrued_pension"),
            accrued_pension_per_month=per_month("accrued_pension"),
            pension_in_payment=as_text("pension_in_payment"),
            pension_in_payment_per_month=per_month("pension_in_payment"),
            transition_year=settings.transition.year,
            transition_option=pl.lit(self.books.option),
            follows_statement=pl.col("last_statement").is_not_null(),
            schemes="schemes",
            history="history",
            outlook=outlook_of(self.books, self.year, self.future),
        )


def _encoded(document: pl.Expr) -> pl.Expr:
    empty = [f',"{name}":null' for name in _ADDED_FIELDS]
    return document.struct.json_encode().str.replace_many(empty, [""])


def _balances(entries: pl.DataFrame, year: int) -> pl.DataFrame:
    so_far = entries.lazy().filter(_year <= year)
    return so_far.group_by("member", "scheme", "account").agg(pl.col("amount").sum()).collect()


def _with_history(positions: pl.DataFrame) -> pl.DataFrame:
    """By member: the last year's pensions over all schemes, and those of each year as history."""
    return (
        positions.group_by("member", "year")
        .agg(pl.col(_PENSIONS).sum())
        .sort("member", "year")
        .with_columns(history=pl.struct("year", *(as_text(name).alias(name) for name in _PENSIONS)))
        .group_by("member")
        .agg(pl.col(_PENSIONS).last(), "history")
    )
