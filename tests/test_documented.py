"""The manual's commands run or parse, and its links lead somewhere."""

import logging
import re
import shlex
import sys
from pathlib import Path

import pytest
import typer

from sismoteca.cli import state
from sismoteca.cli.main import app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
SHELLS = {"sh", "console", ""}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands(block):
    """The words of each command; one may go on after a backslash, or within quotes."""
    pending = ""
    for line in block.replace("\\\n", " ").splitlines():
        pending += line.removeprefix("$ ") + "\n"
        try:
            words = shlex.split(pending, comments=True)
        except ValueError:
            continue
        pending = ""
        if words:
            yield words
    assert not pending, "a quote is never closed"


@pytest.fixture(scope="module")
def parse():
    """The real command line, with nothing behind its commands."""

    def hollow(command):
        command.callback = lambda **_: None
        for part in getattr(command, "commands", {}).values():
            hollow(part)

    hollow(program := typer.main.get_command(app))
    return lambda arguments: program.main(arguments, "sismoteca", standalone_mode=False)


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs `export`, `echo` into a file and `sismoteca` in this process, and gives the output."""
    (folder := tmp_path / "a folder").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("SISMOTECA_ARCHIVE", raising=False)
    # A command sets these for its whole process, so they are put back afterwards.
    log = logging.getLogger("sismoteca")
    level = log.level
    for owner, name in ((log, "handlers"), (log, "propagate"), (state, "location")):
        monkeypatch.setattr(owner, name, getattr(owner, name))

    def expanded(word):
        return sorted(map(str, Path().glob(word))) if "/*" in word else [word]

    def run_command(words):
        match words:
            case ["export", setting]:
                monkeypatch.setenv(*setting.split("=", 1))
            case ["echo", text, ">" | ">>" as arrow, name]:
                with Path(name).open("w" if arrow == ">" else "a", encoding="utf-8") as file:
                    print(text, file=file)
            case ["sismoteca", *_]:
                monkeypatch.setattr(sys, "argv", [each for w in words for each in expanded(w)])
                with pytest.raises(SystemExit) as ended:
                    main()
                said = capsys.readouterr()
                assert ended.value.code == 0, f"{shlex.join(words)}\n{said.err}"
                return said.out
            case _:
                pytest.fail(f"this test cannot run {shlex.join(words)}")
        return ""

    yield run_command
    log.setLevel(level)


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("tutorial.md", {"flatfile.columns.csv": 1, "second/SHA256SUMS": 1, "set/*.AT2": 3}),
        ("inicio.md", {"flatfile.xlsx": 1, "2026.1/CITATION.cff": 1, "prueba.backup": 1}),
    ],
)
@pytest.mark.slow
def test_a_walk_through_runs_and_prints_what_it_shows(shell, name, made):
    printed = None
    for language, block in BLOCK.findall((ROOT / "docs/guide" / name).read_text(encoding="utf-8")):
        if language == "sh":
            for words in commands(block):
                printed = shell(words)
        else:
            assert printed.splitlines() == block.splitlines()
    assert {pattern: len(list(Path().glob(pattern))) for pattern in made} == made


@each_page
def test_every_command_parses(parse, page):
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language not in SHELLS or "sismoteca " not in block:
            continue
        for words in commands(block):
            if words[0] == "sismoteca":
                print(shlex.join(words))  # a failure shows which it was
                ends = [at for at, word in enumerate(words) if word in (">", "<", "|", "&&")]
                parse(words[1 : min(ends, default=None)])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("flatfil", "flatfil"),
        ("flatfile --wher x", "--wher"),
        ("flatfile extra", "extra"),
        ("flatfile --format odt", "odt"),
        ("merge event 1 2", "why"),
    ],
)
def test_a_wrong_command_does_not_parse(parse, line, cause):
    with pytest.raises(Exception, match=cause):
        parse(line.split())


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    return re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"\]\([^)]*\)", "", prose(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@each_page
def test_every_link_resolves(page):
    for name, anchor in links(page):
        assert name or anchor, "a link is empty"
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_links_every_page():
    readme, *others = PAGES
    assert set(others) <= {ROOT / name for name, _ in links(readme)}
