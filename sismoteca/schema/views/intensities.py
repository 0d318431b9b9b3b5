"""Views of macroseismic intensity."""

from sismoteca.motion.macroseismic import SCALES, WORDEN, WORDEN_RANGE
from sismoteca.schema.views.definition import Columns, View, plain

_PAIRED_WITHIN_KM = 10
_PERIODS_S = {"psa_0.3_g": 0.3, "psa_1_g": 1.0, "psa_3_g": 3.0}

_OF_SET = """JOIN store.intensity_set s USING (set_key) JOIN store.raw_file f USING (sha256)
    LEFT JOIN store.event e USING (event_id)"""
# Points and isoseismals share one epicentral intensity, so that their drops compare.
_STRONGEST = """LEFT JOIN (
        SELECT event_id, scale, coalesce(max(epicentral_intensity), max(intensity)) AS intensity
        FROM store.intensity_set JOIN (
            SELECT set_key, intensity FROM store.intensity_observation WHERE NOT repeated
            UNION ALL SELECT set_key, intensity FROM store.isoseismal WHERE NOT repeated
        ) counted USING (set_key) GROUP BY event_id, scale
    ) top ON (top.event_id, top.scale) = (s.event_id, s.scale)"""

_DEGREE: Columns = {
    **plain("s", event_id="Its earthquake.", scale=f"One of {', '.join(SCALES)}."),
    **plain("o", intensity="Degrees; VI-VII is 6.5."),
}
_DROP: Columns = {
    "epicentral_intensity": (
        "top.intensity",
        "As a file states it; else the earthquake's highest intensity on this scale.",
    ),
    "intensity_drop": ("top.intensity - o.intensity", "epicentral_intensity less intensity."),
}
_EARTHQUAKE = plain(
    "e",
    origin_time="Origin time, UTC.",
    mw="Moment magnitude.",
    depth_km="Hypocentral depth.",
    tectonic_class="interface, intraslab, crustal or outer_rise.",
)
_ORIGIN: Columns = {
    **plain("o", source="Who assigned it, if the file says."),
    "file_name": ("f.name", "Its file."),
}
_OBSERVATION: Columns = {
    "observation_id": ("o.observation_key", "The observation."),
    **_DEGREE,
    **plain(
        "o",
        place="The place's name.",
        latitude="Degrees north.",
        longitude="Degrees east.",
        repi_km="Distance to the archive's epicentre.",
        rhypo_km="Distance to the archive's hypocentre.",
        rrup_km="Distance to the archive's rupture; NULL without one.",
        rjb_km="Distance to that rupture's surface projection.",
    ),
    **_DROP,
    **_EARTHQUAKE,
    **plain(
        "o",
        stated_repi_km="Epicentral distance as the file gives it.",
        stated_rhypo_km="Hypocentral distance as the file gives it.",
        stated_rrup_km="Rupture distance as the file gives it.",
        intensity_sigma="Standard deviation of intensity, in degrees.",
        n_responses="Number of questionnaires behind it.",
    ),
    **_ORIGIN,
}


def _psa(period_s: float) -> str:
    """As psa(), which is installed after the views."""
    at = f"width_bucket(CAST({period_s} AS float8), g.points)"
    return f"""CASE WHEN {period_s} > p.max_usable_period_s THEN NULL
        WHEN g.points[{at}] = {period_s} THEN p.psa_g[{at}]
        ELSE p.psa_g[{at}] * (CAST(p.psa_g[{at} + 1] AS float8) / nullif(p.psa_g[{at}], 0))
            ^ (ln({period_s} / g.points[{at}]) / ln(g.points[{at} + 1] / g.points[{at}])) END"""


def _worden(measure: str, motion: str) -> str:
    c, (lowest, highest) = WORDEN[measure], WORDEN_RANGE
    y = f"log({motion} * CAST({c.per_unit} AS float8))"
    return f"""CASE WHEN {motion} > 0 THEN greatest({lowest}, least({highest},
        CASE WHEN {y} <= {c.t1} THEN {c.c1} + {c.c2} * {y} ELSE {c.c3} + {c.c4} * {y} END)) END"""


_MOTIONS = {  # by Worden's measure: the columns of the motion and of its MMI, and its name
    "pga_g": ("pga_g", "mmi_from_pga", "PGA"),
    "pgv_cm_s": ("pgv_cm_s", "mmi_from_pgv", "PGV"),
    "psa_0.3_g": ("psa_0_3_g", "mmi_from_psa_0_3", "5%-damped PSA at 0.3 s"),
    "psa_1_g": ("psa_1_g", "mmi_from_psa_1", "5%-damped PSA at 1 s"),
    "psa_3_g": ("psa_3_g", "mmi_from_psa_3", "5%-damped PSA at 3 s"),
}
_ORDINATES = ", ".join(f"{_psa(t)} AS {_MOTIONS[name][0]}" for name, t in _PERIODS_S.items())
_PAIRS = f"""store.intensity_observation o JOIN store.intensity_set s USING (set_key)
    JOIN store.record r ON r.event_id = s.event_id AND r.preferred
        AND abs(r.station_latitude - o.latitude) < {_PAIRED_WITHIN_KM} / 110.0
    LEFT JOIN store.measure m ON m.result_id = r.result_id AND m.component = 'larger'
    LEFT JOIN store.spectrum p ON p.result_id = r.result_id AND p.component = 'larger'
        AND p.damping = 0.05
    LEFT JOIN store.grid g ON g.grid_id = p.grid_id,
    LATERAL (SELECT m.pga_g, m.pgv_cm_s, {_ORDINATES}) v,
    LATERAL (SELECT 12742 * asin(least(1, sqrt(sind((r.station_latitude - o.latitude) / 2) ^ 2
        + cosd(o.latitude) * cosd(r.station_latitude)
            * sind((r.station_longitude - o.longitude) / 2) ^ 2))) AS apart_km) d
    WHERE NOT o.repeated AND d.apart_km <= {_PAIRED_WITHIN_KM}"""

VIEWS = [
    View(
        "intensities",
        "One row per intensity observation that has its earthquake. Repeats count once.",
        f"""store.intensity_observation o {_OF_SET} {_STRONGEST}
            WHERE s.event_id IS NOT NULL AND NOT o.repeated""",
        _OBSERVATION,
    ),
    View(
        "isoseismals",
        "One row per isoseismal that has its earthquake. Repeats count once.",
        f"""store.isoseismal o {_OF_SET} {_STRONGEST}
            WHERE s.event_id IS NOT NULL AND NOT o.repeated""",
        {
            **_DEGREE,
            **plain("o", radius_km="Equivalent radius: that of a circle of the same area."),
            "area_km2": ("pi() * o.radius_km ^ 2", "Area enclosed, on the WGS84 ellipsoid."),
            **_DROP,
            **_EARTHQUAKE,
            **_ORIGIN,
            "outline": ("CAST(o.outline AS text)", "GeoJSON; NULL if only a radius was given."),
        },
    ),
    View(
        "intensity_sets",
        "One row per file, earthquake and scale of intensities, with those that wait.",
        "store.intensity_set s JOIN store.raw_file f USING (sha256)",
        {
            "file_name": ("f.name", "The file."),
            **plain("s", event_id="The earthquake; NULL while it waits.", scale="The scale."),
            "reason": (
                """CASE WHEN s.event_id IS NOT NULL THEN NULL
                    WHEN s.given_event IS NULL THEN 'waiting for --event'
                    ELSE 'waiting for one earthquake known as ' || s.given_event END""",
                "What it waits for.",
            ),
            "n_observations": (
                "(SELECT count(*) FROM store.intensity_observation o WHERE o.set_key = s.set_key)",
                "Number of different observations.",
            ),
            "n_repeated": (
                """(SELECT count(*) FROM store.intensity_observation o
                    WHERE o.set_key = s.set_key AND o.repeated)""",
                "Those of them that a newer file has too.",
            ),
            "n_isoseismals": (
                "(SELECT count(*) FROM store.isoseismal o WHERE o.set_key = s.set_key)",
                "Number of isoseismals.",
            ),
        },
    ),
    View(
        "intensity_records",
        f"Each observation with each flatfile record of its earthquake within {_PAIRED_WITHIN_KM} "
        "km. A record without the larger horizontal has NULL motions.",
        _PAIRS,
        {
            "observation_id": _OBSERVATION["observation_id"],
            **_DEGREE,
            **plain("o", place="The place's name."),
            **plain("r", record_id="The record.", station_id="Its site."),
            **plain("d", apart_km="Distance from the place to the station."),
            "nearness": (
                "rank() OVER (PARTITION BY o.observation_key ORDER BY d.apart_km)",
                "1 for the observation's nearest record.",
            ),
            **{
                name: (f"v.{name}", f"{words} of the larger horizontal.")
                for name, _, words in _MOTIONS.values()
            },
            **{
                mmi: (_worden(measure, f"v.{name}"), f"MMI from {words}, by Worden et al. 2012.")
                for measure, (name, mmi, words) in _MOTIONS.items()
            },
            **plain("r", synthetic="True for made-up motion."),
        },
    ),
    View(
        "intensity_fits",
        "One row per stored refit of a model of intensity.",
        "store.intensity_fit f",
        {
            "intensity_fit": ("f.name", "Its name, which serves as --model."),
            "kind": ("f.document ->> 'kind'", "attenuation or probability."),
            "scale": ("f.document ->> 'scale'", "The scale of its degrees."),
            "n_rows": ("jsonb_array_length(f.rows -> 'rows')", "The rows that it was fitted to."),
            **plain(
                "f",
                created_at="When it was fitted.",
                version="The version of Sismoteca that fitted it.",
                source="Its query and options.",
                document="The JSON that `intensity fit` printed.",
            ),
        },
    ),
    View(
        "intensity_fit_rows",
        "The rows of each stored refit of intensity, as they were then.",
        """store.intensity_fit f, jsonb_to_recordset(f.rows -> 'rows') r (event_id text, scale text,
            intensity float8, epicentral_intensity float8, mw float8, distance_km float8)""",
        {
            "intensity_fit": ("f.name", "The refit's name."),
            **plain(
                "r",
                event_id="The earthquake.",
                scale="The scale of the degrees.",
                intensity="The observed degree.",
                epicentral_intensity="The earthquake's I0.",
                mw="Its moment magnitude.",
                distance_km="The distance of the refit's own kind.",
            ),
        },
    ),
]
