"""The kinds of facts, in the order in which they depend on each other."""

from loaders.kinds.base import FactKind
from loaders.kinds.earnings import Earnings
from loaders.kinds.events import Events
from loaders.kinds.members import Members

KINDS: dict[str, type[FactKind]] = {"members": Members, "earnings": Earnings, "events": Events}
