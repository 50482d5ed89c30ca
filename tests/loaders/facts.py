"""Short ways to write files of facts and to see what a fund holds."""

MEMBERS = "member_id,birth_date\n"
EARNINGS = "member_id,year,earnings,days,kind,employer,period\n"
EVENTS = "member_id,date,event,share,cancel\n"


def counts(report):
    return report.read, report.loaded, report.repeats, report.held


def wages(fund):
    return fund.export("earnings").select("member_id", "year", "earnings").rows()


def held(fund):
    return dict(fund.export("held").select("line", "cause").rows())
