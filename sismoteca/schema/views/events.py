"""Views of earthquakes and of the claims behind them."""

from sismoteca.schema.views.definition import View, plain

_CLAIMS = """store.{table} c JOIN store.event_report p USING (report_id)
    JOIN store.raw_file f USING (sha256)"""
_CLAIMANT = {
    **plain("p", event_id="The earthquake that the claim belongs to."),
    "agency": ("nullif(c.agency, '')", "Who makes the claim; NULL if the file does not say."),
}
_FILE = {
    **plain("p", aliases="The earthquake's ids in that file."),
    "file_name": ("f.name", "The file that holds the claim."),
    **plain("p", superseded="True if its catalogue has since revised, merged or deleted it."),
}

_PRECISION = "1 for a time to the second or better, 60 to the minute, 86400 for a date."

VIEWS = [
    View(
        "events",
        "One row per earthquake, with its preferred values.",
        "store.event e WHERE NOT e.retired",
        {
            **plain(
                "e",
                event_id="The archive's id of the earthquake: opaque, stable, never reused.",
                origin_time="Preferred origin time, UTC.",
                latitude="Latitude of the preferred epicentre, degrees north (WGS84).",
                longitude="Longitude of the preferred epicentre, degrees east (WGS84).",
                depth_km="Preferred hypocentral depth.",
                mw="Preferred moment magnitude, or what stands in for it: see mw_source.",
                mw_source="The agency and scale behind mw, and its conversion if any.",
                tectonic_class="interface, intraslab, crustal or outer_rise.",
                mw_sigma="Standard deviation of the conversion to mw, if there was one.",
                time_precision_s=_PRECISION,
                time_source="Whose origin time is preferred.",
                location_source="Whose hypocentre is preferred.",
                name="A catalogue's name for the earthquake or its region.",
                synthetic="True for a made-up earthquake.",
                tectonic_evidence="Why it has that class, or none.",
                aftershock="True after its sequence's mainshock, by the region's method.",
                mainshock_id="That mainshock; its own id if it is one.",
                gardner_knopoff="mainshock, foreshock or aftershock, by Gardner & Knopoff 1974.",
                reasenberg="mainshock, foreshock or aftershock, by Reasenberg 1985.",
            ),
            "aliases": (
                """ARRAY(SELECT DISTINCT unnest(p.aliases) COLLATE "C" FROM store.event_report p
                    WHERE p.event_id = e.event_id ORDER BY 1) COLLATE "default" """,
                "Its ids in the catalogues. Commands take any of them for event_id.",
            ),
            **plain("e", common_name="What people call it, by a curator or the region's list."),
        },
    ),
    View(
        "origins",
        "Every agency's origin of every earthquake.",
        _CLAIMS.format(table="origin"),
        {
            **_CLAIMANT,
            "origin_time": ("c.time", "Origin time, UTC."),
            **plain(
                "c",
                latitude="Degrees north.",
                longitude="Degrees east.",
                depth_km="Depth.",
                centroid="True for a centroid, false for a hypocentre.",
                time_precision_s=_PRECISION,
            ),
            **_FILE,
        },
    ),
    View(
        "magnitudes",
        "Every agency's magnitude of every earthquake.",
        _CLAIMS.format(table="magnitude"),
        {
            **_CLAIMANT,
            "magnitude": ("c.value", "The magnitude as given."),
            "magnitude_type": ("c.type", "Its scale as printed; NULL if unknown."),
            **_FILE,
        },
    ),
    View(
        "mechanisms",
        "Every agency's focal mechanism, by one nodal plane.",
        _CLAIMS.format(table="mechanism"),
        {
            **_CLAIMANT,
            **plain("c", strike_deg="Strike.", dip_deg="Dip.", rake_deg="Rake."),
            **_FILE,
        },
    ),
]
