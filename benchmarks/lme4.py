"""The mixed-effects solver beside lme4 (Debian's r-cran-lme4), and its memory on a large design."""

import resource
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, TINY

from sismoteca.analysis.regression import fit_formula

FLATFILES = DATA / "tables" / "flatfiles"
REPEATS = 1 if TINY else 10  # the least CPU time counts, on both sides
COPIES = 1 if TINY else 10
ITA18 = (
    "log10(rotD50_pga) ~ pmin(mag - 5.5, 0) + pmax(mag - 5.5, 0) + I((mag - 5.324) * log10(R))"
    " + log10(R) + R + fm_type_code + log10(pmin(vs30, 1500)/800) + (1|EQID) + (1|STATID)"
)
KUEHN = "y ~ mw + I((mw - 7)^2) + mw:log(r) + log(r) + r + log(vs30/760) + (1|event) + (1|station)"


def kuehn(copies: int = 1) -> pd.DataFrame:
    """Kuehn's real events and stations with simulated covariates. Copies share no level."""
    ids = pd.read_csv(FLATFILES / "kuehn2020_ids.csv")
    codes = [pd.factorize(ids[name])[0] for name in ("NGAsubEQID", "NGAsubSSN")]
    event, station = (np.concatenate([c * copies + i for i in range(copies)]) for c in codes)
    generator, n = np.random.default_rng(0), len(event)
    mw, vs30 = generator.uniform(5, 9, n)[event], generator.lognormal(6, 0.5, n)[station]
    r = generator.uniform(20, 400, n)
    y = -2 + 1.1 * mw - 1.6 * np.log(r) - 0.002 * r - 0.5 * np.log(vs30 / 760)
    y += generator.normal(0, 0.4, n)[event] + generator.normal(0, 0.5, n)[station]
    y += generator.normal(0, 0.45, n)
    return pd.DataFrame(
        {"y": y, "mw": mw, "r": r, "vs30": vs30, "event": event, "station": station}
    )


def lme4(formula: str, frame: pd.DataFrame, method: str, repeats: int) -> dict[str, dict]:
    with tempfile.NamedTemporaryFile(suffix=".csv") as table:
        frame.to_csv(table.name, index=False)
        script = Path(__file__).with_name("lme4_peer.R")
        command = ["Rscript", str(script), table.name, formula, method, str(repeats)]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    found: dict[str, dict] = defaultdict(dict)
    for kind, name, value in (line.split("\t") for line in printed.splitlines()):
        found[kind][name] = float(value)
    return found


def compare(title: str, formula: str, frame: pd.DataFrame) -> None:
    times_s = []
    for _ in range(REPEATS):
        began = time.process_time()
        fit = fit_formula(formula, frame)
        times_s.append(time.process_time() - began)
    if TINY:
        print(f"{title}: {min(times_s):.3f} s, with no peer")
        return
    peer = lme4(formula, frame, "reml", REPEATS)
    ours_s, theirs_s = min(times_s), min(peer["time"].values())
    ours = fit.coefficients | fit.random_sd | {"residual_sd": fit.residual_sd}
    theirs = peer["coefficient"] | peer["random_sd"] | peer["fit"]
    print(
        f"{title}: {ours_s:.3f} s, lme4 {theirs_s:.3f} s, {theirs_s / ours_s:.1f} times as fast "
        f"({min(peer['unchecked_time'].values()) / ours_s:.1f} with calc.derivs = FALSE); "
        f"estimates differ by at most {max(abs(ours[n] - theirs[n]) for n in ours):.0e}, "
        f"log-likelihoods by {abs(fit.log_likelihood - theirs['log_likelihood']):.0e}"
    )


def main() -> None:
    ita18 = pd.read_csv(FLATFILES / "ita18_pga.csv")
    compare("ITA18", ITA18, ita18.assign(R=np.hypot(ita18["JB_complete"], 6.924)))
    compare("Kuehn's design", KUEHN, kuehn())
    frame, began = kuehn(COPIES), time.process_time()
    fit = fit_formula(KUEHN, frame)
    print(
        f"{COPIES} × Kuehn's ({fit.n_records:,} records, {len(fit.terms['event']):,} events, "
        f"{len(fit.terms['station']):,} stations): {time.process_time() - began:.1f} s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB for the whole process"
    )


if __name__ == "__main__":
    main()
