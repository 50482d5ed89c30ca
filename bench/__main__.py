"""python -m bench [--members N] [--only JOB,...]: prints a table of times, ratios and memory."""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from bench.population import LAST_YEAR, OPENING_YEAR, PAYROLL_MONTHS, write_rules
from bench.returns import write_fund, write_history, write_quarter
from bench.timing import Cost, cost_of

HERE = Path(__file__).parent
PENSIONBOOK = str(Path(sys.executable).with_name("pensionbook"))
JOBS = [
    "rivals",
    "migration",
    "years",
    "night",
    "returns",
    "audit",
    "lookups",
    "rehearsal",
    "projection",
    "conventions",
    "exports",
    "statements",
    "payroll",
]
ON_REQUEST = ["decade"]
DECADE_MEMBERS = 100_000
STATEMENT_MEMBERS = {"html": 100_000, "pdf": 5_000}


class Benchmark:
    def __init__(self, root: Path, members: int, jobs: list[str], openfisca: Path | None) -> None:
        self.root, self.members, self.openfisca = root, members, openfisca
        self.sql: Cost | None = None
        self.input = self._population("input", members, *(["all"] * ("conventions" in jobs)))

    def _population(self, name: str, members: int, *variants: str) -> Path:
        arguments = [str(self.root / name), str(members), *variants]
        cost_of([sys.executable, "-m", "bench.population", *arguments], HERE.parent)
        return self.root / name

    def _time(self, fund: Path, *commands: str) -> Cost:
        os.sync()  # Flush the previous step's writes, so that they are not timed with this one.
        return sum((cost_of([PENSIONBOOK, *each.split()], fund) for each in commands), Cost(0, 0))

    def _show(self, job: str, cost: Cost, target: str = "") -> None:
        ratio = f"{cost.seconds / self.sql.seconds:.2f}" if self.sql else ""
        print(
            f"| {job} | {cost.seconds:.2f} | {ratio} | {cost.peak_bytes / 1e9:.2f} | {target} |",
            flush=True,
        )

    def _copy(self, name: str) -> Path:
        shutil.rmtree(self.root / "copy", ignore_errors=True)
        return shutil.copytree(self.root / name, self.root / "copy")

    def rivals(self) -> None:
        os.sync()
        self.sql = cost_of([sys.executable, str(HERE / "rival_sql.py")], self.input)
        self._show("Rival: float SQL in DuckDB", self.sql)
        (self.input / "rival.duckdb").unlink()
        if self.openfisca:
            command = [str(self.openfisca.absolute()), str(HERE / "rival_openfisca.py")]
            self._show("Rival: OpenFisca, storing no records", cost_of(command, self.input))

    def migration(self) -> None:
        fund, total = self.root / "closed", Cost(0, 0)
        write_rules(fund)
        for command in (
            "load members ../input/members.csv",
            "load earnings ../input/earnings.csv",
            "open --option pure",
            "close 2024",
        ):
            if command.startswith("open"):
                shutil.copytree(fund, self.root / "loaded")
            total += (cost := self._time(fund, command))
            self._show(f"`{command.split(' ../')[0]}`", cost)
        self._show("**The four commands together**", total, "1 ×")

    def years(self) -> None:
        for option in ("progressive", "pure", "combined", "mixed"):
            fund = self._copy("loaded")
            self._time(fund, f"open --option {option}", "close 2023")
            self._show(f"One more year, {option}", self._time(fund, "close 2024"), "0.25 ×")

    def night(self) -> None:
        cost = self._time(self._copy("closed"), "load earnings ../input/corrections.csv", "post")
        self._show("10,000 corrected rows, loaded and posted", cost, "0.25 ×")

    def returns(self) -> None:
        """Whole nights as `run nightly` does them, the start of Prefect's server included."""
        fund = self.root / "employers"
        cost_of([sys.executable, "-m", "bench.returns", str(fund), str(self.members)], HERE.parent)
        files = sorted((fund / "returns").rename(self.root / "returns").glob("*"))
        loads = self._time(fund, "load members members.csv", "load earnings history.csv")
        self._show("`load` of members and earnings, with names and employers", loads)
        (fund / "history.csv").unlink()
        self._time(fund, "open --option pure", "close 2023")
        tenth = files[: len(files) // 10]
        header, *_ = tenth[0].read_text().splitlines(keepends=True)
        together = self.root / "earnings-together.csv"
        together.write_text(header + "".join(each.read_text()[len(header) :] for each in tenth))
        for label, sent, target in (
            (f"A night of one file, with the rows of {len(tenth):,} returns", [together], ""),
            (f"A night of {len(tenth):,} returns", tenth, "3 × one file"),
            (f"A night of {len(files):,} returns", files, "10 × a tenth of them; 4 GB"),
        ):
            self._show(label, self._night("employers", sent), target)
        shutil.rmtree(fund)

    def _night(self, name: str, sent: list[Path]) -> Cost:
        inbox = self._copy(name) / "inbox"
        inbox.mkdir()
        for file in sent:
            os.utime(shutil.copy(file, inbox), (0, 0))  # Not still being written.
        return self._time(inbox.parent, "run nightly")

    def decade(self) -> None:
        """The same night in two funds. One got its last ten years as quarterly returns."""
        new, old, quarter = self.root / "new", self.root / "old", self.root / "quarter"
        write_fund(new, min(DECADE_MEMBERS, self.members))
        shutil.copytree(new, old)
        for fund, before in ((new, LAST_YEAR), (old, LAST_YEAR - 10)):
            write_history(fund, before)
            self._time(fund, "load members members.csv", "load earnings history.csv")
        self._time(new, "open --option pure", f"close {LAST_YEAR - 1}")
        for year in range(LAST_YEAR - 10, LAST_YEAR):
            for number in range(1, 5):
                files = (
                    f"../quarter/{each.name}" for each in write_quarter(old, year, number, quarter)
                )
                self._time(old, f"load earnings {' '.join(files)}")
                shutil.rmtree(quarter)
            if year >= OPENING_YEAR:
                self._time(old, "open --option pure", f"close {year}")
        sent = write_quarter(new, LAST_YEAR, 1, quarter)
        self._show(f"A first night of {len(sent):,} returns", self._night("new", sent))
        self._show(
            "The same after ten years of quarters", self._night("old", sent), "2 × the first"
        )

    def audit(self) -> None:
        self._show("`audit`", self._time(self.root / "closed", "audit"), "1 ×")

    def lookups(self) -> None:
        for command, target in {
            "explain M000000042": "2 s",
            "status": "2 s",
            "--help": "0.4 s",
        }.items():
            self._show(f"`{command.split()[0]}`", self._time(self.root / "closed", command), target)

    def rehearsal(self) -> None:
        self._show(
            "`rehearse`, report included",
            self._time(self.root / "loaded", "rehearse --out ../rehearsal"),
            "3 ×",
        )
        shutil.rmtree(self.root / "rehearsal")

    def projection(self) -> None:
        self._show(
            "`project`, 75 years",
            self._time(self.root / "closed", "project --to 2099 --out ../projection"),
            "60 s",
        )

    def conventions(self) -> None:
        for label, file in {"UTF-16": "utf16", "decimal commas": "commas"}.items():
            fund = self.root / file
            write_rules(fund)
            self._time(fund, "load members ../input/members.csv")
            self._show(
                f"`load earnings`, {label}",
                self._time(fund, f"load earnings ../input/earnings-{file}.csv"),
                "2 × the clean file",
            )
            shutil.rmtree(fund)

    def exports(self) -> None:
        for table in ("balances", "earnings"):
            self._show(f"`export {table}`", self._time(self.root / "closed", f"export {table}"))

    def statements(self) -> None:
        for (form, most), target in zip(
            STATEMENT_MEMBERS.items(), ("2,000 a second", "140 a second"), strict=True
        ):
            count = min(most, self.members)
            fund = self._population(form, count)
            self._time(
                fund,
                "load members members.csv",
                "load earnings earnings.csv",
                "open --option pure",
                "close 2024",
            )
            cost = self._time(fund, f"statements 2024 --format {form}")
            self._show(
                f"{count:,} {form.upper()} statements: {count / cost.seconds:,.0f} a second",
                cost,
                target,
            )
            shutil.rmtree(fund)

    def payroll(self) -> None:
        """Five years of months. Deaths are reported a month late, and each year closes in March."""
        fund = self._population("pensioners", self.members, "pensioners")
        loads = (f"load {table} {table}.csv" for table in ("members", "earnings", "events"))
        self._time(fund, *loads, "open --option combined")
        costs = []
        for index in range(PAYROLL_MONTHS):
            year, month = 2020 + index // 12, 1 + index % 12
            if index > 1:
                self._time(fund, f"load events deaths-{index - 2}.csv")
            if month == 3:
                self._time(fund, f"close {year - 1}")
            costs.append(self._time(fund, f"payroll {year}-{month:02d} --out list.csv"))
        self._show("`payroll`, the first month", costs[0], "0.5 ×")
        self._show("`payroll`, the 60th month", costs[-1], "0.5 ×, and twice the first")
        self._show("`payroll`, the slowest month", max(costs, key=lambda each: each.seconds))
        for command in ("find exemple 4240", "show M000000040"):
            self._show(f"`{command.split()[0]}`", self._time(fund, command), "2 s")
        shutil.rmtree(fund)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench")
    parser.add_argument("--members", type=int, default=1_000_000)
    parser.add_argument(
        "--only", default=",".join(JOBS), help=f"some of: %(default)s; or {ON_REQUEST[0]}"
    )
    parser.add_argument("--openfisca", type=Path, help="a Python that has openfisca-core")
    parser.add_argument("--scratch", type=Path, help="needs 6 GB per million members")
    given = parser.parse_args()
    asked, known = set(given.only.split(",")), JOBS + ON_REQUEST
    if asked - set(known):
        parser.error(f"--only takes {','.join(known)}")
    if asked - {"rivals", "returns", "conventions", "statements", "payroll", "decade"}:
        asked.add("migration")
    jobs = [job for job in known if job in asked]
    print(
        f"{given.members:,} members; {os.cpu_count()} cores, {platform.machine()}, Python "
        f"{platform.python_version()}\n"
    )
    print("| Job | Seconds | × SQL | Peak GB | Target |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory(dir=given.scratch, prefix="pensionbook-bench-") as root:
        benchmark = Benchmark(Path(root).resolve(), given.members, jobs, given.openfisca)
        for job in jobs:
            getattr(benchmark, job)()


if __name__ == "__main__":
    main()
