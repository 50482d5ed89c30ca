"""Choosing where statements are computed and rendered: in this process, a pool or a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.runners.processes import affordable_workers, process_pool
from schema.partitions import Runner, in_process
from schema.settings.resources import ResourceSettings
from statements.rendering import HTML, MERGED, PDF, Rendering
from statements.scope import GB_PER_PARTITION, Scope

_WORTH_A_POOL = {HTML: 4_000, PDF: 100, MERGED: 200}
"""From this many members on, rendering takes longer than starting worker processes."""
_BATCHES_PER_WORKER = 3


@contextmanager
def statement_runners(
    runner: Runner, resources: ResourceSettings, scope: Scope, format: str
) -> Iterator[tuple[Runner, Runner]]:
    """One runner for computing and one for rendering: the fund's `runner`, or a pool if it pays."""
    workers, several_partitions = affordable_workers(resources), len(scope.partitions) > 1
    many_files = (
        scope.member_id is None
        and format in _WORTH_A_POOL
        and scope.fund_members >= _WORTH_A_POOL[format]
    )
    if runner is not in_process or workers == 1 or not (many_files or several_partitions):
        yield runner, runner
        return
    with process_pool(workers, Rendering.__module__) as pool:
        # At least two, so that the next partition is computed while this one is rendered.
        at_once = max(2, affordable_workers(resources, GB_PER_PARTITION))
        yield (
            pool(at_once) if several_partitions else runner,
            pool(workers * _BATCHES_PER_WORKER) if many_files else runner,
        )
