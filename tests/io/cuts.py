"""Checks that a file cut short never passes for a whole one."""

from sismoteca.errors import BadFile
from tests.io.samples import read


def assert_cuts_refused(data, *, known_from, whole_from=None, step=1, except_at=()):
    """Every cut before byte `whole_from` is refused; from `known_from` on, as truncated."""
    for end in range(1, whole_from or len(data.rstrip()), step):
        if end in except_at:
            continue
        try:
            read(data[:end], name="cut.dat")
        except BadFile as error:
            assert str(error).startswith("cut.dat: ")
            assert end < known_from or "truncated" in str(error), (data[:end][-40:], error)
        else:
            raise AssertionError(f"accepted when cut at byte {end}: {data[:end][-40:]!r}")
