"""The project step: the fund's next decades, as a table and a report. It changes nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from pipelines.folder import FundFolder
from pipelines.runners.processes import affordable_workers, process_pool
from projections.choices import read_choices
from projections.cohorts.inputs import ProjectionInputs, refuse_idle_changes
from projections.cohorts.variants import (
    Projected,
    project_variants,
    starting_point,
    variants_needed,
    write_projection,
)
from projections.posted_books import posted_books
from regimes.variants import with_settings
from rehearsal.changed_rules import rules_to_try
from schema.errors import Refused
from schema.partitions import Runner, in_process

_ABOUT_THE_FUTURE = ("assumptions", "scenarios", "steering")
_GB_PER_VARIANT = 1
_YEARS_WORTH_A_POOL = 100


def project(
    fund: FundFolder,
    to: int | None = None,
    out: Path | None = None,
    *,
    steering: str | None = None,
    scenario: str | None = None,
    start: int | None = None,
    reserve: Decimal | None = None,
    changes: Sequence[str] = (),
    by_scheme: bool = False,
    report: bool = True,
) -> Projected:
    """Project from the end of `start`, by default the last closed year, to the year `to`."""
    for change in changes:
        if change.partition(".")[0].strip() not in _ABOUT_THE_FUTURE:
            raise Refused(
                f"--set {change}: a projection goes on from the books, so it takes only keys of "
                f"{', '.join(_ABOUT_THE_FUTURE)}. Try other rules with `pensionbook rehearse`."
            )
    rules = rules_to_try(fund.path, changes) if changes else fund.rules()
    if steering and rules.settings.assumptions.steered is False:
        rules = with_settings(rules, {("assumptions", "steered"): True})
    choices = read_choices(fund.path, rules, scenario, steering, reserve)
    refuse_idle_changes(rules)
    with fund.reading() as store, fund.runner() as runner:
        results = starting_point(posted_books(store, runner, rules), choices, start, to)
    variants = variants_needed(results, report=report)
    with _on_all_cores(results.inputs, len(variants)) as runner:
        project_variants(results, variants, runner)
    folder = out or fund.out / "projection"
    return write_projection(results, folder, by_scheme=by_scheme, report=report)


@contextmanager
def _on_all_cores(inputs: ProjectionInputs, variants: int) -> Iterator[Runner]:
    """One variant keeps only one core busy, so long ones go side by side in processes."""
    resources = inputs.rules.settings.resources
    workers = min(affordable_workers(resources, _GB_PER_VARIANT), variants)
    if workers == 1 or variants * (inputs.through - inputs.start) < _YEARS_WORTH_A_POOL:
        yield in_process
        return
    with process_pool(workers) as pool:
        yield pool(variants)
