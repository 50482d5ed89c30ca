import re
import stat
import subprocess

import pytest

from pensionbook import Fund
from tests.pipelines.services import clean_environment
from tests.support import COMMAND


@pytest.mark.server
def test_the_demo_runs_quietly_on_the_embedded_server(tmp_path):
    result = subprocess.run(
        [*COMMAND, "demo"],
        cwd=tmp_path,
        env=clean_environment(tmp_path / "prefect"),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    assert not re.search("Traceback|WARNING|ERROR|Warning", result.stderr)
    statement = tmp_path / result.stdout.split("Statement: ")[1].strip()
    fund = Fund(tmp_path / "demo-fund")
    assert statement.is_relative_to(fund.path / "out")
    assert "Made-up Member" in statement.read_text()
    member_id = statement.name.split("-")[0]
    [account] = fund.export("balances", member=member_id).rows(named=True)
    assert account["balance"] > 0 == account["pension_in_payment"]
    for what in ("Rehearsal", "Payroll", "The night's report"):
        assert (tmp_path / re.search(f"^{what}: (.*)", result.stdout, re.M)[1]).is_file()
    assert f"{fund.export('payroll')['amount'].sum():,} gross" in result.stdout
    [held] = fund.export("held").rows(named=True)
    assert held["member_id"] == member_id
    assert "large-fall" in held["cause"]
    assert held["cause"] in result.stdout
    assert (fund.status().members, fund.status().closed_year) == (1000, 2024)
    assert {stat.S_IMODE(path.stat().st_mode) for path in fund.path.rglob("*")} == {0o600, 0o700}
