import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sismoteca
from sismoteca.io.examples import write_examples

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that starts a server or a command, or reads the real data, is slow without a mark."""
    for item in items:
        if {"_empty_folder", "run", "shared_data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared_data():
    """The real records and tables, read in place."""
    if not SHARED_DATA.is_dir():
        reason = "the real data is not at ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture(scope="session")
def _empty_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty") / "archive"
    sismoteca.init(folder).close()
    return folder


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    """The demo's synthetic set: two earthquakes at three stations, with their tables."""
    folder = tmp_path_factory.mktemp("examples")
    write_examples(folder)
    return folder


@pytest.fixture(scope="session")
def _filled_folder(_empty_folder, example_files, tmp_path_factory):
    folder = shutil.copytree(_empty_folder, tmp_path_factory.mktemp("filled") / "archive")
    with sismoteca.open(folder) as archive:
        archive.ingest(example_files, workers=1)
    return folder


@pytest.fixture
def new_archive(_empty_folder, tmp_path_factory):
    """Opens copies of a stopped archive, which is much quicker than making each anew."""
    opened = []

    def copy(template=_empty_folder):
        folder = shutil.copytree(template, tmp_path_factory.mktemp("copy") / "archive")
        opened.append(sismoteca.open(folder))
        return opened[-1]

    yield copy
    for archive in opened:
        archive.close()
        shutil.rmtree(archive.location, ignore_errors=True)


@pytest.fixture
def archive(new_archive):
    """An empty archive."""
    return new_archive()


@pytest.fixture
def filled(new_archive, _filled_folder):
    """An archive of `example_files`: six accepted records."""
    return new_archive(_filled_folder)


@pytest.fixture
def run():
    """Runs the command line in a process of its own; `archive=` takes an open archive."""

    def run_command(*arguments, archive=None, **options):
        where = ["--archive", archive.location] if archive else []
        command = [sys.executable, "-m", "sismoteca", *where, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run_command
