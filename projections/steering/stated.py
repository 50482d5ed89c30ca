"""Checks on a series value that is given by hand. A refusal names where it was given."""

from fractions import Fraction

from regimes.engine.series import NO_LIMIT, Series
from schema.errors import Refused
from schema.figures import Figure

_LARGEST_STEP = 2


def refuse_out_of_range(where: str, series: Series, name: str, value: Figure) -> None:
    try:
        Series(series.file, series.columns, [{"year": str(max(series.rows)), name: str(value)}])
    except Refused as refusal:
        problem = str(refusal).rpartition(f"{name}: ")[2]
        raise Refused(f"{where}: {problem}") from None


def refuse_leap(where: str, series: Series, name: str, value: Figure, year: int) -> None:
    """Refuse a value over double or under half of last year's, such as 61.250 for 61,250.

    Such a slip would wipe out every account. A rate that can be 0 may move freely.
    """
    column = next(each for each in series.columns if each.name == name)
    is_level = column.sign == "positive" or column.trend not in ("constant", "empty")
    text = series.row(year - 1).get(name, NO_LIMIT)
    if not is_level or text == NO_LIMIT or not (before := Fraction(text)):
        return
    if not before / _LARGEST_STEP <= value <= before * _LARGEST_STEP:
        raise Refused(
            f"{where} is {'more than double' if value > before else 'under half of'} the {text} "
            f"of {year - 1} in {series.file}. Write it with a decimal point and no thousands mark. "
            f"If it is really meant, add the row to {series.file} by hand."
        )
