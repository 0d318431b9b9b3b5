"""Views of ruptures, and of what is known of the ground at each station."""

from sismoteca.schema.views.definition import View, plain

RUPTURE_KINDS = (
    "slip_model, outline, scaled_mechanism (a plane on a nodal plane) or scaled_slab (a plane "
    "along the slab)."
)

VIEWS = [
    View(
        "ruptures",
        "One row per earthquake: the rupture that its distances come from.",
        "store.event e WHERE NOT e.retired",
        plain(
            "e",
            event_id="The earthquake.",
            rupture_kind=RUPTURE_KINDS,
            rupture_source="The model or the scaling, or why there is no rupture.",
            ztor_km="Depth to its top.",
            strike_deg="Strike.",
            dip_deg="Mean dip.",
            rake_deg="Rake, weighted by slip; NULL if no mechanism or model gives it.",
            length_km="Length along strike, after trimming.",
            width_km="Mean width down dip, after trimming.",
        ),
    ),
    View(
        "rupture_models",
        "Every slip model and outline that was ingested.",
        """store.rupture_model m JOIN store.raw_file f USING (sha256)
            LEFT JOIN store.event e USING (event_id)""",
        {
            **plain(
                "m",
                event_id="Its earthquake; NULL while it waits for --event or for that event, and "
                "once its catalogue has replaced it.",
            ),
            "rupture_kind": ("m.kind", "slip_model or outline."),
            **plain("m", name="Its author's tag or reference."),
            "file_name": ("f.name", "Its file."),
            "n_patches": ("cardinality(m.patches) / 12", "Number of subfaults."),
            "preferred": (
                "coalesce(e.rupture ->> 'model_key' = m.model_key, false)",
                "True if distances come from it. One over 300 km from the epicentre never is.",
            ),
        },
    ),
    View(
        "vs30_estimates",
        "Every estimate of every station's Vs30.",
        "store.vs30_estimate v",
        plain(
            "v",
            station_id="The site.",
            rank="1 is the preferred.",
            method="curator, profile, table, imported, f0, slope or proxies (both).",
            vs30_m_s="The estimate; NULL if the method gives none here.",
            vs30_sigma="Its standard deviation, natural log.",
            vs30_measured="True if measured, false if inferred, NULL if not said.",
            vs30_source="Where it comes from, or why there is none.",
        ),
    ),
    View(
        "profiles",
        "One row per layer of every shear-wave velocity profile.",
        """store.station_claim c JOIN store.raw_file f USING (sha256),
            jsonb_array_elements_text(c.profile -> 'thickness_m')
                WITH ORDINALITY l (thickness, n)""",
        {
            **plain("c", station_id="The site."),
            "file_name": ("f.name", "The profile's file."),
            "layer": ("l.n", "From 1 at the surface."),
            "thickness_m": ("CAST(l.thickness AS float8)", "0 for the half-space."),
            "vs_m_s": (
                "CAST(c.profile -> 'vs_m_s' ->> CAST(l.n - 1 AS integer) AS float8)",
                "Shear-wave velocity.",
            ),
        },
    ),
    View(
        "hv_curves",
        "One row per station, H/V curve and frequency.",
        """store.hv_curve c, unnest(c.frequency_hz, c.ratio, c.sigma) p (frequency_hz, ratio, sigma)
            WHERE p.ratio IS NOT NULL""",
        {
            **plain(
                "c",
                station_id="The site.",
                source="Its earthquake records pooled, or a file of ambient-noise results.",
                f0_hz="The curve's peak; NULL if it has none.",
            ),
            **plain(
                "p",
                frequency_hz="Frequency.",
                ratio="Geometric mean of H/V.",
                sigma="Standard deviation between records or windows, natural log.",
            ),
        },
    ),
    View(
        "maps",
        "The grids and lines that were ingested.",
        "store.layer l JOIN store.raw_file f USING (sha256)",
        {**plain("l", kind="slab, dem, trench or backarc."), "file_name": ("f.name", "Its file.")},
    ),
]
