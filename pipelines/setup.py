"""The init step: a new fund folder from a preset."""

from pathlib import Path

from loaders.rules.reading import read_rules
from pipelines.folder import FundFolder
from pipelines.presets.sample import write_sample
from schema.errors import Refused, suggestion
from schema.process.files import private_folder, written_whole
from schema.store.connection import STORE_NAME

PRESETS = Path(__file__).parent / "presets"
MAX_SAMPLE = 20_000_000
_SAMPLE_FILES = ("inbox/members.csv", "inbox/earnings.csv", "inbox/events.csv")


def preset_names() -> list[str]:
    return sorted(file.parent.name for file in PRESETS.glob("*/fund.toml"))


def init(folder: Path, preset: str, sample: int = 0, seed: int = 1) -> list[str]:
    """Write a fund, with `sample` made-up members in its inbox. Gives the names of its files."""
    if preset not in preset_names():
        raise Refused(f"There is no preset '{preset}'. {suggestion(preset, preset_names())}")
    if not 0 <= sample <= MAX_SAMPLE:
        raise Refused(f"A sample has 0 to {MAX_SAMPLE:,} members. Ask for fewer.")
    sources = sorted((PRESETS / preset).iterdir())
    names = [source.name for source in sources] + list(_SAMPLE_FILES if sample else ())
    for name in ["fund.toml", STORE_NAME, *names]:
        if (folder / name).exists():
            raise Refused(
                f"{folder / name} already exists, and is left as it is. Choose a new folder."
            )
    for source in sources:
        with written_whole(folder / source.name) as scratch:
            scratch.write_bytes(source.read_bytes())
    fund = FundFolder(folder)
    private_folder(fund.inbox)
    private_folder(fund.out)
    if sample:
        write_sample(read_rules(folder), fund.inbox, sample, seed)
    return names
