"""Recompute the books from the opening, and report where the stored entries differ."""

from collections.abc import Iterator

from ledger.passes import Pass, stored_settlements
from ledger.recorded_rules import Books
from schema.money import to_decimal
from schema.partitions import Partition, Runner
from schema.store.reader import Store


def replay_differences(
    store: Store, runner: Runner, books: Books, partitions: list[Partition]
) -> Iterator[str]:
    def named(member: int) -> str:
        return f"Member {store.value('select member_id from member_keys where id = ?', member)}"

    if not partitions:
        return
    replay = Pass(
        store, runner, books.rules, books.option, books.closed_year, stored_settlements(store)
    )
    for result in replay.differences("Replaying", partitions):
        for member, scheme in result["memberships"].select("member", "scheme").iter_rows():
            yield f"{named(member)}, {scheme}: the recorded membership is not the one due."
        for entry in result["entries"].iter_rows(named=True):
            type_ = result["types"].row(entry["type"] - 1, named=True)
            gap = to_decimal(abs(entry["amount"]), type_["decimals"])
            yield (
                f"{named(entry['member'])}, {type_['scheme']}, {type_['account']}: "
                f"the {type_['kind']} of {entry['year']} is {gap:f} "
                f"too {'low' if entry['amount'] > 0 else 'high'}."
            )
