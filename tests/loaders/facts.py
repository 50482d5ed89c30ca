"""Short ways to write files of facts and to see what a fund holds."""

import polars as pl

MEMBERS = "member_id,birth_date\n"
EARNINGS = "member_id,year,earnings,days,kind,employer,period\n"
EVENTS = "member_id,date,event,share,cancel\n"


def counts(report):
    return report.read, report.loaded, report.repeats, report.held


def wages(fund):
    return fund.export("earnings").select("member_id", "year", "earnings").rows()


def held(fund):
    return dict(fund.export("held").select("line", "cause").rows())


def noticed(fund):
    """The check of each open notice."""
    return fund.export("notices")["check"].to_list()


def holding(fund, *checks):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[controls]\n" + "".join(f'{check} = "hold"\n' for check in checks))


def sent(fund, name, text, **options):
    """Load a file whose name starts with its table."""
    (fund.path / name).write_text(text, encoding="utf-8")
    return fund.load(name.split("-")[0], fund.path / name, **options)


def resubmitted(fund, table, **cells):
    """Export the held rows, put `cells` in each, and load the file."""
    rows = fund.export("held").with_columns(**{name: pl.lit(text) for name, text in cells.items()})
    file = fund.path / f"held-{fund.status().last_run}.csv"
    rows.write_csv(file)
    return fund.load(table, file)


def pay(fund):
    """Each earnings row's pay and days."""
    return [
        (float(amount), days) for amount, days in fund.export("earnings")["earnings", "days"].rows()
    ]
