"""The headers of PEER's NGA-West2 flatfile, for those of its columns that the archive can fill."""

from sismoteca.archive.layouts.definition import (
    CLASS,
    MW_SOURCE,
    NETWORK,
    PROVENANCE,
    SELECTED,
    STAND_IN,
    Column,
    FlatfileLayout,
    corner,
    plane,
    utc,
)
from sismoteca.motion.periods import NGA_PERIODS_S


def _number(header: str, name: str) -> Column:
    sql = rf"substring(f.{name}_id FROM '\d+')::bigint"
    return Column(header, sql, f"The number in the archive's id of the {name}.")


NGA = FlatfileLayout(
    before=[
        _number("Record Sequence Number", "record"),
        _number("EQID", "event"),
        Column("Earthquake Name", "e.name", "Name of the earthquake."),
        Column("YEAR", f"{utc('YYYY')}::int", "Year of the origin, UTC."),
        Column("MODY", utc("MMDD"), "Month and day of the origin, UTC."),
        Column(
            "HRMN",
            f"CASE WHEN e.time_precision_s < 86400 THEN {utc('HH24MI')} END",
            "Hour and minute of the origin, UTC.",
        ),
        Column("Station Name", "f.station", "Station code."),
        _number("Station Sequence Number", "station"),
        Column("Earthquake Magnitude", "f.mw", "Moment magnitude, or what stands in for it."),
        Column(
            "Magnitude Type",
            f"CASE WHEN f.mw IS NOT NULL THEN coalesce(nullif({STAND_IN}, ''), 'Mw') END",
            "Its scale; U if not known.",
        ),
        Column("Strike (deg)", plane("strike"), "Strike of the rupture or a nodal plane, in °."),
        Column("Dip (deg)", plane("dip"), "Its dip, in °."),
        Column("Rake Angle (deg)", plane("rake"), "Its rake, in °."),
        Column("Hypocenter Latitude (deg)", "f.event_latitude", "Degrees north."),
        Column("Hypocenter Longitude (deg)", "f.event_longitude", "Degrees east."),
        Column("Hypocenter Depth (km)", "f.depth_km", "Hypocentral depth, in km."),
        Column("Depth to Top Of Fault Rupture Model", "f.ztor_km", "In km."),
        Column("EpiD (km)", "f.repi_km", "Epicentral distance, in km."),
        Column("HypD (km)", "f.rhypo_km", "Hypocentral distance, in km."),
        Column("Joyner-Boore Dist. (km)", "f.rjb_km", "To the rupture's projection, in km."),
        Column("ClstD (km)", "f.rrup_km", "Distance to the rupture, in km."),
        Column("Rx", "f.rx_km", "Distance from the rupture's top edge across strike, in km."),
        Column("Vs30 (m/s) selected for analysis", "f.vs30_m_s", "Vs30, in m/s."),
        Column(
            "Measured/Inferred Class",
            "(NOT f.vs30_measured)::int",
            "0 if Vs30 is measured, 1 if it is inferred by any means.",
        ),
        Column("Station Latitude", "f.station_latitude", "Degrees north."),
        Column("Station Longitude", "f.station_longitude", "Degrees east."),
        *(
            Column(f"{short}-{channel.upper()} (Hz)", corner(channel, name), f"{words}, in Hz.")
            for short, name, words in (
                ("HP", "highpass_hz", "High-pass corner"),
                ("LP", "lowpass_hz", "Low-pass corner"),
            )
            for channel in ("h1", "h2")
        ),
        Column(
            "Lowest Usable Freq - Ave. Component (Hz)",
            # Rounded down, so that a period on the limit is still usable when read back.
            "trunc(1 / nullif(f.max_usable_period_s, 0)::numeric, 12)",
            "Of the worse horizontal, in Hz.",
        ),
        Column("PGA (g)", f"m_{SELECTED}.pga_g", "Peak acceleration of the component, in g."),
        Column("PGV (cm/sec)", f"m_{SELECTED}.pgv_cm_s", "Its peak velocity, in cm/s."),
        Column("PGD (cm)", f"m_{SELECTED}.pgd_cm", "Its peak displacement, in cm."),
    ],
    after=[
        Column("component", "asked.component", "The component of the peaks and the spectrum."),
        Column("damping", "asked.damping", "Damping of the spectrum, as a fraction of critical."),
        NETWORK,
        MW_SOURCE,
        CLASS,
        *PROVENANCE,
    ],
    components={"": SELECTED},
    periods_s=NGA_PERIODS_S,
    period_header=lambda _, digits: f"T{digits}S",
    psa_unit="g",
    per_g=1.0,
    missing=-999,
)
