"""What a user learns of one command holds for the others."""

import dataclasses
import dis
import inspect
import io
import json

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from sismoteca import read_target
from sismoteca.cli import show, state
from sismoteca.cli.main import app
from sismoteca.io.contents import Flags


def walk(command, path=""):
    yield path.strip(), command
    for name, part in getattr(command, "commands", {}).items():
        yield from walk(part, f"{path} {name}")


COMMANDS = dict(walk(typer.main.get_command(app)))


def flags(command):
    return {flag for each in command.params for flag in each.opts}


def prints_a_table(function, seen=()):
    """Itself, or through other functions of the command line."""
    function = inspect.unwrap(function)
    if function is show.show_table:
        return True
    if function in seen or not function.__module__.startswith("sismoteca.cli"):
        return False
    names = function.__code__.co_names
    steps = dis.get_instructions(function)
    loaded = [each.argval for each in steps if each.opname == "LOAD_GLOBAL"]
    named = [function.__globals__.get(name) for name in loaded]
    named += [vars(each).get(name) for each in named if inspect.ismodule(each) for name in names]
    called = filter(inspect.isfunction, named)
    return any(prints_a_table(each, (*seen, function)) for each in called)


def test_every_command_that_prints_a_table_takes_format_and_output():
    printing = {
        path: flags(command)
        for path, command in COMMANDS.items()
        if command.callback and path != "demo" and prints_a_table(command.callback)
    }
    assert {"sql", "match", "export files"} <= printing.keys()
    assert [path for path, own in printing.items() if not {"--format", "-o"} <= own] == []


@pytest.mark.parametrize(
    ("other", "common"),
    [
        ("--output", "-o"),
        ("--models", "--model"),
        ("--records", "--export"),
        ("--return-periods", "--return-period"),
        ("--until", "--end"),
        ("--end", "--until"),
        ("--start", "--from"),
        ("--listen", "--host"),
        ("--distance", "--distance-km"),
        ("--min-hz", "--band-hz"),
        ("--all-rows", "--dataset"),
        ("--all-rows", "--release"),
        ("--all-rows", "--where"),
    ],
)
def test_a_command_with_one_flag_has_the_common_one_too(other, common):
    having = {path: flags(each) for path, each in COMMANDS.items() if other in flags(each)}
    if other == "--start":
        del having["fit"]  # a coefficient's starting value, and no time
    assert having
    assert [path for path, own in having.items() if common not in own] == []


@pytest.mark.parametrize("path", ["ingest", "source add folder"])
def test_whatever_ingests_takes_every_flag_of_a_file(path):
    wanted = {f"--{each.name.replace('_', '-')}" for each in dataclasses.fields(Flags)}
    assert wanted - flags(COMMANDS[path]) == set()


@pytest.fixture
def call(monkeypatch):
    """In this process, and without the first callback, which would take over the log."""
    monkeypatch.setattr(state, "location", None)
    monkeypatch.setattr(app.registered_callback, "callback", lambda: None)

    def run_command(*words):
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run_command


def test_a_dry_run_is_written_in_the_format_asked(call, example_files):
    printed = call("ingest", example_files / "synthetic_events.csv", "--dry-run", "--format=json")
    assert "holds" in {row["kind"] for row in json.loads(printed)}


def test_a_conversion_is_named_as_other_commands_name_it(call):
    words = "convert", "--from", "gm", "--to", "rotd100", "--periods", "1"
    named = call(*words, "--conversion", "boore_kishida2017")
    assert named == call(*words, "--model", "boore_kishida2017") != call(*words)


def test_a_trellis_prints_its_values(call, tmp_path):
    table = pd.read_csv(io.StringIO(call("trellis", "bchydro2016", "--periods", "1")))
    call("trellis", "bchydro2016", "--periods", "1", "-o", tmp_path / "values.csv")
    assert set(table.model) == {"bchydro2016"}
    pd.testing.assert_frame_equal(table, pd.read_csv(tmp_path / "values.csv"))


def test_a_prediction_serves_as_a_target(call, tmp_path):
    scenario = "--class=interface", "--mw=8", "--distance-km=100", "--vs30=400", "--periods=0.1,1,3"
    call("predict", "bchydro2016", *scenario, "-o", tmp_path / "predicted.csv")
    call("target", "--model", "bchydro2016", *scenario, "-o", tmp_path / "target.csv")
    predicted, made = (read_target(tmp_path / f"{n}.csv").table for n in ("predicted", "target"))
    assert predicted.psa_g.tolist() == pytest.approx(made.psa_g.tolist())
    assert predicted.component.tolist() == ["gm"] * 3
