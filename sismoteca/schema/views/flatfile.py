"""The flatfile: one wide row per record, with its explanatory variables."""

from sismoteca.schema.views.definition import Columns, View, plain
from sismoteca.schema.views.earth import RUPTURE_KINDS
from sismoteca.schema.views.records import BAND_LIMIT, QUALITY

_SOURCE = """store.record r
    JOIN store.event e USING (event_id)
    JOIN store.station s USING (station_id)
    LEFT JOIN store.result x USING (result_id)
    LEFT JOIN store.measure m ON m.result_id = r.result_id AND m.component = 'rotd50'"""


def _own_or(alias: str, **meanings: str) -> Columns:
    """An imported row's own value; for any other record, that of its event or station."""
    return {
        name: (f"CASE WHEN r.imported THEN r.{name} ELSE {alias}.{name} END", meaning)
        for name, meaning in meanings.items()
    }


_COLUMNS: Columns = {
    **plain("r", record_id="The record.", event_id="Its earthquake.", station_id="Its site."),
    **plain("e", origin_time="Origin time, UTC."),
    **plain("s", network="Network code."),
    "station": ("s.code", "Station code."),
    **_own_or(
        "e",
        mw="Moment magnitude, or what stands in for it: see mw_source.",
        depth_km="Hypocentral depth.",
    ),
    "tectonic_class": (
        """CASE WHEN e.tectonic_evidence = 'by the curator' THEN e.tectonic_class
            ELSE coalesce(r.tectonic_class, e.tectonic_class) END""",
        "interface, intraslab, crustal or outer_rise.",
    ),
    **plain(
        "r",
        ztor_km="Depth to the top of the rupture.",
        repi_km="Epicentral distance, on the WGS84 ellipsoid.",
        rhypo_km="Hypocentral distance: the hypotenuse of repi_km and depth_km.",
        rrup_km="Distance to the rupture; NULL without one, never a copy of rhypo_km.",
        rjb_km="Distance to the rupture's surface projection.",
    ),
    **_own_or("s", vs30_m_s="Time-averaged shear-wave velocity of the top 30 m."),
    "f0_hz": ("coalesce(r.f0_hz, s.f0_hz)", "Fundamental frequency of the site."),
    **plain("x", max_usable_period_s="Longest usable period of the worse horizontal."),
    **plain(
        "m",
        pga_g="Peak ground acceleration, RotD50.",
        pgv_cm_s="Peak ground velocity, RotD50.",
        arias_m_s="Arias intensity, RotD50, which is the mean of the two horizontals.",
        d5_95_s="Significant duration, 5 to 95% of Arias intensity, RotD50.",
    ),
    **plain("r", dataset="sismoteca for our own processing, synthetic, or an imported dataset."),
    **_own_or("e", mw_source="The agency and scale behind mw, and its conversion if any."),
    "event_latitude": (
        "CASE WHEN r.imported THEN r.event_latitude ELSE e.latitude END",
        "Latitude of the epicentre, degrees north.",
    ),
    "event_longitude": (
        "CASE WHEN r.imported THEN r.event_longitude ELSE e.longitude END",
        "Longitude of the epicentre, degrees east.",
    ),
    **plain(
        "r",
        station_latitude="Latitude of the station at that time, degrees north.",
        station_longitude="Longitude of the station at that time, degrees east.",
        epi_azimuth_deg="Azimuth from the epicentre to the station, clockwise from north.",
    ),
    **plain(
        "r",
        rx_km="Horizontal distance from the rupture's top edge, positive over the hanging wall.",
        ry0_km="Horizontal distance off the rupture's ends, along strike.",
    ),
    "vs30_source": (
        "CASE WHEN NOT r.imported THEN s.vs30_source WHEN r.vs30_m_s > 0 THEN r.dataset END",
        "Where vs30_m_s comes from.",
    ),
    **_own_or(
        "s",
        vs30_measured="True if measured, false if inferred, NULL if not said.",
        site_class="Class by Vs30 in the region's scheme (NCh433 by default).",
        backarc="True if the station is behind the volcanic arc.",
    ),
    **plain(
        "x",
        highpass_hz="High-pass corner of the worse horizontal.",
        lowpass_hz="Low-pass corner of the worse horizontal.",
    ),
    **plain(
        "m",
        pgd_cm="Peak ground displacement of the filtered motion, RotD50.",
        cav_m_s="Cumulative absolute velocity, RotD50.",
        d5_75_s="Significant duration, 5 to 75% of Arias intensity, RotD50.",
    ),
    "rupture_kind": (
        "CASE WHEN r.imported AND r.rrup_km >= 0 THEN 'imported' ELSE r.rupture_kind END",
        f"What the rupture distances come from: imported, {RUPTURE_KINDS}",
    ),
    **plain("e", aftershock="True for an aftershock, among the archive's events."),
    "vs30_sigma": (
        "CASE WHEN NOT r.imported THEN s.vs30_sigma END",
        "Standard deviation of vs30_m_s, natural log.",
    ),
    **plain("s", idini_class="Class I to VI of Idini et al. 2017, by H/V of response spectra."),
    "flags": (
        "nullif(array_to_string(r.flags, ' '), '')",
        "Codes of its warnings, apart by spaces.",
    ),
    **plain(
        "r",
        synthetic="True for made-up motion.",
        source_id="An imported row's id in its dataset.",
        peak_3c_g="An imported row's one peak for all three components, as SIBER-RISK gives.",
    ),
    **QUALITY,
    "site_id": (
        "coalesce(s.site_id, r.station_id)",
        "The station, or the one that a twin recording shows to be the same site.",
    ),
    "f0_sigma": (
        "CASE WHEN r.f0_hz IS NULL THEN s.f0_sigma END",
        "Scatter of f0_hz, natural log, if it is from the station's earthquake records.",
    ),
    "f0_records": (
        "CASE WHEN r.f0_hz IS NULL THEN s.f0_records END",
        "Earthquake records behind f0_hz; NULL if it has another source.",
    ),
    **plain(
        "r",
        computed_here="The columns that an imported row lacked and that the archive computed from "
        "its coordinates, such as repi_km and rhypo_km, apart by spaces.",
    ),
    **BAND_LIMIT,
}

VIEWS = [
    View(
        "flatfile",
        "One accepted or imported record per event and station, and each recording once.",
        f"{_SOURCE} WHERE r.preferred",
        _COLUMNS,
    ),
    View(
        "flatfile_by_dataset",
        "The flatfile of each dataset by itself, with the rows that another dataset's hide.",
        f"{_SOURCE} WHERE r.first_of_dataset",
        _COLUMNS,
    ),
    View(
        "flatfile_all",
        "Every accepted or imported record, with co-located sensors and other datasets' copies.",
        f"{_SOURCE} WHERE r.status = 'accepted'",
        _COLUMNS,
    ),
]
