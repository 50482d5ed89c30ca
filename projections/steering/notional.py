"""Steering notional accounts: Sweden's balance sheet, and the balancing that it sets off."""

from fractions import Fraction

import polars as pl

from projections.steering.balance_sheet import contribution_asset, years_still_to_pay
from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.engine.formulas import NEW_PENSION, OLD_PENSION
from regimes.engine.pools import Pools
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.notional.accounts import FUNDED_PENSION, GUARANTEE_PENSION, INCOME, JOINT_PENSION
from regimes.notional.balancing import (
    RATIO_DECIMALS,
    applied_ratio,
    balance_ratio,
    next_index,
)
from regimes.notional.income import record_income
from regimes.notional.regime import Notional
from regimes.notional.settings import (
    BALANCE_INDEX,
    BALANCE_RATIO,
    FUNDED_FEE,
    FUNDED_RETURN,
    INCOME_INDEX,
    NOTIONAL_RATE,
)
from schema.errors import Refused
from schema.money import Factor, times


def propose_ratio(proposal: Proposal, asset: int, buffer_fund: int, liability: int) -> Fraction:
    """Add the surplus and the balance ratio to `proposal`. Amounts are in cents."""
    proposal.amount("Surplus", asset + buffer_fund - liability, "assets − liability")
    # A debt larger than the contribution asset would turn the index negative.
    ratio = max(balance_ratio(asset, buffer_fund, liability), Fraction(1, 10**RATIO_DECIMALS))
    return proposal.set(BALANCE_RATIO, "Balance ratio", ratio, "assets / liability")


class NotionalSteering(SteeringModel):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        assert isinstance(scheme.regime, Notional)
        self.regime, self.settings = scheme.regime, scheme.regime.settings

    def rights_growth(self, year: int) -> Fraction:
        return self.regime.indices.growth(year)

    def new_pension_growth(self, year: int) -> Fraction:
        return self.rights_growth(year) / (1 + Fraction(self.settings.advance_rate))

    def pension_growth(self, account: str, year: int) -> Fraction:
        """The guarantee pension is taken to follow prices, though it is worked out each year."""
        series = self.series
        if account == GUARANTEE_PENSION.name:
            return self.price_growth(year)
        if account not in (FUNDED_PENSION.name, JOINT_PENSION.name):
            return super().pension_growth(account, year)
        earned = 1 + series.or_default(FUNDED_RETURN, year, 0)
        net = earned * (1 - series.or_default(FUNDED_FEE, year, 0))
        return net / (1 + Fraction(self.settings.funded_advance_rate))

    def covered_pay(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        """Pensionable income, worked out on a blank sheet so that old-regime members count too."""
        blank, nothing = (
            rows.select("member", "earnings", pl.lit(0, pl.Int64).alias(INCOME.name)),
            pl.DataFrame(),
        )
        sheet = Sheet(
            self.scheme.parameters,
            (),
            year,
            blank,
            {},
            nothing,
            nothing,
            Pools(sees_everyone=False),
        )
        record_income(sheet)
        return pl.lit(sheet.frame[INCOME.name])

    def contribution(self, rows: pl.DataFrame, year: int) -> pl.Expr:
        return times(pl.col("covered"), Factor.of(self.series[NOTIONAL_RATE, year]))

    def capital(self, year: int) -> pl.Expr:
        credit = times(pl.col(INCOME.name), Factor.of(self.series[NOTIONAL_RATE, year]))
        return times(pl.col("balance") + credit, pl.col("new_share"))

    @property
    def pay_as_you_go(self) -> list[str]:
        """Funded pensions have their own capital, and the state pays the guarantee."""
        return [NEW_PENSION.name, OLD_PENSION.name]

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        if BALANCE_RATIO.name in proposal.stated:
            ratio = proposal.set(BALANCE_RATIO, "Balance ratio", 1, "")
        elif evidence.holdings[self.scheme.name]["contributions"].sum():
            ratio = self._balance_sheet(proposal, evidence)
        else:
            ratio = self._without_contributions(proposal, evidence)
        year, last = proposal.year, proposal.year - 1
        damped = year >= self.settings.damped_from
        how = f"1 + (ratio − 1) / {self.settings.damping}"
        ratio = applied_ratio(ratio, year, self.settings)
        proposal.step("Damped ratio", ratio, how if damped else "not yet damped in this year")
        incomes = [self.series[INCOME_INDEX, each] for each in (last, year)]
        proposal.step(f"Income index I, {last}", incomes[0], f"from {self.series.file}")
        proposal.step(f"Income index I, {year}", incomes[1], "from the year's row")
        before = self.regime.indices.index(last)
        proposal.step(f"Balance index G, {last}", before, "I, unless balancing was on")
        index, label = next_index(before, incomes[0], incomes[1], ratio), f"Balance index G, {year}"
        if index < incomes[1] or BALANCE_INDEX.name in proposal.stated:
            how = "G × the growth of I × the damped ratio: balancing is on"
            index = proposal.set(BALANCE_INDEX, label, index, how)
        else:
            stops = "G has reached I: balancing stops"
            proposal.step(label, index, stops if before < incomes[0] else "I: balancing is off")
        proposal.step(
            "Growth of the accounts", index / before - 1, "this year's G / last year's − 1"
        )

    def _without_contributions(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        name = self.scheme.name
        owed = evidence.holdings[name].select("capital", "old_rights", "financed").sum().row(0)
        if any(owed) and proposal.for_the_books:
            raise Refused(
                f"The scheme '{name}' has no contributions in {evidence.year}, so it has no "
                "balance ratio. Load that year's earnings, or state one with "
                f"--set {name}.balance_ratio=1."
            )
        how = f"no contributions in {evidence.year}, so nothing to balance by"
        return proposal.set(BALANCE_RATIO, "Balance ratio", 1, how)

    def _balance_sheet(self, proposal: Proposal, evidence: Evidence) -> Fraction:
        asset = contribution_asset(
            proposal, evidence, self.scheme, self.settings.normal_age, self.settings.advance_rate
        )
        reserve = evidence.reserves[self.scheme.name]
        buffer_fund = proposal.amount("Buffer fund", reserve, "steering.reserve, or --reserve")
        proposal.amount("Assets", asset + buffer_fund, "contribution asset + buffer fund")
        return propose_ratio(proposal, asset, buffer_fund, self._liability(proposal, evidence))

    def _liability(self, proposal: Proposal, evidence: Evidence) -> int:
        year, held = evidence.year, evidence.holdings[self.scheme.name]
        table, rate = self.scheme.parameters.life_tables.latest(year), self.settings.advance_rate
        months = self.settings.normal_age * 12
        old_rights = sum(
            rights * self.regime.divisors.notional(born, months, year)
            for born, rights in held.select("birth_year", "old_rights").rows()
            if rights
        )
        pensions = sum(
            pension * years_still_to_pay(table, year - born, rate)
            for born, pension in held.select("birth_year", "financed").rows()
            if pension
        )
        owed = (
            proposal.amount("Owed on accounts", sum(held["capital"]), "with the credits to come"),
            proposal.amount("Owed on old rights", old_rights, "rights × the divisor"),
            proposal.amount("Owed to pensioners", pensions, "pensions × the years still to pay"),
        )
        # Contributors who all stay in the old regime may not have earned a cent yet.
        return proposal.amount("Liability", max(sum(owed), 1), "the three together")

    def indicators(self, year: int, evidence: Evidence) -> dict[str, Fraction]:
        ratio = self.series.or_default(BALANCE_RATIO, year, 0)
        index = self.regime.indices.index(year)
        return {"balance_index": index, "income_index": self.series[INCOME_INDEX, year]} | (
            {"balance_ratio": ratio} if ratio else {}
        )
