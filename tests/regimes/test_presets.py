import polars as pl
import pytest

from loaders.kinds.event_holds import TOO_EARLY
from loaders.rules.reading import read_rules
from pensionbook import Fund
from pipelines.setup import PRESETS, init, preset_names
from tests.support import OPTIONS, load_folder, load_text


@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.slow
def test_a_sample_loads_opens_and_closes(tmp_path, preset):
    init(tmp_path, preset, sample=60)
    fund = load_folder(Fund(tmp_path), "inbox")
    assert all(fund.open(option, dry_run=True).entries for option in OPTIONS)
    fund.open()
    fund.close(2024)
    dead = fund.export("events").filter(event="death")
    living = fund.balances().join(dead, "member_id", "anti")
    assert living["member_id"].n_unique() == 60 - dead.height
    assert (living["accrued_pension"] + living["pension_in_payment"] > 0).all()
    assert fund.export("entries").filter(kind="award", account="new_pension").height > 0
    assert fund.audit().passed


@pytest.mark.parametrize("preset", preset_names())
def test_every_year_says_where_its_figures_come_from(preset):
    for scheme in read_rules(PRESETS / preset).schemes.values():
        assert all(row.get("source") for row in scheme.parameters.series.rows.values())


def test_as_many_sample_members_join_in_the_last_year_as_in_others(tmp_path):
    init(tmp_path, "agirc-arrco", sample=5000)
    earnings = pl.read_csv(tmp_path / "inbox/earnings.csv")
    joined = earnings.group_by("member_id").agg(pl.col("year").min())["year"]
    assert 0.7 < (joined == 2024).sum() / (joined.is_between(2004, 2023).sum() / 20) < 1.3


def test_belgium_has_its_three_schemes():
    schemes = read_rules(PRESETS / "belgium").schemes
    old_regimes = [scheme.parameters.settings.old_regime for scheme in schemes.values()]
    assert list(schemes) == old_regimes == ["employee", "self-employed", "civil-servant"]


def test_swedish_events_that_cannot_apply_are_held(fund_under):
    fund = fund_under("notional")
    causes = {
        "late-leaver,2022-08-01,retire,0.4,": "the share must be one of 0.25, 0.5, 0.75, 1",
        "gradual,2021-01-01,retire,0.25,": TOO_EARLY.cause,
        "gradual,2023-01-01,suspend,0.5,": "a pension is suspended or resumed as a whole",
        "nurse,2019-01-01,transfer,,mover": "the event is before the transition",
        "nurse,2021-01-01,transfer,,": "a transfer needs its partner",
        "nurse,2022-01-01,transfer,,nurse": "the partner is the member",
        "nurse,2023-01-01,transfer,,nobody": "the partner is no known member",
    }
    load_text(fund, "events", "\n".join(["member_id,date,event,share,partner", *causes]))
    assert fund.export("held").sort("line")["cause"].to_list() == list(causes.values())
