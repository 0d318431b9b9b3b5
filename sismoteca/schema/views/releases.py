"""Views of releases. Each has the columns of its live twin, after the release's name."""

from sismoteca.schema.views import earth, events, flatfile, measures, stations
from sismoteca.schema.views.audit import AUDIT
from sismoteca.schema.views.definition import View, plain

_RELEASE = {"release": ("l.name", "The release's name.")}
_LIVE = {
    view.name: view
    for module in (earth, events, flatfile, measures, stations)
    for view in module.VIEWS
}


def pinned(kind: str, alias: str = "z") -> str:
    """Every release `l`, with its frozen rows of one kind."""
    return f"""store.release l JOIN store.frozen_row {alias} ON {alias}.kind = '{kind}'
        AND {alias}.first_id <= l.release_id
        AND ({alias}.ended_id IS NULL OR l.release_id < {alias}.ended_id)"""


def _frozen(name: str, kind: str) -> View:
    meanings = {column: meaning for column, (_, meaning) in _LIVE[name].columns.items()}
    return View(
        f"release_{name}",
        f"`{name}` as each release froze it.",
        f"{pinned(kind)}, jsonb_populate_record(CAST(NULL AS public.{name}), z.data) v",
        _RELEASE | plain("v", **meanings),
    )


def _of_results(name: str) -> View:
    live = _LIVE[name]
    source = live.source.replace("store.record r", pinned("record", "r"))
    frozen_start = "CAST(r.data ->> 'start_time' AS timestamptz)"
    columns = {
        column: (sql.replace("r.start_time", frozen_start), meaning)
        for column, (sql, meaning) in live.columns.items()
    }
    return View(
        f"release_{name}",
        f"`{name}` of each release's records.",
        source.replace("r.status = 'accepted'", "true"),
        _RELEASE | columns | {"record_id": ("r.key", "The record.")},
    )


VIEWS = [
    View(
        "releases",
        "One row per release.",
        "store.release l",
        _RELEASE
        | plain(
            "l",
            created_at="When it was made.",
            title="Its title.",
            authors="Whom to credit.",
            n_records="Rows of its flatfile.",
            selection="The SQL condition that chose them; NULL for all.",
            version="The version of Sismoteca that made it.",
            csv_sha256="SHA-256 of `sismoteca flatfile --release NAME` as CSV.",
            content_sha256="SHA-256 of all of its rows, measures, spectra and waveforms.",
            recipe="The processing recipe, as TOML.",
            region="The regional rules, as TOML.",
            citation="Its CITATION.cff.",
            has_waveforms="False if it was made before the archive stored waveforms.",
        )
        | {
            "n_findings": (
                "jsonb_array_length(l.findings)",
                "Its open findings: see release_audit. NULL if it was made without an audit.",
            )
        },
    ),
    View(
        "release_audit",
        "The findings about each release's records that were open when it was made.",
        "store.release l, jsonb_populate_recordset(CAST(NULL AS public.audit), l.findings) v",
        _RELEASE | plain("v", **{name: meaning for name, (_, meaning) in AUDIT.columns.items()}),
    ),
    _frozen("flatfile", "record"),
    _frozen("events", "event"),
    _frozen("ruptures", "event"),
    _frozen("stations", "station"),
    _of_results("measures"),
    _of_results("spectra"),
    _of_results("fourier_spectra"),
    _of_results("waveforms"),
]
