"""Where each of our columns is in a file, and the pieces of a name or an address."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import chain

from loaders.reader.vocabulary import HOUSE_NUMBER, HOUSE_SUFFIX, INITIALS, PIECES, folded


@dataclass
class Placement:
    """Where each column is in the file."""

    header: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    by_year: dict[int, dict[str, int]] = field(default_factory=dict)
    """The wide layout: columns that the file has once for each year."""
    currencies: dict[int, str] = field(default_factory=dict)
    """What a heading such as "Salaire (BEF)" says."""
    pieced: dict[str, list[list[int]]] = field(default_factory=dict)
    """A name or an address that the file has in pieces: the columns of each of its lines."""
    unknown: list[str] = field(default_factory=list)
    twice: list[tuple[str, str, str]] = field(default_factory=list)
    pieces_twice: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        yearly = {name for columns in self.by_year.values() for name in ("year", *columns)}
        return {*self.columns, *self.pieced, *yearly}

    def places_of(self, names: Collection[str]) -> list[int]:
        groups = (self.columns, *self.by_year.values())
        return [index for group in groups for name, index in group.items() if name in names]


def pieces_of(name: str, found: Placement, unplaced: dict[int, str]) -> list[list[int]]:
    """The columns that make up `name`, line by line; nothing if no piece is among `unplaced`."""
    keys = dict(unplaced)
    if name in found.columns:
        keys[found.columns[name]] = folded(found.header[found.columns[name]])
    streets = {at for at, key in keys.items() if key in PIECES["address"][0][0]}
    keys |= {at + 1: "housenumber" for at in streets if keys.get(at + 1) in HOUSE_NUMBER}
    keys |= {at: "housenumbersuffix" for at, key in keys.items() if streets and key in HOUSE_SUFFIX}
    if not any(key in PIECES["name"][0][0] for key in keys.values()):
        keys |= {at: "firstname" for at, key in keys.items() if key in INITIALS}
    lines = [
        [at for piece in line for at, key in keys.items() if key in piece] for line in PIECES[name]
    ]
    used = set(chain(*lines))
    # A column such as "full name" is whole already, and a country alone is no address.
    anchored = found.columns[name] in used if name in found.columns else bool(lines[0])
    if not (anchored and used & unplaced.keys()):
        return []
    for piece in chain(*PIECES[name]):
        # Beside a surname or a street, the column's own English name means the rest of it.
        same = [
            found.header[at] for at, key in sorted(keys.items()) if key in piece and key != name
        ]
        if len(same) > 1:
            found.pieces_twice.append((name, same[0], same[1]))
    return list(filter(None, lines))
