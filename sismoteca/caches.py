"""A place for Numba's compiled code and Matplotlib's fonts, where the usual ones are read-only."""

import os
import stat
import sys
import tempfile
from pathlib import Path

VARIABLES = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")


def provide_caches() -> None:
    """By the environment, so that workers and scheduled runs use the same."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    usual = {
        "NUMBA_CACHE_DIR": [Path(__file__).with_name("motion") / "__pycache__", Path(home_cache)],
        "MPLCONFIGDIR": [Path(home_cache)],
    }
    fallback = None
    for name in VARIABLES:
        given = os.environ.get(name)
        # Ours is checked anew each time, since /tmp may have been cleared and the name taken.
        is_ours = given and Path(given).parent.name == _own_name()
        if not is_ours and any(map(_can_be_made, [Path(given)] if given else usual[name])):
            continue
        fallback = fallback or _private_folder(Path(given).parent if given and is_ours else None)
        os.environ[name] = str(fallback / name.lower())
    if fallback and (numba := sys.modules.get("numba")):
        numba.core.config.reload_config()


def _can_be_made(folder: Path) -> bool:
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), None)
    return bool(nearest and os.access(nearest, os.W_OK))


def _own_name() -> str:
    return f"sismoteca-cache-{os.geteuid()}" if hasattr(os, "geteuid") else "sismoteca-cache"


def _private_folder(folder: Path | None) -> Path:
    """Numba runs what it finds there, so nobody else may be able to write to it."""
    folder = folder or Path(tempfile.gettempdir(), _own_name())
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sismoteca-cache-"))
    if hasattr(os, "geteuid") and not (
        stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o22
    ):
        return Path(tempfile.mkdtemp(prefix="sismoteca-cache-"))
    return folder
