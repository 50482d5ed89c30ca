"""Refusing a file whose title or headings name another currency, or a unit such as thousands."""

from dataclasses import dataclass

from loaders.reader.header import Headings, Placement
from loaders.reader.remedies import flag_or
from loaders.reader.units import FRANCS, KEPT_IN_FRANCS, Unit, units_in
from loaders.reader.values import CURRENCY
from schema.errors import Refused


@dataclass
class AmountsIn:
    headings: Headings
    placement: Placement
    currency: str
    """The fund's."""

    def checked(self, titles: str) -> list[str]:
        """Refuse the file, or give its notices. A heading's currency is added to `placement`."""
        self._refuse_foreign_parameters()
        places = self.placement.places_of(self.headings.of_type("money"))
        notices = [each for index in places for each in self._heading(index)]
        if places:
            in_headings = any(index in self.placement.currencies for index in places)
            if unit := self._first_foreign(units_in(titles)):
                notices += self._confirmed(unit, "above its header", in_headings)
        return notices

    def _first_foreign(self, units: list[Unit]) -> Unit | None:
        own = (self.currency, FRANCS) if self.currency in KEPT_IN_FRANCS else (self.currency,)
        return next((unit for unit in units if unit.currency not in own), None)

    def _refuse_foreign_parameters(self) -> None:
        for index in self.placement.places_of(self.headings.of_type("decimal")):
            if self.placement.currencies.get(index, self.currency) != self.currency:
                raise self._to_convert(index, "another currency than the fund's")

    def _heading(self, index: int) -> list[str]:
        heading, currencies = self.placement.header[index], self.placement.currencies
        if unit := self._first_foreign(units_in(heading, heading=True)):
            if unit.currency is None:
                raise self._to_convert(index, "a multiple or a fraction of the currency")
            if index in currencies:
                return []
            if unit.currency == FRANCS:
                return self._confirmed(unit, f"in the heading '{heading}'", in_headings=False)
            if (unit.currency, self.currency) != ("BEF", "EUR"):
                raise self._to_convert(index, f"the currency {unit.currency}")
            currencies[index] = unit.currency
        return []

    def _to_convert(self, index: int, what: str) -> Refused:
        return Refused(
            f"{self.headings.file}: the heading '{self.placement.header[index]}' names {what}, and "
            f"the fund keeps {self.currency}. Convert the amounts to {self.currency}, and correct "
            "the heading."
        )

    def _confirmed(self, unit: Unit, where: str, in_headings: bool) -> list[str]:
        """Refuse unless the currency is declared, or given by a heading or a column.

        A title alone never converts amounts, since it may refer to only some of them.
        """
        options, spec = self.headings.options, self.headings.spec
        said, stated = f"has '{unit.words}' {where}", options.currency
        if stated:
            agrees = unit.currency == stated or (
                unit.currency == FRANCS and stated in KEPT_IN_FRANCS
            )
            return [] if agrees else [f"it {said}, and is read as plain {stated}, as declared."]
        if unit.currency and (
            in_headings or CURRENCY in {*self.placement.columns, *options.values}
        ):
            return []
        if unit.currency in ("BEF", FRANCS) and self.currency == "EUR":
            raise Refused(
                f"{self.headings.file} {said}, so its currency is in doubt. Say what its amounts "
                f"are in, with {flag_or(spec, '--currency BEF or EUR')}`currency` in a source "
                "profile, or in a currency column. Only Belgian francs are converted for you."
            )
        raise Refused(
            f"{self.headings.file} {said}, and the fund keeps plain {self.currency}. Convert the "
            f"amounts and remove those words. If they are plain {self.currency} already, say so "
            f"with {flag_or(spec, f'--currency {self.currency}')}`currency` in a source profile."
        )
