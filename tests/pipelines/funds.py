"""Funds and deliveries for the tests of nights and year ends."""

import json
import os
import time

from pensionbook import Fund
from pipelines.setup import init
from tests.support import SMALL

CASE = SMALL.parent / "slips" / "missing-employer-return"
BIG_RETURN = "member_id,year,earnings,days,employer\n" + "".join(
    f"M{number},2024,36000,312,Big\n" for number in range(2, 20)
)


def lacking_a_return(folder):
    """A preset's fund, closed to 2023. Of its two employers, Big has not declared 2024."""
    init(folder, "belgium")
    fund = Fund(folder)
    for table in ("members", "earnings"):
        fund.load(table, CASE / f"{table}.csv")
    fund.open()
    fund.close(2023)
    return fund


def deliver(fund, name, text):
    """An hour old, so that the night need not watch it."""
    file = fund.path / "inbox" / name
    file.write_text(text, encoding="utf-8")
    os.utime(file, (0, time.time() - 3600))
    return file


def last_report(fund):
    latest = max((fund.path / "out" / "runs").glob("*.json"), key=os.path.getmtime)
    return json.loads(latest.read_text())
