"""One fund's life, month by month. The preset, the seed and the length decide every step."""

import traceback

from loaders.rules.reading import read_settings
from tests.simulation import checks
from tests.simulation.actuary import Actuary
from tests.simulation.clerk import Clerk
from tests.simulation.employers import Employers
from tests.simulation.founding import FIRST_YEAR, made_up_employers, open_fund, write_rules
from tests.simulation.office import Office
from tests.simulation.operating import Operator
from tests.simulation.registry import Registry

MONTHS = 25


class Failure(AssertionError):
    """Its text has the steps, what went wrong, and the command that replays it."""


def simulate(folder, preset, seed, months=MONTHS):
    """Live a fund's life in the empty `folder`. Gives the steps."""
    office = Office(folder, f"{preset} {seed}")
    try:
        _live(office, preset, months)
    except Exception:
        replay = f'make simulate SIMULATE="--preset {preset} --seed {seed} --months {months}"'
        parts = [*office.steps, "", traceback.format_exc(), f"Replay it with: {replay}"]
        raise Failure("\n".join(parts)) from None
    return office.steps


def _live(office, preset, months):
    office.now = FIRST_YEAR * 12
    actuary = Actuary(office, write_rules(office, preset))
    schemes = read_settings(office.fund.path).schemes
    employers = Employers(office, made_up_employers(office.random))
    registry = Registry(office, employers, list(schemes), has_spouses=preset == "sweden")
    clerk, operator = Clerk(office), Operator(office)
    open_fund(office, registry)
    # A fund goes live in any month, so that a short life can cross the end of a year too.
    for _ in range(office.random.choice([0, 0, 3, 8, 9, 10])):
        employers.work()
        office.now += 1
    office.note("the fund goes live")
    for _ in range(months - 1):
        registry.live_month()
        employers.live_month()
        clerk.live_month()
        checks.facts_are_meant_or_asked_about(office)
        operator.live_month()
        actuary.live_month(operator.closed_year)
        clerk.settle(operator.pay())
        office.now += 1

    registry.send_all()
    office.look_again()
    clerk.clear_desk()
    office.look_again()
    checks.facts_are_meant_or_asked_about(office)
    office.do("post", office.fund.post)
    operator.pay()
    checks.every_month_has_its_list(office)
    checks.audit_passes(office)
    # A pot is shared out once, when its year closes, so late facts make it differ for good.
    if any(scheme.get("inheritance_gains") == "computed" for scheme in schemes.values()):
        checks.payments_reconcile(office, office.fund)
    else:
        fresh = checks.fresh_fund(office)
        checks.books_equal(office, fresh)
        checks.payments_reconcile(office, fresh)
