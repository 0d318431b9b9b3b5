"""Have OpenQuake load exported models, and compare what it reads with our own values.

    python3 -m venv .venv-openquake
    .venv-openquake/bin/pip install --no-deps openquake.engine==3.26.2
    .venv-openquake/bin/pip install scipy pandas h5py psutil requests pyzmq h3 decorator toml \\
        'numba~=0.61.2' alpha_shapes pyproj fiona shapely pillow
    .venv/bin/python benchmarks/openquake.py [NGASUB_INTERFACE.csv]

That much is enough for hazardlib, and needs no GDAL. The exit status is 1 if a median or a sigma
is more than 1% off, or a coefficient differs.
"""

import json
import logging
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, ROOT

import sismoteca
from sismoteca.analysis.finding import find_model
from sismoteca.analysis.models import MODELS, evaluate
from sismoteca.api.model_export import export_model

PEER = [ROOT / ".venv-openquake/bin/python", "-P", Path(__file__).with_name("openquake_peer.py")]
MAX_ERROR = 0.01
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
        wanted = [(name, each) for name, model in MODELS.items() for each in model.classes]
        wanted += [(str(path), "interface") for path in real_fits(flatfile, Path(scratch))]
        cases = [exported(*each, Path(scratch), random) for each in wanted if each[1] in BY_CLASS]
        done = subprocess.run(
            PEER, input=json.dumps(cases), stdout=subprocess.PIPE, text=True, check=True
        )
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
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
