"""Writing the accelerograms of a finite fault as they come."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station
from sismoteca.analysis.fault.synthesis import Motion
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.layouts import write_waveforms
from sismoteca.io.writers.output import Folder, safe_name
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.rupture.geometry import polar


def motion_writer(
    path: Path, scenario: Scenario, sites: Sequence[Station], seeds: range, layout: str
) -> Callable[[Motion], None]:
    """Several realisations get a folder each."""
    folders = {seed: Folder(path / f"seed{seed}" if len(seeds) > 1 else path) for seed in seeds}
    if len({safe_name(site.code).casefold() for site in sites}) < len(sites):
        raise SismotecaError("two stations' codes would make the same file name")
    source = scenario.source

    def write(motion: Motion) -> None:
        site = motion.station
        repi_km, _ = polar(source.latitude, source.longitude, site.latitude, site.longitude)
        header = Header(
            dt_s=motion.dt_s,
            synthetic=True,
            network=site.network,
            station=site.code.removeprefix(f"{site.network}."),
            latitude=site.latitude,
            longitude=site.longitude,
            vs30_m_s=site.vs30_m_s,
            event=f"{scenario.name} seed {motion.seed}",
            event_latitude=source.latitude,
            event_longitude=source.longitude,
            depth_km=source.depth_km,
            mw=source.mw,
            repi_km=float(repi_km),
        )
        east, north, up = motion.acceleration_m_s2
        channels = [Channel("E", east, 90), Channel("N", north, 0), Channel("Z", up, vertical=True)]
        write_waveforms(header, channels, layout, folders[motion.seed], site.code)

    return write
