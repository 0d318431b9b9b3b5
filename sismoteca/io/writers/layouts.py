"""Writing one record's waveforms in a layout chosen by name."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.io.writers.asdf import asdf_files
from sismoteca.io.writers.cosmos import cosmos_files
from sismoteca.io.writers.obspy_layouts import mseed_files, sac_files
from sismoteca.io.writers.output import Folder
from sismoteca.io.writers.text_layouts import (
    at2_files,
    columns_files,
    esm_files,
    single_column_files,
)
from sismoteca.io.writers.waveforms import Channel, Header

Writer = Callable[[Header, list[Channel]], list[tuple[str, bytes]]]

LAYOUTS: dict[str, Writer] = {
    "mseed": mseed_files,
    "sac": sac_files,
    "at2": at2_files,
    "esm": esm_files,
    "columns": columns_files,
    "asdf": asdf_files,
    "cosmos": cosmos_files,
}
# These have no header, so other programs read them and `ingest` cannot.
_BARE: dict[str, Writer] = dict.fromkeys(("opensees", "etabs"), single_column_files)

UNITS = {"mseed": "m/s2", "sac": "nm/s2", "at2": "g", "esm": "cm/s2", "columns": "m/s2"}
UNITS |= dict.fromkeys(_BARE, "g")
UNITS |= {"asdf": "m/s2", "cosmos": "cm/s2"}


def find_layout(name: str) -> Writer:
    known = LAYOUTS | _BARE
    if name.lower() not in known:
        raise SismotecaError(f"no layout is called {name!r}. There are: {', '.join(known)}")
    return known[name.lower()]


def require_writable(folder: Path, layout: str) -> None:
    """Before the work, not after it."""
    find_layout(layout)
    Folder(folder)


def write_waveforms(
    header: Header, channels: list[Channel], layout: str, folder: Folder, stem: str
) -> list[Path]:
    """The file that holds each channel: `<stem>_<channel>.AT2`, say, or `<stem>.mseed` for all."""
    check_writable(header, channels)
    files = find_layout(layout)(header, channels)
    paths = [folder.write(stem + ending, data) for ending, data in files]
    return paths * (len(channels) // len(paths))


def check_writable(header: Header, channels: list[Channel]) -> None:
    if not channels or not 0 < header.dt_s < np.inf:
        raise SismotecaError("a record needs a channel and a positive time step")
    for channel in channels:
        if not len(channel.acceleration_m_s2) or not np.isfinite(channel.acceleration_m_s2).all():
            raise SismotecaError(f"{channel.name} has no samples, or some that are not finite")
