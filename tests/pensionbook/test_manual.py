"""The manual says what the product does."""

import re
import shlex
from pathlib import Path

import pytest

from loaders.checks.table import CHECKS
from pensionbook import Fund
from pipelines.exporting import EXPORTS
from tests.pensionbook.surface import commands
from tests.support import cli, small_fund

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, until=None):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    text = text[: text.index(until)] if until else text
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.M | re.S)


def follow(page, monkeypatch, until=None):
    """Write the page's files and run its commands, which must print what it shows."""
    for language, file, body in blocks(page, until):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        for step in body.split("$ ")[1:] if language == "console" else []:
            line, *shown = step.splitlines()
            program, *arguments = shlex.split(line, comments=True)
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            outcome = cli(*arguments)
            assert outcome.status == (3 if "status 3" in line else 0), line + outcome.err
            assert "\n".join(shown) in outcome.out


@pytest.mark.slow
def test_a_plan_goes_from_its_rules_and_an_extract_to_statements(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("own-plan.md", monkeypatch)
    assert len(list((tmp_path / "my-plan/out/statements/2024").rglob("*.pdf"))) == 4
    assert cli("export", "notices").rows == []


@pytest.mark.slow
def test_an_administrator_lives_through_a_year(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("own-plan.md", monkeypatch, until="## 3.")
    follow("a-year.md", monkeypatch)
    assert cli("export", "notices").rows == cli("export", "held").rows == []
    assert len(list((tmp_path / "my-plan/out/statements/2024").rglob("*.pdf"))) == 3


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("tutorial.md", monkeypatch)
    assert (tmp_path / "my-fund/out/rehearsal/report.html").is_file()
    assert len(list((tmp_path / "my-fund/out/statements/2024").rglob("*.pdf"))) == 3


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    small_fund(tmp_path / "my-fund")
    monkeypatch.chdir(tmp_path)
    [code] = [body for language, _, body in blocks("commands.md") if language == "python"]
    exec(code, {})
    assert "decimal" in capsys.readouterr().out


def test_the_table_of_commands_has_every_flag_and_no_other():
    text = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    table = text.split("| Command | Does | Flags |")[1].split("\n\n")[0]
    listed = {
        name: set(re.findall(r"--[a-z-]+", flags))
        for name, flags in re.findall(r"^\| `(\w+).*\|(.*)\|$", table, re.M)
    }
    assert listed == {
        name: {flag for flag in parameters if flag.startswith("--")} - {"--fund", "--wait"}
        for name, parameters in commands().items()
    }


def test_every_check_and_export_is_in_the_manual():
    for page, names in {"checks.md": CHECKS, "commands.md": EXPORTS}.items():
        rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / page).read_text("utf-8"), re.M)
        assert set(names) <= set(re.findall(r"`([\w-]+)`", " ".join(rows)))


def test_every_method_of_a_fund_is_promised():
    text = (ROOT / "docs" / "compatibility.md").read_text(encoding="utf-8")
    public = {name for name in vars(Fund) if not name.startswith("_")}
    assert public == set(re.findall(r"`\.(\w+)\(", text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
