"""Views of records and their channels."""

from sismoteca.schema.views.definition import Columns, View, plain

# The one expression of the quality that is served, for the record `r`.
QUALITY: Columns = {
    "quality": (
        "CASE WHEN r.audit_kinds = '{}' THEN r.quality ELSE 'doubtful' END",
        "good; fair (sound, within a limit that its warnings state); doubtful (a person should "
        "look); NULL where nothing could be judged, as for an imported row.",
    ),
    "findings": (
        "nullif(array_to_string(r.audit_kinds, ' '), '')",
        "Kinds of the open findings in audit that make it doubtful, apart by spaces.",
    ),
}

BAND_LIMIT = plain("x", band_limit="A sentence: how far it is usable, and what sets that limit.")

VIEWS = [
    View(
        "records",
        "One row per sensor's recording, whatever its status.",
        """store.record r LEFT JOIN store.station s USING (station_id)
            LEFT JOIN store.result x USING (result_id) WHERE NOT r.retired""",
        {
            **plain(
                "r",
                record_id="The archive's id of the record: opaque, stable, never reused.",
                event_id="Its earthquake; NULL until one matches.",
                station_id="Its site; NULL while the code fits several.",
            ),
            "station": ("coalesce(s.code, r.code)", "Station code."),
            **plain(
                "r",
                start_time="First sample, UTC, by the files and any correction of the clock.",
                status="accepted, rejected or waiting.",
                reason="Why it is rejected, or what it waits for.",
                flags="Short codes of all that was found, whether or not it rejects.",
                warnings="What was found that does not reject, in words.",
                dataset="sismoteca for our own processing, synthetic, or an imported dataset.",
            ),
            **plain("s", network="Network code."),
            **plain(
                "r",
                location="Location code.",
                sensor="What tells it from other sensors at the site: HN, HH, a serial number.",
                instrument="Model of the instrument.",
                sensor_depth_m="Depth of the sensor below the surface.",
                end_time="Last sample, UTC.",
                provider_processed="True if it came filtered, and was not filtered again.",
                synthetic="True for made-up motion.",
                imported="True for a row of another's flatfile, which has no waveforms.",
                source_id="An imported row's id in its dataset.",
            ),
            "in_flatfile": ("r.preferred", "True if it is the row for its event and site."),
            **plain(
                "x",
                p_pick_s="P arrival, after the first sample.",
                s_pick_s="S arrival, after the first sample.",
                end_pick_s="End of the wave train that was kept, after the first sample.",
                highpass_hz="High-pass corner of the worse horizontal.",
                lowpass_hz="Low-pass corner of the worse horizontal.",
                max_usable_period_s="Longest usable period of the worse horizontal.",
                recipe_id="The recipe that processed it: see recipes.",
            ),
            **QUALITY,
            **plain(
                "x",
                kappa_s="Decay of the horizontal S waves' spectrum, as exp(-π kappa f); NULL if "
                "less than 10 Hz of it is clear of its peak, the noise and the filters.",
                kappa_error_s="Standard error of kappa_s.",
                kappa_min_hz="Low end of the band in which kappa_s was fitted.",
                kappa_max_hz="High end of that band.",
            ),
            **plain("r", twin_id="The record that is the same recording and comes before it."),
            **BAND_LIMIT,
            "audited": (
                """(SELECT nullif(array_to_string(checked, ' '), '') FROM store.reading g
                    WHERE g.record_id = r.record_id)""",
                "Which of gain, orientation and clock the audit could check by its earthquake.",
            ),
        },
    ),
    View(
        "channels",
        "One row per component of a record.",
        """store.channel c JOIN store.record r USING (record_id)
            LEFT JOIN store.result_channel x ON (x.result_id, x.role) = (r.result_id, c.role)""",
        {
            **plain(
                "c",
                record_id="The record.",
                channel="The channel as its file names it.",
                file_name="Its file; the first, if it came in several (see traces).",
                start_time="First sample, UTC.",
                dt_s="Time step.",
            ),
            "n_samples": ("coalesce(x.n_samples, c.n_samples)", "Number of raw samples."),
            **plain("c", azimuth_deg="Direction of positive motion, clockwise from north."),
            "raw_peak_m_s2": (
                "coalesce(x.raw_peak_m_s2, c.raw_peak_m_s2)",
                "Largest absolute raw acceleration, mean removed; NULL until its unit is known.",
            ),
            **plain(
                "x",
                highpass_hz="High-pass corner.",
                lowpass_hz="Low-pass corner; NULL if none was needed.",
                corner_source="noise, fallback, provider or curator.",
                max_usable_period_s="Longest usable period of this channel.",
            ),
            "component": ("c.role", "h1, h2 or vertical; NULL if it is none of them."),
            **plain("c", dip_deg="0 for horizontal, -90 for up, 90 for down."),
            **BAND_LIMIT,
            **plain(
                "x",
                full_scale_share="Its largest count as a part of the digitiser's full scale; NULL "
                "unless it came in counts.",
            ),
        },
    ),
    View(
        "signal_to_noise",
        "Spectra of the S and noise windows, by record, component and frequency. A record with no "
        "noise before it has none.",
        """store.record r JOIN store.result_channel x USING (result_id)
            JOIN store.grid g USING (grid_id),
            unnest(g.points, x.signal_m_s, x.noise_m_s) AS p (frequency_hz, signal_m_s, noise_m_s)
            WHERE NOT r.retired AND p.noise_m_s > 0""",
        {
            **plain("r", record_id="The record, whatever its status."),
            "component": ("x.role", "h1, h2 or vertical."),
            **plain("p", frequency_hz="Frequency, as in fourier_spectra."),
            "snr": ("CAST(p.signal_m_s AS float8) / p.noise_m_s", "The signal-to-noise ratio."),
            **plain(
                "p",
                signal_m_s="Smoothed Fourier amplitude of the unfiltered S window.",
                noise_m_s="That of the noise, scaled to the S window's length.",
            ),
        },
    ),
    View(
        "traces",
        "One row per unbroken run of samples in a file.",
        "store.trace t JOIN store.raw_file f USING (sha256)",
        {
            **plain("t", record_id="The record that it is part of."),
            "file_name": ("f.name", "Its file."),
            **plain(
                "t",
                sha256="The file's SHA-256.",
                channel="The channel as the file names it.",
                start_time="First sample, UTC.",
                dt_s="Time step.",
                n_samples="Number of samples.",
                unit="m/s2 if the file states a unit of acceleration; else counts or unknown.",
                peak="Largest absolute sample in that unit, mean removed.",
                set_aside="revised if a corrected file replaced it; outweighed if a fuller did.",
            ),
            **plain("t", continuous="True if it is too long for a record, and is cut up instead."),
            "cut_for_event_id": (
                "nullif(t.cut_for, '')",
                "For a span of a continuous trace, the earthquake that it was cut for.",
            ),
        },
    ),
]
