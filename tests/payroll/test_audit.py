import duckdb
import pytest


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        ("set adjustment = adjustment + 1", "the amount is not what is due plus the adjustment"),
        ("set overpaid = -1", "an amount is negative"),
        ("set annual_pension = annual_pension + 12", "what is due is not a twelfth of the pension"),
        ("set member = (select member from payroll_lines where id = 2)", "there are two lines"),
    ],
)
def test_every_rule_about_a_line_can_fail(march, change, finding):
    with duckdb.connect(march.path / "fund.duckdb") as store:
        store.execute(f"update payroll_lines {change} where id = 1")
    assert any(
        found.endswith(f"2024-01: {finding}.") for found in march.audit().findings["payroll"]
    )
