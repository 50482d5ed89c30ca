"""The pension to expect: the regimes' own yearly step, repeated until each member retires."""

from copy import copy
from dataclasses import replace
from fractions import Fraction

import polars as pl

from projections.annuities import Annuities
from projections.careers_by_year import CareersByYear, split_by_year
from projections.future_careers import continued, not_before
from projections.pay_by_age import FLAT, PayByAge
from regimes.engine.facts import DEATH, INCUMBENT, RETIRE, Facts
from regimes.engine.formulas import NEW_PENSION, OLD_PENSION, Formula, pension_in_payment
from regimes.engine.lookups import by_case, by_year
from regimes.engine.pools import Pools
from regimes.engine.regime import Regime
from regimes.engine.retirement import take_share
from regimes.engine.scheme import Scheme
from regimes.engine.series import PRICE_INDEX
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.rules import Rules
from schema.errors import Refused
from schema.money import ONE, Factor, overflow_refused, times
from schema.settings.transition import Option
from transition.due import Carried, sheets_of
from transition.memberships import incumbent_share
from transition.opening import open_accounts

PENSIONS = pl.Schema(
    {
        "member": pl.Int32,
        "scheme": pl.String,
        "date": pl.Date,
        "pension": pl.Int64,
        "nominal": pl.Int64,
        "old_part": pl.Int64,
        "new_part": pl.Int64,
        "at_face_value": pl.Boolean,
        "present_value": pl.Int64,
    }
)
"""The first annual pension, in cents. `pension` is in today's money; `nominal` and its two parts
are in that of the year of retirement. `at_face_value` means that there was no life table, so the
age of retirement neither raised nor lowered the pension. `present_value` is the pension for life,
if the projection has `annuities`."""

_FACE_VALUE = Formula(NEW_PENSION, "award", "value of what is converted × ⟦w × h⟧")
_year, _retired_year = pl.col("year"), pl.col("retired_year")


def outlook(
    facts: Facts,
    rules: Rules,
    option: Option,
    known_year: int,
    leaving: pl.DataFrame,
    *,
    carried: Carried | None = None,
    settlements: pl.DataFrame | None = None,
    pay: PayByAge = FLAT,
) -> pl.DataFrame:
    """PENSIONS for `leaving` (member, date, and optionally family), in the money of `known_year`.

    `rules` are the future's: see `Future.rules`.
    It starts from the books in `carried`, or else from the opening with the stored `settlements`.
    The dead, and those who had fully retired by `known_year`, have no row.
    """
    with overflow_refused():
        careers = continued(facts, rules, known_year, not_before(leaving, known_year + 1), pay=pay)
        projection = Projection(careers, rules, known_year, carried, settlements)
        pensions = pl.concat(
            projection.pensions(scheme, projection.start(scheme, option))
            for scheme in rules.schemes.values()
        )
    return pensions.filter(pl.col("date").dt.year() > known_year).sort("member", "scheme")


def to_money_of(today: int, scheme: Scheme, years: pl.Series) -> pl.Expr:
    """The factor that takes an amount from the year in the column `years` to today's prices."""
    series = scheme.parameters.series
    return by_year(
        years.unique(),
        lambda year: Factor.of(series[PRICE_INDEX, today] / series[PRICE_INDEX, year]),
        years.name,
    )


def has_partner(sheet: Sheet) -> pl.Expr:
    """Whether a member names a partner or is named as one. Their pensions may be linked."""
    ties = sheet.events.drop_nulls("partner")
    return pl.col("member").is_in(pl.concat([ties["member"], ties["partner"]]).implode())


class Projection:
    """Continued careers, prepared once so that several options can be projected on them."""

    def __init__(
        self,
        facts: Facts,
        rules: Rules,
        today: int,
        carried: Carried | None = None,
        settlements: pl.DataFrame | None = None,
        annuities: Annuities | None = None,
    ) -> None:
        self.annuities = annuities
        self.rules, self.today, self._is_carried = rules, today, carried is not None
        last = facts.events.select(pl.col("date").dt.year().max()).item() or 0
        through = max(last, today, rules.opening_year)
        pools = PoolsOnRecord(settlements, sees_everyone=False)
        _, self.sheets = sheets_of(facts, rules, "pure", through, pools, carried)
        self._careers: dict[str, CareersByYear] = {}
        self._memory: dict[tuple[str, str, int], pl.DataFrame] = {}

    def on(self, sheet: Sheet) -> "Projection":
        """A projection on the same rules, of the members on `sheet` and its scheme alone."""
        other = copy(self)
        other.sheets, other._careers, other._memory = {sheet.parameters.scheme: sheet}, {}, {}
        return other

    def sheet_at(self, scheme: Scheme, year: int) -> Sheet:
        """A copy of the scheme's sheet with nothing posted."""
        return replace(self.sheets[scheme.name], year=year, postings=[])

    def start(self, scheme: Scheme, option: Option) -> pl.DataFrame:
        """The starting accounts: those of the books if given, or else as `option` opens them."""
        sheet = self.sheet_at(scheme, self.sheets[scheme.name].year)
        if self._is_carried:
            return sheet.frame
        share = incumbent_share(option, self.rules.settings.transition)
        sheet.frame = sheet.frame.with_columns(
            new_share=pl.when(origin=INCUMBENT).then(share).otherwise("new_share")
        )
        open_accounts(scheme, sheet, option)
        return sheet.frame

    def pensions(self, scheme: Scheme, accounts: pl.DataFrame) -> pl.DataFrame:
        """PENSIONS of the members in `accounts`, as `start` gives them, who have yet to retire."""
        blank = self.sheets[scheme.name]
        if scheme.name not in self._careers:
            self._careers[scheme.name] = CareersByYear(blank, projecting=True)
        careers = self._careers[scheme.name]
        conversion = _Conversion(scheme.regime)
        ahead = accounts.filter(_retired_year > blank.year)
        # Members wholly in the old regime are skipped until the year in which they retire.
        tied, is_idle = has_partner(blank), pl.col("new_share") == 0
        idle = split_by_year(ahead.filter(is_idle & ~tied), "retired_year")
        active, retired = accounts.filter(tied | ~is_idle & (_retired_year > blank.year)), []
        paid = [
            "member",
            "birth_date",
            "new_share",
            "retired_year",
            *(each.name for each in scheme.accounts),
        ]
        leaving_years = set(ahead["retired_year"].unique())
        for year in range(blank.year + 1, max(leaving_years, default=0) + 1):
            if year in idle:
                active = pl.concat([active.select(ahead.columns), idle[year]]).sort("member")
            if active.is_empty():
                continue
            sheet = replace(
                blank,
                year=year,
                frame=active,
                postings=[],
                memory=self._memory,
                all_careers=careers.needed_in(year),
                events=blank.events.filter(_year <= year),
            )
            close_year(scheme, sheet, projecting=True, convert=conversion.convert)
            active = sheet.frame
            if year in leaving_years:
                retired.append(active.select(paid).filter(_retired_year == year))
                active = active.filter(tied | (_retired_year > year))
        if not retired:
            return PENSIONS.to_frame()
        return self._first_pensions(scheme, pl.concat(retired), conversion.at_face_value)

    def with_dates(self, scheme: Scheme, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows that retire fully, with that `date` and share, and when they `died`."""
        events = self.sheets[scheme.name].events
        retiring = events.filter(event=RETIRE, share=ONE).select("member", "date", "share")
        deaths = events.filter(event=DEATH).select("member", died="date").unique("member")
        return rows.join(retiring, "member").join(deaths, "member", "left")

    def _first_pensions(self, scheme: Scheme, retired: pl.DataFrame, face: bool) -> pl.DataFrame:
        deflator = to_money_of(self.today, scheme, retired["retired_year"])
        nominal = pension_in_payment(scheme.accounts)
        rows = self.with_dates(scheme, retired).with_columns(held=_retired_year)
        return rows.select(
            "member",
            scheme=pl.lit(scheme.name),
            date="date",
            pension=times(nominal, deflator),
            nominal=nominal,
            old_part=OLD_PENSION.name,
            new_part=NEW_PENSION.name,
            at_face_value=(pl.col("new_share") > 0) & face,
            present_value=self.annuities.pensions(scheme, rows) if self.annuities else None,
        ).cast(PENSIONS)


class PoolsOnRecord(Pools):
    """Pools as the books settled them. An unsettled one gives 0, as it depends on all members."""

    def shares(
        self, scheme: str, year: int, pool: str, claims: pl.DataFrame, envelope: int = 0
    ) -> pl.DataFrame:
        if self.settlements.filter(scheme=scheme, year=year, pool=pool).is_empty():
            nothing = pl.zeros(claims.height, pl.Int64, eager=True)
            return pl.DataFrame({"share": nothing, "factor": nothing})
        return super().shares(scheme, year, pool, claims, envelope)


class _Conversion:
    """The regime's own conversion or, where its life table is missing, the balance's face value."""

    def __init__(self, regime: Regime) -> None:
        self._regime = regime
        self.at_face_value = False

    def convert(self, leaving: Sheet) -> None:
        parameters, before = leaving.parameters, leaving.frame
        try:
            self._regime.convert(leaving)
            return
        except Refused:
            if parameters.life_tables.covers(leaving.year) or not self._regime.needs_life_table:
                raise

        def factor(new_share: int, family: bool) -> Factor:
            return Factor.of(Fraction(new_share, ONE) * parameters.household_rate(family))

        leaving.frame, self.at_face_value = before, True
        taken = take_share(leaving, self._regime.balance)
        value = pl.lit(taken.select(self._regime.value(taken, leaving.year)).to_series())
        leaving.post(_FACE_VALUE, value, by_case(before, ["new_share", "family"], factor))
