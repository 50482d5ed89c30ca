"""All that the report of a flow run says."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from pipelines.batches import Batch, Listing
from schema.errors import Stopped

Outcome = Literal["unfinished", "failed", "stopped", "needs-attention", "clean"]


@dataclass
class RunRecord:
    flow: str
    fund: str
    started_at: datetime
    invocation: dict[str, str | None]
    batch: Batch
    ended_at: datetime | None = None
    listings: list[Listing] = field(default_factory=list)
    still_open: dict[str, int] = field(default_factory=dict)
    """In the whole fund, from this run and earlier ones."""

    @property
    def outcome(self) -> Outcome:
        if self.ended_at is None:
            return "unfinished"
        if self.batch.failure:
            return "stopped" if isinstance(self.batch.failure, Stopped) else "failed"
        return "needs-attention" if self.batch.concerns else "clean"

    def as_json(self) -> dict[str, Any]:
        batch, audit, fitness = self.batch, self.batch.audit, self.batch.fitness
        return {
            "flow": self.flow,
            "fund": self.fund,
            "outcome": self.outcome,
            "needs_a_person": self.outcome != "clean",
            "failure": batch.failure,
            "concerns": batch.concerns,
            "started_at": self.started_at.isoformat(),
            "ended_at": self.ended_at and self.ended_at.isoformat(),
            **self.invocation,
            "counts": batch.counts,
            "still_open": self.still_open,
            "fitness": fitness
            and {"years": list(fitness.years), "reservations": fitness.reservations},
            **{
                each.key: {"count": each.count, "rows": each.rows.to_dicts()}
                for each in self.listings
            },
            "audit": audit and {"passed": audit.passed, **vars(audit)},
            "outputs": batch.outputs,
        }
