"""The payroll's lists on their way to the paying department.

The store knows that a month was instructed, but not whether its list went out, and a restore makes
it forget both. So the fund's `.lists/` keeps that, and no backup holds it.
"""

FOLDER = ".lists"
