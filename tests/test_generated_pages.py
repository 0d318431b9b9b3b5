from pathlib import Path

import pytest

import sismoteca
from docs.generate import PAGES, REFERENCE

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_up_to_date(name):
    assert (REFERENCE / name).read_text("utf-8") == "\n".join(PAGES[name]()), "run `make docs`"


def test_the_citation_has_the_version():
    assert f"\nversion: {sismoteca.__version__}\n" in (DOCS.parent / "CITATION.cff").read_text()
