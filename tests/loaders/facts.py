"""Short ways to write files of facts and to see what a fund holds."""

import polars as pl

MEMBERS = "member_id,birth_date\n"
EARNINGS = "member_id,year,earnings,days,kind,employer,period\n"
EVENTS = "member_id,date,event,share,cancel\n"
DIFFERENCE = {"amounts": "difference"}
RUNNING = {"amounts": "year-to-date"}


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


def send(fund, name, *lines, **options):
    """Each line is a member, a period and a figure of 2020 at one employer."""
    text = "member_id,period,earnings,year,employer\n"
    text += "".join(f"{line},2020,Anvil\n" for line in lines)
    return sent(fund, f"earnings-{name}.csv", text, **options)


def figures(fund, member="A"):
    rows = fund.export("earnings", member=member).sort("period")
    return rows["earnings"].to_list()


def load_sheet(fund, name, rows, **options):
    rows.write_csv(fund.path / name)
    return fund.load("earnings", fund.path / name, **options)
