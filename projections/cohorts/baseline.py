"""The same cohorts with no reform, and with wage revaluation as the only one."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import polars as pl

from projections.cohorts.model import Cohorts
from projections.solver import HIGHEST_COEFFICIENT, neutral_value
from projections.steering.evidence import PERSON
from projections.steering.steering_model import SteeringModel
from regimes.engine.formulas import OLD_PENSION, OLD_RIGHTS, pension_accounts
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.old.wage_revaluation import WageRevaluation, WageRevaluationSettings
from schema.money import prorated

_account, _retired_year = pl.col("account"), pl.col("retired_year")


def without_reform(cohorts: Cohorts, models: Mapping[str, SteeringModel]) -> Cohorts:
    """Everybody in the old regime, entrants too. Their old rights follow from their careers.

    A full pension already awarded keeps its amount, and is indexed as the old regime's are.
    """
    balances = []
    for name, model in models.items():
        retired = cohorts.memberships.filter("retired", scheme=name)
        own = cohorts.balances.filter(scheme=name)
        paid = own.join(retired, "member", "semi").filter(
            _account.is_in(pension_accounts(model.scheme.accounts))
        )
        moved = pl.when(_account.is_in(model.pay_as_you_go)).then(pl.lit(OLD_PENSION.name))
        balances += [
            own.filter(account=OLD_RIGHTS.name),
            paid.with_columns(account=moved.otherwise(_account)),
        ]
    return replace(
        cohorts,
        memberships=cohorts.memberships.with_columns(new_share=pl.lit(0, pl.Int64)),
        balances=pl.concat(balances).group_by("member", "scheme", "account").sum(),
    )


def revalued(scheme: Scheme, coefficient: Decimal) -> Scheme:
    given = scheme.old_regime.given_settings.model_dump()
    settings = WageRevaluationSettings.model_validate(
        given | {"correction_coefficient": coefficient}
    )
    return replace(scheme, old_regime=WageRevaluation(scheme.parameters, settings))


def neutral_coefficient(scheme: Scheme, sheet: Sheet) -> Decimal | None:
    """The k at which the first projected year's new pensions cost the same. None with none."""
    ahead = sheet.frame.filter(_retired_year > sheet.year)
    if (year := ahead.select(_retired_year.min()).item()) is None:
        return None
    leaving = replace(sheet, year=year, frame=ahead.filter(retired_year=year))
    careers = {name: leaving.own(each) for name, each in sheet.all_careers.items()}

    def cost(under: Scheme) -> int:
        tried = replace(leaving, postings=[], all_careers=careers)
        close_year(under, tried, projecting=True)
        pensions = prorated(pl.col(OLD_PENSION.name), pl.col("alive"), PERSON)
        return int(tried.frame.select(pensions.sum()).item())

    if not (target := cost(scheme)):
        return None
    return neutral_value(
        "correction coefficient",
        lambda k: cost(revalued(scheme, k)),
        target,
        Decimal(1),
        HIGHEST_COEFFICIENT,
    ).value
