"""Each public function and method documents its parameters, and its example runs."""

import doctest
import inspect
import re
import shutil

import pytest

import sismoteca
from docs.generate import archive_methods, functions

PUBLIC = functions() | {f"Archive.{name}": each for name, each in archive_methods().items()}

each_name = pytest.mark.parametrize("name", PUBLIC)


@each_name
def test_every_parameter_is_documented(name):
    docstring = inspect.getdoc(PUBLIC[name])
    entries = re.findall(r"^([*\w, ]+?)(?: : .*)?\n    \S", docstring, re.MULTILINE)
    documented = {each.strip(" *") for entry in entries for each in entry.split(",")}
    assert set(inspect.signature(PUBLIC[name]).parameters) - {"self"} <= documented


@pytest.mark.slow
@each_name
def test_the_example_runs(name, example_files, request, tmp_path, monkeypatch):
    """It starts in a folder with the demo's files in `demo/`, which `archive` has ingested."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SISMOTECA_ARCHIVE", raising=False)
    shutil.copytree(example_files, "demo")
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(PUBLIC[name]), {"sismoteca": sismoteca}, name, None, None
    )
    assert example.examples, "it has no example"
    if any(re.search(r"\barchive\b", each.source) for each in example.examples):
        example.globs["archive"] = request.getfixturevalue("filled")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
