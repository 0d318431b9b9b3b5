"""Flores's (2024) validation against SIBER-RISK's peaks, and her Santiago scenarios term by term.

python benchmarks/flores.py [records] [santiago]; by default, both.
"""

import logging
import sys

import numpy as np
import pandas as pd
from measuring import DATA, ROOT, TINY

import sismoteca

EXAMPLES = ROOT / "examples"
SANTIAGO = pd.read_csv(EXAMPLES / "santiago_stations.csv")
if TINY:
    SANTIAGO = SANTIAGO[SANTIAGO.station == "R07M"]
SIBER_RISK = DATA / "tables/flatfiles/siberrisk_2021_pga.csv"
_COLUMNS = {
    "Earthquake Name": "event",
    "Magnitude [Mw]": "mw",
    "Station name": "station",
    "Station latitude": "latitude",
    "Station longitude": "longitude",
    "Vs30 [m/s]": "vs30_m_s",
    "PGA (from 3 components) [g]": "peak_m_s2",  # the header's unit is wrong
}
# §5.3: each scenario's highest and lowest mean PGA of the three components, in g.
HERS = """20150700 R07M 0.57 MT02 0.20   20160400 MT03 0.60 MT02 0.17   20170800 R12M 0.80 MT02 0.27
    20170808 R07M 0.84 MT01 0.22   20180500 R21M 0.64 MT02 0.23   20191100 R07M 0.47 R05M 0.15
    20200500 MT03 0.35 MT01 0.10   20210100 R07M 0.51 MT02 0.16   20211000 R07M 0.77 MT01 0.21
    20211100 R12M 0.44 MT01 0.14   20220800 MT09 0.42 MT02 0.11   20221100 R13M 0.80 MT02 0.24"""
# Her conclusions have a smaller plane than §5.3. Its mean slip is 2.5 m, and this Gaussian peaks at
# Tarapacá's 14.3 m.
SMALL_PLANE = {"source.length_km": 56, "source.width_km": 56, "source.slip.spread": 0.166}
TERMS = {
    "as in the example": {},
    "Tarapacá's peak slip": {"source.slip.spread": 0.106},
    "uniform slip": {"source.slip.kind": "uniform"},
    "56 by 56 km": {"source.length_km": 56, "source.width_km": 56},
    "no path duration": {"envelope.path_s_per_km": 0},
    "her velocities": {"path.layers.7.vp_km_s": 8.12, "path.layers.7.vs_km_s": 4.61},
    "the article's Q0": {"path.q0_p": 1350, "path.q0_s": 600},
    "Q's exponent 0.3": {"path.q_exponent": 0.3},
    "a tenth pulsing": {"source.pulsing_share": 0.1},
    "no radiation pattern": {"path.scattered_share": 1},
    "no amplification": {"site.amplify": False},
    "1/R": {"path.spreading_hinges_km": [], "path.spreading_exponents": [1]},
}


def peaks_g(example: str, stations: pd.DataFrame, **options: object) -> pd.Series:
    """The largest of the three components, as a geometric mean of the realisations."""
    found = sismoteca.simulate_fault_set(EXAMPLES / example, stations, workers=1, **options).spectra
    ln_peaks = np.log(found[["east_g", "north_g", "up_g"]].max(axis=1))
    return np.exp(ln_peaks.groupby([found.scenario, found.station]).mean())


def say(label: str, ln_ratio: pd.Series) -> None:
    print(
        f"{label}: {len(ln_ratio)} records, ln(observed / simulated) {ln_ratio.mean():+.2f} ± "
        f"{ln_ratio.std():.2f}, {(ln_ratio.abs() < 0.7).mean():.0%} within 0.7",
        flush=True,
    )


def records() -> None:
    rows = pd.read_csv(SIBER_RISK, usecols=list(_COLUMNS)).rename(columns=_COLUMNS)
    if TINY:
        rows = rows[
            rows.station.isin(["R07M", rows.station[rows.event.str[:8] == "20050613"].iloc[0]])
        ]
    rows = rows.assign(scenario=rows.event.str[:8], peak_g=rows.peak_m_s2 / 9.80665)

    own = rows[rows.event.str.startswith("20050613_7.9")].set_index("station")
    for label in ("as in the example", "uniform slip", "a Gaussian of 0.25"):
        changes = TERMS.get(label, {"source.slip.spread": 0.25})
        found = peaks_g("tarapaca2005.toml", own, realisations=1 if TINY else 3, changes=changes)
        say(f"Tarapacá, {label}", np.log(own.peak_g / found.droplevel(0)))

    found = peaks_g("santiago_moderate.toml", SANTIAGO, realisations=1 if TINY else 10)
    deep = rows[rows.event.str.contains(r"_3[23]\.\d+S_70\.\d+W_(?:9\d|1\d\d)KM")]
    both = deep.join(found.rename("simulated_g"), ["scenario", "station"], how="inner")
    ln_ratio = np.log(both.peak_g / both.simulated_g)
    say(f"{both.event.nunique()} moderate earthquakes", ln_ratio)
    for by in (both.event, both.station.map(SANTIAGO.set_index("station").soil_class)):
        for name, values in ln_ratio.groupby(by):
            say(f"  {name}", values)


def santiago() -> None:
    cells = np.reshape(HERS.split(), (-1, 5))
    hers = pd.DataFrame(
        np.r_[cells[:, :3], cells[:, [0, 3, 4]]], columns=["scenario", "station", "pga_g"]
    )

    def ours_g(stations: list[str], **options: object) -> pd.Series:
        chosen = SANTIAGO[SANTIAGO.station.isin(stations)]
        found = sismoteca.simulate_fault_set(
            EXAMPLES / "santiago.toml", chosen, workers=1, **options
        )
        return found.spectra.groupby(["scenario", "station"]).mean3_g.mean()

    for label, changes in (("§5.3's plane", {}), ("her conclusions' plane", SMALL_PLANE)):
        both = hers.join(ours_g(list(hers.station), changes=changes), ["scenario", "station"])
        ln_ratio = np.log(both.mean3_g / both.pga_g.astype(float))
        highest, lowest = np.exp(np.reshape(ln_ratio, (2, -1)).mean(axis=1))
        print(
            f"Ours over hers, on {label}: {np.exp(ln_ratio.mean()):.2f} "
            f"(sigma {ln_ratio.std():.2f}); "
            f"{highest:.2f} at her highest stations and {lowest:.2f} at her lowest"
        )
    levels = {}
    for label, changes in list(TERMS.items())[: 1 if TINY else None]:
        levels[label] = np.log(ours_g(["R07M"], changes=changes)).mean()
        print(f"{label}: {np.exp(levels[label] - levels['as in the example']):.2f}", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in sys.argv[1:] or ["records", "santiago"]:
        {"records": records, "santiago": santiago}[part]()
