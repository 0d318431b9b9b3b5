"""A suite's folder: its waveforms, its tables, and a report that needs no other file."""

import base64
import hashlib
import io
import logging
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from sismoteca import __version__
from sismoteca.analysis.selection.finishing import Member, Suite
from sismoteca.analysis.selection.misfit import measures_of
from sismoteca.analysis.selection.plots import plot_suite, plot_traces
from sismoteca.io.writers.layouts import UNITS, write_waveforms
from sismoteca.io.writers.output import Folder

log = logging.getLogger(__name__)

_OF_THE_RECORD = """event_id origin_time network station tectonic_class mw distance_km vs30_m_s
    max_usable_period_s quality"""
_PERIODS_IN_THE_REPORT = 16


def write_suite(suite: Suite, pool: str, together: bool, folder: Path, layout: str) -> pd.DataFrame:
    """Gives a row for each component. `together` says whether they were chosen as a suite."""
    out = Folder(folder)
    written = pd.concat([_write_member(member, layout, out) for member in suite.members])
    about = suite.rows[["record_id", *_OF_THE_RECORD.split()]]
    table, spectra = written.merge(about, on="record_id"), _spectra(suite)
    if suite.finish.tolerance is None:
        table = table.drop(columns=["max_misfit", "converged"])
    table = table.assign(sha256=table.pop("sha256"))
    for name, frame in (("suite.csv", table), ("spectra.csv", spectra)):
        out.write(name, frame.to_csv(index=False, float_format="%.9g").encode())
    out.write("report.html", _report(suite, table, spectra, pool, together, layout).encode())
    ours = {*folder.glob("*_scaled*"), *folder.glob("*_matched*")}
    if others := {each.name for each in ours} - set(table["file"]):
        log.warning("warning: %s also holds %d files of another suite", folder, len(others))
    log.info("Wrote to %s. %s", folder, " ".join(suite.goal.verdict(suite.psa_g, suite.pga_g)))
    return table


def _write_member(member: Member, layout: str, out: Folder) -> pd.DataFrame:
    header, parts = member.header, member.parts
    stem = f"{member.stem}_scaled"
    if all(part.converged is None for part in parts):
        header = replace(header, scale=parts[0].scale)
    else:
        failed = "_UNCONVERGED" * any(part.converged is False for part in parts)
        stem = f"{member.stem.removesuffix('_SYNTHETIC')}_matched{failed}_SYNTHETIC"
    paths = write_waveforms(header, [part.channel for part in parts], layout, out, stem)
    return pd.DataFrame(
        {
            "record_id": header.record_id,
            "component": part.component,
            "file": path.name,
            "scale": part.scale,
            "dt_s": header.dt_s,
            "n_samples": part.channel.acceleration_m_s2.size,
            "units": UNITS[layout.lower()],
            "channel": part.channel.name,
            "azimuth_deg": part.channel.azimuth_deg,
            "start_s": member.start_s,
            "spectrum_change": part.spectrum_change,
            "max_misfit": part.misfit,
            "converged": part.converged,
            **measures_of(part.channel.acceleration_m_s2, header.dt_s),
            "synthetic": header.synthetic,
            "credit": member.provenance.credit,
            "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        }
        for part, path in zip(parts, paths, strict=True)
    )


def _spectra(suite: Suite) -> pd.DataFrame:
    goal, periods_s = suite.goal, suite.goal.periods_s
    columns = {
        "period_s": periods_s,
        "in_band": np.isin(periods_s, goal.in_band(periods_s)),
        "target_g": goal.target.at(periods_s),
        "mean_g": suite.psa_g.mean(axis=0),
    }
    if goal.is_conditional:
        columns["median_g"] = goal.centre_g(suite.psa_g)
        columns["target_sigma_ln"] = goal.target.sigma_at(periods_s)
        columns["sigma_ln"] = pd.DataFrame(np.log(suite.psa_g)).std().to_numpy()
    columns |= {
        f"{m.header.record_id}_g": g for m, g in zip(suite.members, suite.psa_g, strict=True)
    }
    return pd.DataFrame(columns)


def _report(
    suite: Suite, table: pd.DataFrame, spectra: pd.DataFrame, pool: str, together: bool, layout: str
) -> str:
    goal, band = suite.goal, spectra[spectra["in_band"]]
    # Evenly over the band, and wherever the mean is lowest.
    wanted_s = np.geomspace(*goal.band_s, _PERIODS_IN_THE_REPORT)
    places = np.abs(band["period_s"].to_numpy() - wanted_s[:, None]).argmin(axis=1)
    shown = band.iloc[np.union1d(places, [(band["mean_g"] / band["target_g"]).argmin()])]
    names = [f"{m.header.record_id} {m.header.station}" for m in suite.members]
    traces = [
        (name, member.header.dt_s, [part.channel.acceleration_m_s2 for part in member.parts])
        for name, member in zip(names, suite.members, strict=True)
    ]
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["number"] = lambda value, form: "" if pd.isna(value) else f"{value:{form}}"
    environment.filters["text"] = lambda value: "" if pd.isna(value) else value
    return environment.get_template("suite.html").render(
        suite=suite,
        goal=goal,
        together=together,
        pool=pool,
        verdict=goal.verdict(suite.psa_g, suite.pga_g),
        records=list(zip(suite.rows.itertuples(), suite.members, strict=True)),
        files=table,
        unconverged=table["converged"].isin([False]).sum() if "converged" in table else 0,
        periods=shown,
        layout=layout.lower(),
        spectra=_picture(plot_suite(goal, suite.psa_g, f"The files' spectra ({goal.component})")),
        traces=_picture(plot_traces(traces)),
        made=f"Sismoteca {__version__} on {datetime.now(UTC):%Y-%m-%d}",
    )


def _picture(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
