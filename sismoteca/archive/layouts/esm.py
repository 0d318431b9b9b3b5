"""The layout of the Engineering Strong-Motion flatfile of 2018, and GEM's, which follows it."""

from dataclasses import replace

from sismoteca.archive.layouts.definition import (
    CLASS,
    MW_SOURCE,
    PROVENANCE,
    STAND_IN,
    Column,
    FlatfileLayout,
    corner,
    plane,
    unknown,
    utc,
)
from sismoteca.motion.units import G_M_S2

_PERIODS_S = (
    0.01, 0.025, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.75,
    0.8, 0.9, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0,
)  # fmt: skip
_CHANNELS = {"U": "h1", "V": "h2", "W": "vertical"}
_COMPONENTS = _CHANNELS | {"rotD50": "rotd50", "rotD100": "rotd100", "rotD00": "rotd0"}
_CM_S2_PER_G = 100 * G_M_S2
_MEASURES = {
    "pga": ("pga_g", _CM_S2_PER_G, "Peak acceleration without its sign, in cm/s²"),
    "pgv": ("pgv_cm_s", 1, "Peak velocity without its sign, in cm/s"),
    "pgd": ("pgd_cm", 1, "Peak displacement without its sign, in cm"),
    "T90": ("d5_95_s", 1, "Significant duration, 5 to 95%, in s"),
    "CAV": ("cav_m_s", 100, "Cumulative absolute velocity, in cm/s"),
    "ia": ("arias_m_s", 100, "Arias intensity, in cm/s"),
}


def _measures(*names: str) -> list[Column]:
    return [
        Column(f"{prefix}_{name}", f"(m_{ours}.{column} * {factor})::real", f"{meaning}: {ours}.")
        for name in names
        for column, factor, meaning in [_MEASURES[name]]
        for prefix, ours in _COMPONENTS.items()
    ]


def _scale(scale: str) -> Column:
    sql = f"CASE WHEN lower({STAND_IN}) = '{scale.lower()}' THEN f.mw END"
    return Column(scale, sql, f"{scale}, where it stands in for Mw unconverted.")


def _of_rupture(header: str, name: str, meaning: str) -> Column:
    return Column(header, f"CASE WHEN NOT r.imported THEN e.{name} END", meaning)


def _of_channel(header: str, channel: str, value: str, meaning: str) -> Column:
    sql = f"""(SELECT {value} FROM store.channel c
        WHERE c.record_id = f.record_id AND c.role = '{channel}' LIMIT 1)"""
    return Column(header, sql, f"{meaning}: {channel}.")


def _channel_code(prefix: str) -> Column:
    code = "regexp_replace(c.channel, '^[A-Z][HNGL](.)$', '\\1')"
    return _of_channel(f"{prefix}_channel_code", _CHANNELS[prefix], code, "Orientation code")


def _channel_azimuth(prefix: str) -> Column:
    meaning = "Degrees clockwise from north"
    return _of_channel(f"{prefix}_azimuth_deg", _CHANNELS[prefix], "c.azimuth_deg", meaning)


_EVENT = [
    Column("event_id", "f.event_id", "The archive's id of the earthquake."),
    Column("event_time", utc("YYYY-MM-DD HH24:MI:SS"), "Origin time, UTC, to the second."),
]
_HYPOCENTRE = [
    Column("ev_latitude", "f.event_latitude", "Latitude of the epicentre, degrees north."),
    Column("ev_longitude", "f.event_longitude", "Longitude of the epicentre, degrees east."),
    Column("ev_depth_km", "f.depth_km", "Hypocentral depth, in km."),
]
_FAULTING = Column(
    "fm_type_code",
    f"""(SELECT CASE WHEN rake IS NULL THEN 'U' WHEN abs(rake) NOT BETWEEN 30 AND 150 THEN 'SS'
        WHEN rake > 0 THEN 'TF' ELSE 'NF' END FROM (SELECT {plane("rake")} AS rake) AS one)""",
    "SS within 30° of a rake of 0° or 180°, else TF (thrust) or NF (normal); U if not known.",
)
_MW = Column(
    "Mw",
    f"CASE WHEN lower({STAND_IN}) NOT IN ('ml', 'ms') THEN f.mw END",
    "Moment magnitude, or a stand-in other than ML and Ms: see mw_source.",
)
_PLANE = [
    Column(f"es_{angle}", plane(angle), f"{angle.title()} of the rupture or a nodal plane, in °.")
    for angle in ("strike", "dip", "rake")
]
_TOP = Column("es_z_top", "f.ztor_km", "Depth to the top of the rupture, in km.")
_SIZE = [
    _of_rupture("es_length", "length_km", "Length of the rupture, in km."),
    _of_rupture("es_width", "width_km", "Width of the rupture, in km."),
]
_NETWORK = Column("network_code", "f.network", "Network code.")
_STATION = Column("station_code", "f.station", "Station code.")
_PLACE = [
    Column("st_latitude", "f.station_latitude", "Latitude of the station, degrees north."),
    Column("st_longitude", "f.station_longitude", "Longitude of the station, degrees east."),
    Column("st_elevation", "s.elevation_m", "Elevation of the station, in m."),
]
_VS30 = Column("vs30_m_sec", "f.vs30_m_s", "Vs30, measured or not, in m/s.")
_VS30_TYPE = Column(
    "vs30_meas_type",
    "CASE WHEN f.vs30_measured THEN 'measured' WHEN NOT f.vs30_measured THEN 'inferred' END",
    "measured or inferred.",
)
_REPI = Column("epi_dist", "f.repi_km", "Epicentral distance, in km.")
_TO_RUPTURE = [
    Column("JB_dist", "f.rjb_km", "Distance to the rupture's surface projection, in km."),
    Column("rup_dist", "f.rrup_km", "Distance to the rupture, in km."),
    Column("Rx_dist", "f.rx_km", "Distance from the rupture's top edge across strike, in km."),
    Column("Ry0_dist", "f.ry0_km", "Distance off the rupture's ends along strike, in km."),
]
_CORNERS = [
    Column(f"{prefix}_{short}", corner(channel, name), f"{words} corner, in Hz: {channel}.")
    for short, name, words in (("hp", "highpass_hz", "High-pass"), ("lp", "lowpass_hz", "Low-pass"))
    for prefix, channel in _CHANNELS.items()
]
_RHYPO = Column("hyp_dist", "f.rhypo_km", "Hypocentral distance, in km.")
_USABLE = Column("longest_usable_period", "f.max_usable_period_s", "Of the worse horizontal, in s.")
# On a sphere, which is within 0.2° of the ellipsoid.
_BACK_AZIMUTH = """round(mod(360 + atan2d(
    sind(f.event_longitude - f.station_longitude) * cosd(f.event_latitude),
    cosd(f.station_latitude) * sind(f.event_latitude) - sind(f.station_latitude)
        * cosd(f.event_latitude) * cosd(f.event_longitude - f.station_longitude)
    )::numeric, 360), 1)"""

ESM = FlatfileLayout(
    before=[
        *_EVENT,
        *unknown("ISC_ev_id, USGS_ev_id, INGV_ev_id, EMSC_ev_id, ev_nation_code"),
        *_HYPOCENTRE,
        *unknown("ev_hyp_ref"),
        _FAULTING,
        _scale("ML"),
        *unknown("ML_ref"),
        _MW,
        *unknown("Mw_ref"),
        _scale("Ms"),
        *unknown("Ms_ref, EMEC_Mw, EMEC_Mw_type, EMEC_Mw_ref, event_source_id"),
        *_PLANE,
        *unknown("es_strike_dip_rake_ref"),
        _TOP,
        *unknown("es_z_top_ref"),
        *_SIZE,
        *unknown("es_geometry_ref"),
        _NETWORK,
        _STATION,
        Column("location_code", "r.location", "Location code."),
        Column("instrument_code", "r.sensor", "What tells the sensor from others at the site."),
        Column("sensor_depth_m", "r.sensor_depth_m", "Depth of the sensor, in m."),
        Column(
            "proximity_code",
            "CASE WHEN 'structure' = ANY(string_to_array(f.flags, ' ')) THEN 3 END",
            "3 for a sensor in a structure.",
        ),
        *unknown("housing_code, installation_code, st_nation_code"),
        *_PLACE,
        *unknown("ec8_code, ec8_code_method, ec8_code_ref"),
        _VS30,
        Column("vs30_ref", "f.vs30_source", "Where Vs30 comes from."),
        *unknown("vs30_calc_method"),
        _VS30_TYPE,
        *unknown("slope_deg, vs30_m_sec_WA"),
        _REPI,
        Column("epi_az", _BACK_AZIMUTH, "Azimuth from the station to the epicentre, in °."),
        *_TO_RUPTURE,
        *unknown("instrument_type_code, late_triggered_flag_01"),
        _channel_code("U"),
        _channel_azimuth("U"),
        _channel_code("V"),
        _channel_azimuth("V"),
        _channel_code("W"),
        *_CORNERS,
        *_measures("pga", "pgv", "pgd", "T90"),
        *unknown(", ".join(f"{prefix}_housner" for prefix in _COMPONENTS)),
        *_measures("CAV", "ia"),
    ],
    after=[_RHYPO, _USABLE, MW_SOURCE, CLASS, *PROVENANCE],
    components=_COMPONENTS,
    periods_s=_PERIODS_S,
    period_header=lambda prefix, digits: f"{prefix}_T{digits.replace('.', '_')}",
    psa_unit="cm/s²",
    per_g=_CM_S2_PER_G,
    delimiter=";",
)

GEM = replace(
    ESM,
    before=[
        Column("orig_db", "f.dataset", "sismoteca, synthetic, or an imported dataset."),
        *unknown("orig_db_license"),
        Column("eq_st_combo", "f.event_id || '_' || f.station_id", "The earthquake and the site."),
        Column(
            "orig_db_rec_identifier",
            "coalesce(f.source_id, f.record_id)",
            "The record's id in its dataset.",
        ),
        *_EVENT,
        *unknown("ISC_ev_id"),
        *_HYPOCENTRE,
        _FAULTING,
        _scale("ML"),
        _MW,
        _scale("Ms"),
        *_PLANE,
        _TOP,
        *_SIZE,
        _NETWORK,
        replace(_STATION, header="station_code_orig"),
        _STATION,
        *_PLACE,
        Column("st_backarc", "f.backarc::int", "1 behind the volcanic arc, 0 before it."),
        _VS30,
        _VS30_TYPE,
        *unknown("z1pt0 (m), z2pt5 (km)"),
        _REPI,
        *_TO_RUPTURE,
        *_CORNERS,
        *unknown("Provided_IMCs, shortest_usable_period"),
        _USABLE,
        *_measures("pga", "pgv", "pgd", "CAV", "ia"),
    ],
    after=[
        *unknown("event_trt_from_classifier"),
        Column(
            "event_trt_from_db",
            "replace(f.tectonic_class, 'intraslab', 'slab')",
            "interface, slab, crustal or outer_rise.",
        ),
        *unknown("event_induced_flag, model, model_ssm"),
        _RHYPO,
        MW_SOURCE,
        PROVENANCE[1],
    ],
    delimiter=",",
)
