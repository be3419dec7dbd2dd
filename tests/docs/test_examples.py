"""The manual's commands and TOML work as they are printed, and its links lead somewhere."""

import re
import shlex
import shutil
import tomllib
from datetime import datetime
from pathlib import Path

import pytest
import sqlalchemy as sa

from peakward.service.config import reading
from peakward.service.runner.runtime import Runtime
from support.cli import peakward

ROOT = Path(__file__).parents[2]
PAGES = {str(path.relative_to(ROOT)): path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
NOW = "2026-08-10T22:30-05:00"
"""The time for which setup.md has the demo write its files."""
WRITE = ["demo", "--write", "example", "--now", NOW]
ZONE = {"name": "north", "timezone": "America/Chicago", "load": {"source": "file", "path": "load.csv"}}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(text):
    """Each line of a page's shell examples that runs `peakward`."""
    lines = "".join(blocks(text, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("peakward ")]


def pages_with(find):
    return pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if find(text)))


@pages_with(lambda text: blocks(text, "toml"))
def test_toml_is_valid_config(page, tmp_path, monkeypatch):
    """An example may leave out what every zone needs, which is then filled in."""
    (tmp_path / "peakward.toml").touch()
    for block in blocks(PAGES[page], "toml"):
        for variable in re.findall(r"\$\{(\w+)\}", block):
            monkeypatch.setenv(variable, "https://example.org/a-long-secret")
        document = tomllib.loads(block)
        zones = document.get("zones", {})
        document["zones"] = zones if isinstance(zones, list) else [zones]
        document.setdefault("defaults", ZONE)
        monkeypatch.setattr(reading, "_parse", lambda *_, document=document: document)
        assert reading.load_config(tmp_path / "peakward.toml").zones


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The demo's files, once the daemon has run on them."""
    folder = tmp_path_factory.mktemp("manual") / "example"
    assert WRITE in commands(PAGES["docs/setup.md"])
    assert peakward("demo", "--write", folder, "--now", NOW).status == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("peakward.service.stages.trial.trial_record", lambda *_: None)
        assert peakward("run", "--once", "-c", folder / "peakward.toml", "--now", NOW).status == 0
    return folder


@pytest.mark.usefixtures("no_trial")
def test_commands_run_on_the_demos_files(example, tmp_path, monkeypatch, subtests):
    """Each page has a copy of its own, and runs in order. The daemon is run once instead of being left to serve."""
    monkeypatch.setattr(Runtime, "now", lambda self: self.set_time or datetime.fromisoformat(NOW))
    for page, text in PAGES.items():
        if not commands(text):
            continue
        monkeypatch.chdir(folder := shutil.copytree(example, tmp_path / Path(page).stem))
        with subtests.test(page):
            for words in (each for each in commands(text) if each != WRITE):
                result = peakward(*as_typed(words, folder))
                assert result.status == 0, f"peakward {shlex.join(words)}\n{result.err}"


def as_typed(words, folder):
    """With a real id in place of ID, flags in place of answers to `init`, and a study cut short."""
    if words == ["init"]:
        return [*next(each for each in commands(PAGES["docs/setup.md"]) if "--load" in each), "-c", "asked.toml"]
    if words[0] == "run" and "--once" not in words:
        return [*words, "--once"]
    if words[:2] == ["plan", "annual-peak"]:
        return [*words, "--replicates", "2"]
    with sa.create_engine(f"sqlite:///{folder}/peakward.db", poolclass=sa.NullPool).connect() as connection:
        alert = connection.scalar(sa.text("SELECT id FROM alerts ORDER BY number DESC"))
    return [alert if word == "ID" else word for word in words]


@pytest.mark.parametrize("page", [*sorted(PAGES), "deploy/README.md"])
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", (ROOT / page).read_text()):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings], target
