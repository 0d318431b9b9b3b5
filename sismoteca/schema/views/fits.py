"""Views of stored fits."""

from sismoteca.schema.views.definition import Columns, View, plain

_PERIODS = "store.fit f JOIN store.fit_period p USING (fit_id)"
_KEY: Columns = {
    "fit": ("f.name", "The fit's name."),
    **plain("p", period_s="The period; 0 is PGA, and NULL a fit that is not by period."),
}
_UNITS = "In natural logs if the response is a logarithm, else in its units."


def _terms(kind: str) -> View:
    return View(
        f"fit_{kind}_terms",
        f"One term per fit, period and {kind}. {_UNITS}",
        f"""{_PERIODS} JOIN store.fit_terms a USING (fit_period_id),
            unnest(a.level, a.term, a.std_error, a.n_records) t (level, term, std_error, n_records)
            WHERE a.kind = '{kind}'""",
        {
            **_KEY,
            f"{kind}_id": ("t.level", f"The {kind}."),
            **plain(
                "t",
                term="Its random intercept, the conditional mean.",
                std_error="The term's conditional standard deviation.",
                n_records="Its records in the fit.",
            ),
        },
    )


VIEWS = [
    View(
        "fits",
        "One row per stored fit.",
        "store.fit f",
        {
            "fit": _KEY["fit"],
            **plain(
                "f",
                created_at="When it was made.",
                form="Its formula, expression or built-in form.",
                method="ml or reml.",
                n_rows="Rows stored with it, before any was left out at a period.",
            ),
            "n_periods": (
                "(SELECT count(period_s) FROM store.fit_period p WHERE p.fit_id = f.fit_id)",
                "Periods fitted.",
            ),
            "selection": ("f.source ->> 'where'", "The SQL condition that chose the rows."),
            "query": ("f.source ->> 'sql'", "The SQL query that gave the rows."),
            "file_name": ("f.source ->> 'file'", "The file that gave the rows."),
            "release": ("f.source ->> 'release'", "The release that the rows came from."),
            "component": ("f.source ->> 'component'", "The component of its spectra."),
            "damping": ("CAST(f.source ->> 'damping' AS float8)", "Their damping, a fraction."),
            **plain(
                "f",
                settings="All of its settings, as JSON.",
                notes="What was left out or fixed, and why.",
                version="The version of Sismoteca that made it.",
                rows_sha256="SHA-256 of the rows stored with it.",
                report="Its HTML report, once one has been made.",
                faults="What its examination found, each starting unphysical or unresolved. "
                "Empty if it passed; NULL if it was stored unexamined, and `fits show` then tells.",
            ),
        },
    ),
    View(
        "fit_coefficients",
        "One row per fit, period and coefficient, in the response's own units.",
        f"{_PERIODS} JOIN store.fit_coefficient c USING (fit_period_id)",
        _KEY
        | plain(
            "c",
            position="Its place in the form, from 1.",
            coefficient="Its name.",
            value="Its value.",
            std_error="Its standard error; NULL if it was fixed.",
            fixed="True if it was held fixed.",
            bootstrap_lower="Lower end of its bias-corrected 95% bootstrap interval.",
            bootstrap_upper="Upper end of that interval.",
        ),
    ),
    View(
        "fit_sigmas",
        f"Standard deviations by fit and period. {_UNITS}",
        _PERIODS,
        _KEY
        | plain(
            "p",
            tau="Between events.",
            phi="Within events: all but tau.",
            phi_s2s="From site to site.",
            phi_ss="Within events at a single station.",
            sigma="Total.",
            sigma_ss="Single-station: the total without phi_s2s.",
            n_records="Records fitted.",
            n_events="Their events.",
            n_stations="Their stations.",
            n_outliers="Records that Rosner's test left out.",
            log_likelihood="Log-likelihood, restricted if the method is reml.",
        ),
    ),
    View(
        "fit_residuals",
        f"One row per fit, period and record fitted. {_UNITS}",
        f"""{_PERIODS} JOIN store.fit_residuals a USING (fit_period_id), unnest(a.record_id,
            a.event_id, a.station_id, a.observed, a.total, a.event_term, a.station_term, a.remainder
            ) r (record_id, event_id, station_id, observed, total, event_term, station_term,
            remainder)""",
        {
            **_KEY,
            **plain(
                "r",
                record_id="The record; NULL if the rows had no such column.",
                event_id="Its earthquake.",
                station_id="Its site.",
                observed="The response.",
            ),
            "predicted": ("r.observed - r.total", "The median, without event or station terms."),
            **plain("r", total="Observed less predicted.", event_term="Its event's term."),
            "within_event": ("r.total - r.event_term", "The total less the event term."),
            **plain(
                "r",
                station_term="Its station's term.",
                remainder="The total less every random term.",
            ),
        },
    ),
    _terms("event"),
    _terms("station"),
]
