"""Ranking models on the same records."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Prediction
from sismoteca.analysis.models.scenarios import Mask
from sismoteca.analysis.ranking.notes import gravest_first
from sismoteca.analysis.ranking.observations import Observations
from sismoteca.analysis.ranking.predictions import Contender, predicted
from sismoteca.analysis.ranking.scores import edr_weights, llh_weights, scores
from sismoteca.analysis.ranking.unseen import unreproduced
from sismoteca.errors import SismotecaError

# A model that nobody asked for may cost the others this share of their records, and no more.
_GREATEST_LOSS = 0.1
_COLUMNS = [
    *("model", "scope", "period_s", "llh", "llh_rank", "llh_weight", "edr", "edr_rank"),
    *("edr_weight", "lh_median", "z_mean", "z_sd", "mde", "sqrt_kappa", "llh_normalised"),
    *("n_records", "n_events", "n_periods", "n_outside", "held_out"),
]


def rank(
    contenders: Sequence[Contender], observations: Observations, notes: list[str]
) -> pd.DataFrame:
    """Overall, then by period; in each, best LLH first.

    A period has the models that cover it. Overall are the periods that all cover.
    """
    entrants = _entrants(
        [_as_given(c, observations, notes) for c in contenders], observations, notes
    )
    observed = np.isfinite(observations.ln_psa)
    served = np.array([_served(found) for _, found in entrants])  # by model, record and period
    covering = (served & observed).any(axis=1)
    common = observed & (served | ~covering[:, None, :]).all(axis=0) & covering.any(axis=0)
    if not common.any():
        raise SismotecaError(f"no record is served by all the models: {'; '.join(notes)}")
    n_records, n_common = len(observed), common.any(axis=1).sum()
    if n_lost := (observed & ~common & covering.any(axis=0)).sum():
        notes.append(
            f"left out for all models, since some cannot serve them: {n_lost} spectral values, "
            f"with {n_records - n_common} of {n_records} records whole"
        )

    tables = []
    shared = covering.all(axis=0) & common.any(axis=0)
    if shared.any():
        tables.append(_scored(entrants, observations, common & shared).assign(scope="overall"))
        notes += [
            f"overall scores pool {observations.measure.at_each(observations.periods_s[shared])}, "
            "which every model covers"
        ] * bool(observations.measure.axis)
    else:
        notes.append("there are no overall scores: no period is covered by every model")
    for place in np.flatnonzero(common.any(axis=0)) if observations.measure.axis else ():
        present = [
            each for each, covers in zip(entrants, covering[:, place], strict=True) if covers
        ]
        table = _scored(present, observations, common & (np.arange(len(shared)) == place))
        tables.append(table.assign(scope="period", period_s=observations.periods_s[place]))
    return observations.measure.named(
        pd.concat(tables, ignore_index=True).reindex(columns=_COLUMNS)
    )


def _as_given(contender: Contender, observations: Observations, notes: list[str]) -> Contender:
    """Refits may stand in for a fit only if its recipe gives that very fit."""
    fit, periods_s = contender.fit, observations.periods_s.tolist()
    if fit and contender.held_out and (cause := unreproduced(fit, observations.records, periods_s)):
        notes.append(
            f"{contender.model.name} is scored as it stands, on events that it saw, which flatters "
            f"it: its recipe does not reproduce it ({cause})"
        )
        return replace(contender, held_out=None)
    return contender


def _served(found: Prediction) -> Mask:
    return np.isfinite(found.ln_median) & (found.sigma > 0)


def _entrants(
    contenders: Sequence[Contender], observations: Observations, notes: list[str]
) -> list[tuple[Contender, Prediction]]:
    """Those asked for, and of the optional ones those that apply, with their predictions."""
    observed = np.isfinite(observations.ln_psa)
    tried = []
    for each in contenders:
        said: list[str] = []
        found = predicted(
            each.model,
            observations.records,
            observations.periods_s,
            observations.component,
            said,
            conversion=observations.conversion,
            held_out=each.held_out,
        )
        rows = (_served(found) & observed).any(axis=1)
        if not rows.any() and not each.optional:
            raise SismotecaError(
                f"{each.model.name} serves none of the records: {'; '.join(gravest_first(said))}"
            )
        tried.append((each, found, rows, said))
    asked = [rows for each, _, rows, _ in tried if not each.optional]
    wanted = np.all(asked, axis=0) if asked else max((t[2] for t in tried), key=np.sum)
    entrants = []
    for each, found, rows, said in tried:
        n_served = (rows & wanted).sum()
        if each.optional and (not rows.any() or n_served < (1 - _GREATEST_LOSS) * wanted.sum()):
            causes = [note for note in said if "leaves out" in note] or said
            notes.append(
                f"{each.model.name} is not ranked, as it serves only {n_served} of {wanted.sum()} "
                f"records; name it to rank all on those ({'; '.join(causes)})"
            )
        else:
            entrants.append((each, found))
            notes += said
    if not entrants:
        raise SismotecaError(f"no published model applies to these records: {notes[-len(tried)]}")
    return entrants


def _scored(
    entrants: Sequence[tuple[Contender, Prediction]], observations: Observations, cells: Mask
) -> pd.DataFrame:
    rows = cells.any(axis=1)
    table = pd.DataFrame(
        {
            "model": each.model.name,
            **scores(observations.ln_psa[cells], found.ln_median[cells], found.sigma[cells]),
            "n_outside": int(found.outside[rows].sum()),
            "held_out": each.held_out is not None,
        }
        for each, found in entrants
    )
    return table.assign(
        llh_rank=table.llh.rank(method="min").astype("Int64"),
        edr_rank=table.edr.rank(method="min").astype("Int64"),
        llh_weight=llh_weights(table.llh.to_numpy()),
        edr_weight=edr_weights(table.edr.to_numpy()),
        n_records=rows.sum(),
        n_events=observations.records.event_id[rows].nunique(),
        n_periods=cells.any(axis=0).sum(),
    ).sort_values("llh", kind="stable")
