"""What keeps a flow from opening the accounts or closing a year."""

from ledger.fitness import Fitness
from loaders.notices import refusals
from loaders.rules.reading import read_settings
from pipelines.folder import FundFolder
from pipelines.intake import Intake
from schema.errors import Stopped, counted


def reasons_to_stop(fund: FundFolder, intake: Intake, fitness: Fitness | None = None) -> list[str]:
    """A file that an earlier run refused counts too, until somebody has dealt with it."""
    with fund.reading() as store:
        refused = refusals.still_open(store, fund.path)
    now = (file.relative_to(fund.path).as_posix() for file in intake.refused)
    refused = sorted({*refused, *map(refusals.printable_name, now)})
    reasons = []
    if refused:
        reasons.append(
            f"{counted(len(refused), 'file was', 'files were')} refused "
            f"(see {refused[0]}.reason.txt)"
        )
    if intake.skipped:
        reasons.append(
            f"{counted(len(intake.skipped), 'file is', 'files are')} still being written "
            f"(inbox/{refusals.printable_name(intake.skipped[0])})"
        )
    return reasons + (fitness.limits_passed(read_settings(fund.path).controls) if fitness else [])


def stop_unless_overridden(what: str, reasons: list[str], override: str | None) -> str | None:
    """Gives what the books are to record of an override, if one was needed."""
    if not reasons:
        return None
    if override and override.strip():
        return f"{override.strip()} (overrides: {'; '.join(reasons)})"
    raise Stopped(
        f"{what}: {'; '.join(reasons)}. All that could be loaded is loaded. Deal with that and "
        "run again, or go on regardless with --override REASON."
    )
