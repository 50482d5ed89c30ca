"""The kinds of facts, in the order in which they depend on each other."""

from loaders.earnings import Earnings
from loaders.events import Events
from loaders.kind import FactKind
from loaders.members import Members

KINDS: dict[str, type[FactKind]] = {"members": Members, "earnings": Earnings, "events": Events}
