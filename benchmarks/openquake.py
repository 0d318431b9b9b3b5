"""Have OpenQuake load exported models, and compare what it reads with our own values.

    python3 -m venv .venv-openquake
    .venv-openquake/bin/pip install --no-deps openquake.engine==3.26.2
    .venv-openquake/bin/pip install scipy pandas h5py psutil requests pyzmq h3 decorator toml \\
        'numba~=0.61.2' alpha_shapes pyproj fiona shapely pillow
    .venv/bin/python benchmarks/openquake.py [NGASUB_INTERFACE.csv]

That much is enough for hazardlib, and needs no GDAL. The exit status is 1 if a median or a sigma
is more than 1% off in a table or 0.1% in a class, or if a coefficient differs. OPENQUAKE_PYTHON
names another Python that has OpenQuake.
"""

import json
import logging
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, ROOT, TINY

import sismoteca
from sismoteca.analysis.finding import find_model
from sismoteca.analysis.fitting.specification import OF_BCHYDRO_FORM
from sismoteca.analysis.models import MODELS, evaluate
from sismoteca.api.model_export import export_model

PYTHON = os.environ.get("OPENQUAKE_PYTHON", ROOT / ".venv-openquake/bin/python")
PEER = [PYTHON, "-P", Path(__file__).with_name("openquake_peer.py")]
MAX_ERROR, MAX_CLASS_ERROR = 0.01, 0.001
IN_G_S = ("cav_m_s", "eas_m_s")  # OpenQuake's unit for them
VALUES = {"vs30_m_s": 350, "backarc": False, "idini_class": "III"}
BY_CLASS = {
    "interface": {"depth_km": 25, "ztor_km": 15},
    "intraslab": {"depth_km": 80, "ztor_km": 70},
}


def real_fits(flatfile: Path, folder: Path) -> list[Path]:
    """Bastías's form, and a formula in log10 of cm/s², on NGA-Sub's interface records."""
    formula = (
        "log10(980.665 * psa_g) ~ mw + I(mw^2) + mw:log10(rrup_km + 30) + log10(rrup_km + 30)"
        " + rrup_km + log10(vs30_m_s) + (1|event_id) + (1|station_id)"
    )
    forms = {"ngasub_bastias": {"form": "bastias2016"}, "ngasub_log10": {"formula": formula}}
    with sismoteca.init(folder / "archive") as archive:
        archive.ingest(flatfile, workers=1)
        for name, form in forms.items():
            fit = archive.fit(periods="all", workers=1, **form)
            print(f"{name}: {len(fit.periods)} periods, {fit.periods[0].n_records} records")
            (folder / f"{name}.json").write_text(fit.to_json())
    return [folder / f"{name}.json" for name in forms]


def exported(name: str, tectonic_class: str, folder: Path, random: np.random.Generator) -> dict:
    """Both files of a model, points off its grid, and our values there."""
    model = find_model(name)
    needs = model.needs_of(tectonic_class)
    values = {key: v for key, v in (VALUES | BY_CLASS[tectonic_class]).items() if key in needs}
    values |= {"tectonic_class": tectonic_class}
    distance, *others = [each for each in ("rrup_km", "rhypo_km") if each in needs]
    stem = folder / f"{Path(name).stem}_{tectonic_class}"
    table, text = stem.with_suffix(".hdf5"), stem.with_suffix(".txt")
    export_model(
        name, table, "openquake", values | dict.fromkeys(others, distance), distance_column=distance
    )
    export_model(name, text, "coefficients")

    magnitudes = random.uniform(4, 9.5, 20).round(2)  # OpenQuake rounds them so
    distances_km = 10 ** random.uniform(0, 3, 50)
    ends_s = np.log([each for each in model.periods_s if each > 0])[[0, -1]]
    periods_s = [0] * model.covers(0) + sorted({*np.exp(random.uniform(*ends_s, 5)).round(4)})
    ours = []
    for mw in magnitudes:
        at = dict.fromkeys([distance, *others], distances_km)
        found = evaluate(model, pd.DataFrame(values | at | {"mw": mw}), periods_s)
        ours.append([found.ln_median.T.tolist(), found.sigma.T.tolist()])
    points = {"magnitudes": [*magnitudes], "distances_km": [*distances_km], "periods_s": periods_s}
    return {"table": str(table), "coefficients": str(text), "ours": ours, **points}


def planted_fits(folder: Path, random: np.random.Generator) -> list[Path]:
    """What NGA-Sub's file lacks: both classes, backarc sites, random slopes and other measures."""
    events, stations = np.divmod(random.choice(40 * 50, 900, replace=False), 50)
    rows = scenarios("interface", 40, random).iloc[events].reset_index(drop=True)
    sites = scenarios("interface", 50, random)[["vs30_m_s", "backarc"]].iloc[stations]
    rows = rows.assign(event_id=events, station_id=stations, component="rotd50")
    rows[[*sites]] = sites.to_numpy()
    rows["rrup_km"] = rows["rhypo_km"] = 10 ** random.uniform(1.3, 2.6, len(rows))
    rows["tectonic_class"] = np.where(events % 2, "interface", "intraslab")
    scatter = random.normal(0, 0.4, 40)[events] + random.normal(0, 0.4, 50)[stations]
    motion = np.exp(evaluate(MODELS["bchydro2016"], rows, [0, 0.2, 2]).ln_median.T + scatter)
    motion *= np.exp(random.normal(0, 0.4, motion.shape))
    names = ["pga_g", "psa_0.2_g", "psa_2_g", "pgv_cm_s", "eas_5_m_s", "eas_0.5_m_s", "cav_m_s"]
    rows = rows.assign(**dict(zip(names, [*motion, *motion, motion[1]], strict=True)))
    terms = (
        "~ pmin(mw, 7.5) * tectonic_class + log(rrup_km + 10, base = 10) + I(vs30_m_s > 400)"
        " + ifelse(backarc == 1 & !(mw < 6), rrup_km, 0) + offset(-0.3 * log(vs30_m_s))"
        " + (log(rrup_km)|event_id) + (1|station_id)"
    )
    forms = {
        "both_classes": {"form": "bastias2016", "smooth": True},
        "pgv": {"form": "bastias2016", "measure": "pgv_cm_s"},
        "slopes": {"formula": f"log10(981 * psa_g) {terms}", "weights": "mw"},
        "eas": {"formula": f"log(eas_m_s) {terms}"},
        "cav": {
            "form": "log(cav_m_s) ~ a + b*mw + c*log(sqrt(rhypo_km^2 + h^2))",
            "start": {"a": 0, "b": 1, "c": -1, "h": 20},
            "component": "rotd50",
        },
    }
    for name, form in forms.items():
        fit = sismoteca.fit(rows, **{"component": "rotd50", **form}, workers=1)
        (folder / f"{name}.json").write_text(fit.to_json())
    return [folder / f"{name}.json" for name in forms]


def scenarios(tectonic_class: str, n: int, random: np.random.Generator) -> pd.DataFrame:
    columns = {"mw": random.uniform(4.5, 9.5, n), "depth_km": random.uniform(10, 200, n)}
    columns |= {name: 10 ** random.uniform(0.5, 3, n) for name in ("rrup_km", "rhypo_km")}
    columns |= {"vs30_m_s": 10 ** random.uniform(2, 3.3, n), "backarc": random.integers(2, size=n)}
    return pd.DataFrame(columns).assign(tectonic_class=tectonic_class)


def classes(name: str, folder: Path, random: np.random.Generator) -> list[dict]:
    """The file of a model's classes, and for each our values at scenarios far and wide."""
    model, cases = find_model(name, measure=None), []
    [path] = export_model(name, folder / f"{Path(name).stem}.py", "openquake")
    ends_s = [each for each in model.periods_s if each > 0]
    periods_s = [0.0] * model.covers(0) + ends_s[:1]
    periods_s += (
        np.exp(random.uniform(*np.log(ends_s)[[0, -1]], 5)).round(4).tolist() if ends_s else []
    )
    for tectonic_class, ending in (("interface", "SInter"), ("intraslab", "SSlab")):
        for own in re.findall(rf"^class (\w+{ending})", path.read_text(), re.MULTILINE):
            rows = scenarios(tectonic_class, 500, random)
            found = evaluate(model, rows, periods_s)
            ln_median = found.ln_median - np.log(9.80665) * (model.measure.column in IN_G_S)
            ours = [
                each.T.tolist() for each in (np.exp(ln_median), found.sigma, found.tau, found.phi)
            ]
            cases.append(
                {"file": str(path), "class": own, "measure": model.measure.stem, "ours": ours}
                | {"periods_s": periods_s, "scenarios": rows.to_dict("list")}
            )
    return cases


def same_coefficients(path: str, theirs: dict) -> bool:
    written = pd.read_csv(path, sep=r"\s+", dtype={"IMT": str}, index_col="IMT")
    read = pd.DataFrame(theirs).T
    periods_s = [0.0 if each == "pga" else float(each) for each in written.index]
    return (
        periods_s == [*map(float, read.index)]
        and [*written] == [*read]
        and np.allclose(written, read, rtol=1e-12, atol=0, equal_nan=True)
    )


def main() -> int:
    logging.getLogger("sismoteca").setLevel(logging.ERROR)  # the tables exceed every model's range
    flatfile = Path(sys.argv[1]) if sys.argv[1:] else DATA / "tables/flatfiles/ngasub_interface.csv"
    random, passed = np.random.default_rng(0), True
    with tempfile.TemporaryDirectory() as scratch:
        if TINY:
            exported("bastias2016", "interface", Path(scratch), random)
            classes("bastias2016", Path(scratch), random)
            return 0
        wanted = [(name, each) for name, model in MODELS.items() for each in model.classes]
        real = real_fits(flatfile, Path(scratch))
        wanted += [(str(path), "interface") for path in real]
        cases = [exported(*each, Path(scratch), random) for each in wanted if each[1] in BY_CLASS]
        whole = [*OF_BCHYDRO_FORM, *map(str, real + planted_fits(Path(scratch), random))]
        of_classes = [case for name in whole for case in classes(name, Path(scratch), random)]
        asked = json.dumps({"tables": cases, "classes": of_classes})
        done = subprocess.run(PEER, input=asked, stdout=subprocess.PIPE, text=True, check=True)
        reply = json.loads(done.stdout)
        print(f"OpenQuake {reply['version']}: the largest differences")
        for case, answer in zip(cases, reply["answers"], strict=True):
            ours, theirs = np.array(case["ours"]), np.array(answer["predictions"])
            median = np.abs(np.expm1(theirs[:, 0] - ours[:, 0])).max()
            sigma = np.abs(theirs[:, 1] / ours[:, 1] - 1).max()
            same = same_coefficients(case["coefficients"], answer["coefficients"])
            passed &= median <= MAX_ERROR and sigma <= MAX_ERROR and same
            table = Path(case["table"])
            print(
                f"{table.stem:34} median {median:.2%}, sigma {sigma:.2%} at {ours[:, 0].size} "
                f"points, {table.stat().st_size / 1e6:.1f} MB; "
                f"coefficients {'equal' if same else 'DIFFER'}"
            )
        for case, theirs in zip(of_classes, reply["classes"], strict=True):
            errors = np.abs(np.array(theirs) / case["ours"] - 1).max(axis=(1, 2))
            passed &= errors.max() <= MAX_CLASS_ERROR
            print(
                "{:34} median {:.0e}, sigma {:.0e}, tau {:.0e}, phi {:.0e}".format(
                    case["class"], *errors
                )
            )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
