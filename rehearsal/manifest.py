"""A rehearsal's manifest: what went in and what came out, so that two can be compared."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from projections.retirement_ages import legal_ages
from regimes.rules import RULES_FILE, Rules
from rehearsal.board_report import Findings
from rehearsal.sections.verdict import MEASURES
from reports.content import shown
from schema.errors import Refused
from schema.process.files import sha256_of, write_text
from schema.store.reader import Store
from schema.version import __version__

MANIFEST = "manifest.json"
MEMBERS = ("members.csv", "members.parquet")
PACK = (*MEMBERS, "differences.csv", "report.html", "summary.xlsx")
Manifest = dict[str, Any]


def _sha256(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def manifest_of(store: Store, rules: Rules, against: Path | None, findings: Findings) -> Manifest:
    """The manifest holds no time and no path, so that the same inputs give the same bytes."""
    verdict, reconciliation = findings.verdict, findings.reconciliation
    trial = verdict.results.trial
    # Leave out [resources] and [controls]: neither changes what the stored facts give.
    settings = rules.settings.model_dump(mode="json", exclude={"resources", "controls"})
    inputs = store.frame(
        "select table_name as table, name, sha256, rows_read, rows_held from files "
        "where id not in (select file from undone_files) order by id"
    ).to_dicts()
    if against is not None:
        inputs.append({"table": "legacy", "name": against.name, "sha256": sha256_of(against)})
    return {
        "version": __version__,
        "inputs": inputs,
        "rules_sha256": {RULES_FILE: _sha256(settings)}
        | {name: _sha256(rows) for name, rows in rules.tables.items()}
        | ({people.file: _sha256(people.rows)} if (people := trial.future.population) else {})
        | {name: _sha256(each.to_json()) for name, each in findings.other_rules.items()},
        "settings": settings,
        "set": list(findings.changes),
        "opening_year": rules.opening_year,
        "known_year": trial.known_year,
        "legal_age": int(legal_ages(rules, rules.settings.assumptions)[-1].age),
        "pay_by_age": {str(age): str(rise) for age, rise in trial.future.pay.rises},
        "control_totals": json.loads(findings.totals.write_json()),
        "figures": {option: asdict(score) for option, score in verdict.scores.items()},
        "legacy": reconciliation and {**reconciliation.counts, "passed": reconciliation.passed},
    }


def hashes(manifest: Manifest) -> dict[str, str]:
    loaded = {
        f"{number}. {each['table']}: {each['name']}": each["sha256"]
        for number, each in enumerate(manifest["inputs"], start=1)
    }
    return {"pensionbook": manifest["version"], **loaded, **manifest["rules_sha256"]}


def refuse_if_taken(out: Path) -> None:
    """Refuse to overwrite a file in `out` that an earlier rehearsal did not write."""
    earlier = _files_of_earlier_pack(out)
    for name in PACK:
        if name not in earlier and (out / name).exists():
            raise Refused(
                f"{out / name} is not from a rehearsal, and is left as it is. "
                "Choose another folder with --out."
            )


def publish(manifest: Manifest, scratch: Path, out: Path) -> None:
    """Move the pack into `out`, in place of an earlier one. The manifest comes last."""
    outputs = {name: sha256_of(scratch / name) for name in PACK if (scratch / name).exists()}
    for name in _files_of_earlier_pack(out) - outputs.keys():
        (out / name).unlink(missing_ok=True)
    # List the files first, so that after a crash the next rehearsal may still replace them.
    write_text(out / MANIFEST, json.dumps({"outputs": dict.fromkeys(outputs)}))
    for name in outputs:
        (scratch / name).replace(out / name)
    document = json.dumps(manifest | {"outputs": outputs}, indent=2, ensure_ascii=False)
    write_text(out / MANIFEST, document + "\n")


def _files_of_earlier_pack(out: Path) -> set[str]:
    if not (out / MANIFEST).exists():
        return set()
    return set(PACK) & set(_read(out, "outputs")["outputs"])


def _read(folder: Path, *keys: str) -> Manifest:
    try:
        found: Manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        if all(isinstance(found[key], dict | list) for key in keys):
            return found
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise Refused(
        f"{folder / MANIFEST} is missing, or is not that of a finished rehearsal. "
        "Name a folder that `pensionbook rehearse` wrote, or for a new one an empty folder."
    )


@dataclass(frozen=True)
class Comparison:
    """What differs between two rehearsals, as rows of a name and its value in each."""

    inputs: list[tuple[str, str, str]]
    figures: list[tuple[str, str, str]]
    totals: list[tuple[str, str, str]]
    members: dict[str, int]
    """By option: the rows whose opening or projected pension differs, or that only one has."""


def compare(first: Path, second: Path) -> Comparison:
    keys = ("inputs", "rules_sha256", "settings", "set", "control_totals", "figures", "outputs")
    manifests = [_read(folder, *keys) for folder in (first, second)]
    files = [_members_file(*each) for each in zip((first, second), manifests, strict=True)]
    options = [
        option
        for option in dict.fromkeys(row["option"] for row in manifests[0]["control_totals"])
        if any(row["option"] == option for row in manifests[1]["control_totals"])
    ]
    return Comparison(
        inputs=_differing(*map(_inputs, manifests)),
        figures=_differing(*map(_figures, manifests)),
        totals=_differing(*map(_totals, manifests)),
        members={option: _members_that_differ(files, option) for option in options},
    )


def _differing(first: Mapping[str, str], second: Mapping[str, str]) -> list[tuple[str, str, str]]:
    rows = ((key, first.get(key, "–"), second.get(key, "–")) for key in {**first, **second})
    return [row for row in rows if row[1] != row[2]]


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from _flattened(inner, f"{key}.{name}".lstrip("."))
    elif value is not None:
        yield key, str(value)


def _inputs(manifest: Manifest) -> dict[str, str]:
    short = {name: value[:12] for name, value in hashes(manifest).items() if name != RULES_FILE}
    tried = {"--set": "; ".join(manifest["set"]) or "–"}
    return short | tried | dict(_flattened(manifest["settings"]))


def _figures(manifest: Manifest) -> dict[str, str]:
    return {
        f"{option}: {name}": shown(figures.get(key), style)
        for option, figures in manifest["figures"].items()
        for key, (name, style) in MEASURES.items()
    } | dict(_flattened(manifest.get("legacy"), "legacy"))


def _totals(manifest: Manifest) -> dict[str, str]:
    return {
        f"{row['option']}, {row['scheme']}: {name}": str(value)
        for row in manifest["control_totals"]
        for name, value in row.items()
        if name not in ("option", "scheme")
    }


def _members_file(folder: Path, manifest: Manifest) -> pl.LazyFrame:
    file = folder / (MEMBERS[0] if MEMBERS[0] in manifest["outputs"] else MEMBERS[1])
    if sha256_of(file) != manifest["outputs"].get(file.name):
        raise Refused(f"{file} has changed since it was written. Rehearse again.")
    if file.suffix == ".csv":
        return pl.scan_csv(file, infer_schema=False, glob=False)
    return pl.scan_parquet(file, glob=False)


def _members_that_differ(files: list[pl.LazyFrame], option: str) -> int:
    amounts = pl.col("accrued_pension", "projected_pension").cast(pl.Decimal(38, 2))
    first, second = (
        file.filter(option=option).select("member_id", "scheme", amounts, present=True)
        for file in files
    )
    joined = first.join(second, ["member_id", "scheme"], "full")
    differs = pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(f"{name}_right"))
        for name in ("accrued_pension", "projected_pension", "present")
    )
    return int(joined.select(differs.sum()).collect(engine="streaming").item())
