"""The kinds of facts, in the order in which they depend on each other."""

from loaders.kinds.base import FactKind
from loaders.kinds.earnings import Earnings
from loaders.kinds.employers import Employers
from loaders.kinds.events import Events
from loaders.kinds.members import Members
from loaders.kinds.rights import Rights

KINDS: dict[str, type[FactKind]] = {
    kind.table: kind for kind in (Employers, Members, Earnings, Rights, Events)
}
MEMBER_TABLES = [table for table, kind in KINDS.items() if kind.by_member]
