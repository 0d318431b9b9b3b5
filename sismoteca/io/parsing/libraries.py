"""Calling another library's parser on a user's file."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """ObsPy, h5py and SciPy have no one kind of error for a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BadFile, MemoryError):
        raise
    except NotImplementedError as error:
        raise BadFile(f"{what} has a part that is not read ({error}); give StationXML") from None
    except Exception as error:
        said = " ".join(str(error).split())[:160] or type(error).__name__
        raise BadFile(f"{what} is truncated or damaged: {said!r}") from None


def rewritten(file: SourceFile, parsed: Any, obspy_format: str) -> SourceFile:
    """ObsPy's inventory or catalogue as the standard XML, so that one reader judges them all."""
    parsed.write(out := io.BytesIO(), format=obspy_format)
    return replace(file, data=out.getvalue())
