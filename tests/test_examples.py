"""Every example runs, and so does every command that one quotes."""

import re
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SCRIPTS = sorted(path.name for path in EXAMPLES.glob("*.py"))
SETTINGS = sorted(path.name for path in EXAMPLES.glob("*.toml"))
# The same flags and files, with coarser subfaults and time steps.
CHEAPER = ["--set", "dt_s=0.1", "--set", "source.subfault_km=60", "--workers", "1"]


def quoted(name):
    """Each indented command, and the first again with each indented line of further options."""
    text = re.sub(r"\\\n#?", " ", (EXAMPLES / name).read_text(encoding="utf-8"))
    commands = []
    for line in re.findall(r"^#? {3,}((?:sismoteca |python |--\w).*)", text, re.MULTILINE):
        words = shlex.split(re.sub(r"\[[^]]*\]", "", line))  # less what is optional
        commands.append(commands[0] + words if line.startswith("--") else words)
    return commands


def each_command(names):
    cases = [(name, number, words) for name in names for number, words in enumerate(quoted(name))]
    return pytest.mark.parametrize("words", [pytest.param(w, id=f"{n}-{i}") for n, i, w in cases])


@pytest.fixture
def checkout(tmp_path):
    (folder := tmp_path / "checkout").mkdir()
    (folder / "examples").symlink_to(EXAMPLES)
    return folder


@pytest.mark.parametrize("name", SCRIPTS + SETTINGS)
def test_an_example_says_how_to_run_it(name):
    assert any(f"examples/{name}" in words for words in quoted(name))


@pytest.mark.slow
@each_command(SETTINGS)
def test_a_quoted_command_runs_without_other_data(words, run, checkout):
    done = run(*words[1:], *(CHEAPER if words[1] == "simulate" else []), cwd=checkout)
    assert done.returncode == 0, done.stderr
    outputs = [b for a, b in pairwise(words) if re.match("-o$|--plot", a)]
    assert all((checkout / name).exists() for name in outputs)
    assert outputs or done.stdout


@pytest.mark.slow
@each_command(SCRIPTS)
def test_a_script_runs_as_it_says(words, shared_data, checkout, monkeypatch):
    (checkout.parent / "shared").symlink_to(shared_data.parent)
    monkeypatch.setenv("TMPDIR", str(checkout))
    command = [sys.executable, *words[1:]]
    done = subprocess.run(command, capture_output=True, text=True, cwd=checkout, timeout=1800)
    assert done.returncode == 0, done.stderr
    assert done.stdout
