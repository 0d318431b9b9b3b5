"""Views of the intensity measures and waveforms of accepted records."""

from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.views.definition import View, plain

_WHOSE = {
    **plain("r", record_id="The record."),
    **plain("m", component=f"One of {', '.join(COMPONENTS)}."),
}

VIEWS = [
    View(
        "measures",
        "One row per accepted record and component.",
        "store.record r JOIN store.measure m USING (result_id) WHERE r.status = 'accepted'",
        {
            **_WHOSE,
            **plain(
                "m",
                pga_g="Peak ground acceleration.",
                pgv_cm_s="Peak ground velocity.",
                pgd_cm="Peak ground displacement of the filtered motion.",
                arias_m_s="Arias intensity.",
                cav_m_s="Cumulative absolute velocity.",
                rms_m_s2="Root mean square acceleration over the 5 to 95% window.",
                d5_75_s="Significant duration, 5 to 75% of Arias intensity.",
                d5_95_s="Significant duration, 5 to 95% of Arias intensity.",
                bracketed_s="Time between the first and the last exceedance of 0.05 g.",
                cav5_m_s="CAV of the samples that reach 5 cm/s².",
                cav_std_m_s="Standardised CAV: that of the whole seconds which reach 0.025 g.",
                housner_cm="Housner intensity, the integral of 5%-damped pseudo-velocity from "
                "0.1 to 2.5 s; NULL if the usable band ends sooner.",
                mean_period_s="Mean period of Rathje et al. 1998, from 0.25 to 20 Hz.",
            ),
        },
    ),
    View(
        "permanent_displacements",
        "One row per accepted record and channel: the offset that the high-pass removes.",
        """store.record r JOIN store.result_channel m USING (result_id)
            JOIN store.channel c ON (c.record_id, c.role) = (r.record_id, m.role)
            WHERE r.status = 'accepted'""",
        {
            **plain("r", record_id="The record."),
            "component": ("m.role", "h1, h2 or vertical."),
            **plain("c", azimuth_deg="Direction of positive motion; the vertical's is up."),
            "displacement_cm": ("m.permanent_cm", "NULL where it cannot be trusted."),
            "error_cm": ("m.permanent_error_cm", "Its standard error."),
            "reason": ("m.permanent_reason", "Why displacement_cm is NULL."),
        },
    ),
    View(
        "spectra",
        "One row per accepted record, component, damping and period. Mind `usable`.",
        """store.record r JOIN store.spectrum m USING (result_id) JOIN store.grid g USING (grid_id),
            unnest(g.points, m.psa_g) AS p (period_s, psa_g)
            WHERE r.status = 'accepted' AND p.psa_g IS NOT NULL""",
        {
            **_WHOSE,
            **plain("m", damping="Fraction of critical damping."),
            **plain("p", period_s="Period of the oscillator.", psa_g="Pseudo-acceleration."),
            "usable": (
                "coalesce(p.period_s <= m.max_usable_period_s, true)",
                "False beyond the longest usable period.",
            ),
        },
    ),
    View(
        "fourier_spectra",
        "Smoothed Fourier amplitudes of acceleration, by accepted record, component and frequency.",
        """store.record r JOIN store.fourier_spectrum m USING (result_id)
            JOIN store.grid g USING (grid_id),
            unnest(g.points, m.amplitude_m_s) AS p (frequency_hz, amplitude_m_s)
            WHERE r.status = 'accepted' AND p.amplitude_m_s IS NOT NULL""",
        {
            **_WHOSE,
            **plain(
                "m",
                component="h1, h2, vertical, am, gm, larger, random, principal1, principal2; or "
                "eas, PEER's effective amplitude spectrum, which has only its usable frequencies.",
            ),
            **plain(
                "p",
                frequency_hz="Frequency.",
                amplitude_m_s="Konno-Ohmachi, b = 20; for eas, b = 188.5.",
            ),
            "usable": (
                """coalesce(p.frequency_hz >= m.min_usable_hz, true)
                    AND coalesce(p.frequency_hz <= m.max_usable_hz, true)""",
                "False where the filters bite.",
            ),
        },
    ),
    View(
        "waveforms",
        "The processed acceleration of each accepted record and component, as it was measured.",
        """store.record r JOIN store.waveform m USING (result_id)
            JOIN store.result_channel c USING (result_id, role) WHERE r.status = 'accepted'""",
        {
            **plain("r", record_id="The record."),
            "component": ("m.role", "h1, h2 or vertical, which is positive up."),
            "start_time": (
                "r.start_time + make_interval(secs => m.offset_s)",
                "First sample, UTC, with the filter's pad; NULL if the record has no time.",
            ),
            **plain(
                "m",
                dt_s="Time step.",
                acceleration_m_s2="The samples, in single precision.",
                azimuth_deg="A horizontal's direction of positive motion, clockwise from north.",
            ),
            **plain("c", highpass_hz="High-pass corner.", lowpass_hz="Low-pass corner."),
        },
    ),
]
