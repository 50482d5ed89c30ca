"""The `[dmfa]` table: which codes of Belgium's quarterly declaration count for a pension."""

from collections import Counter
from typing import Self

from pydantic import model_validator

from schema.settings.base import Section


class DmfaCodes(Section):
    """The defaults are NOT OFFICIAL: a model-labelled suggestion, which leaves out any in doubt."""

    pay: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 7, 9)
    ignored_pay: tuple[int, ...] = (10, 11, 12, 20, 21, 24, 25, 26, 46, 61, 62, 65, 66)
    work_days: tuple[int, ...] = (1, 2, 3, 12, 14, 15)
    assimilated_days: tuple[int, ...] = (
        *(21, 22, 23, 25, 26, 50, 51, 52, 53),
        *(60, 61, 70, 71, 72, 73, 76, 77),
    )
    ignored_days: tuple[int, ...] = (24, 30)

    @model_validator(mode="after")
    def _has_each_code_once(self) -> Self:
        for names in (("pay", "ignored_pay"), ("work_days", "assimilated_days", "ignored_days")):
            counts = Counter(code for name in names for code in set(getattr(self, name)))
            for code in (code for code, count in counts.items() if count > 1):
                lists = " and ".join(name for name in names if code in getattr(self, name))
                raise ValueError(
                    f"the code {code} is under {lists}. Write both lists, with it in one."
                )
        return self
