"""Records of one earthquake at one site: whether they agree, and which the flatfile serves."""

from itertools import combinations
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import fetch
from sismoteca.ingest.derive.records.findings import OFF_FREE_FIELD, Finding, rejects

Record = dict[str, Any]  # a row of record, with its result's band and fingerprint

_GAINS_AGREE_WITHIN = 1.8  # a wrong gain is usually off by 2 or 4
_COMPARED_BAND_HZ = (0.2, 10.0)
_BAND_ENOUGH_S, _BAND_ENOUGH_HZ = 10.0, 25.0  # a wider band than this is no advantage
_SENSORS = ("HN", "HL", "EN", "BN", "HH", "BH")


def _is_free_field(record: Record) -> bool:
    return not any(each["code"] in OFF_FREE_FIELD for each in record["findings"])


def gain_disagreements(connection: Connection, records: list[Record]) -> dict[str, Finding]:
    """Nothing shows which of two sensors is wrong, so both are held for the curator."""
    surface = [each for each in records if each["recipe_id"] and _is_free_field(each)]
    if len(surface) < 2:
        return {}
    spectra = {
        row.result_id: row
        for row in fetch(
            connection,
            """SELECT * FROM store.fourier_spectrum JOIN store.grid USING (grid_id)
                WHERE result_id = ANY(:ids) AND component = 'gm'""",
            ids=[each["result_id"] for each in surface],
        )
    }
    found = {}
    for one, other in combinations(sorted(surface, key=_content_order), 2):
        ratio = _amplitude_ratio(spectra[one["result_id"]], spectra[other["result_id"]])
        for own, partner, factor in ((one, other, ratio), (other, one, 1 / ratio)):
            if max(factor, 1 / factor) > _GAINS_AGREE_WITHIN:
                found[own["record_id"]] = rejects(
                    "colocated_disagree",
                    f"it reads {factor:.2g} times as much as the co-located "
                    f"{partner['sensor'] or 'sensor'}: one of the gains is wrong",
                )
    return found


def flatfile_choice(records: list[Record], datasets: list[str]) -> Record | None:
    """By dataset, then the wider usable band, then accelerometers before seismometers."""

    def order(record: Record) -> tuple[Any, ...]:
        listed = record["dataset"] if record["dataset"] in datasets else "*"
        return (
            datasets.index(listed) if listed in datasets else len(datasets),
            not record["measured"],  # an imported row without spectra
            record["dataset"],
            -min(record["max_usable_period_s"] or 0, _BAND_ENOUGH_S),
            -min(record["lowpass_hz"] or _BAND_ENOUGH_HZ, _BAND_ENOUGH_HZ),
            _content_order(record),
            record["record_id"],
        )

    return min(filter(_is_free_field, records), key=order, default=None)


def _content_order(record: Record) -> tuple[Any, ...]:
    sensor = record["sensor"] or ""
    place = _SENSORS.index(sensor) if sensor in _SENSORS else len(_SENSORS)
    return place, record["provider_processed"], record["location"] or "", record["fingerprint"]


def _amplitude_ratio(one: Any, other: Any) -> float:
    """The median over the band that both can use; 1 if they share none."""
    low_hz = max(_COMPARED_BAND_HZ[0], one.min_usable_hz or 0, other.min_usable_hz or 0)
    high_hz = min(_COMPARED_BAND_HZ[1], one.max_usable_hz or np.inf, other.max_usable_hz or np.inf)
    frequencies_hz = np.array(one.points)
    with np.errstate(all="ignore"):
        ratios = np.array(one.amplitude_m_s, float) / np.array(other.amplitude_m_s, float)
    shared = (
        (frequencies_hz >= low_hz)
        & (frequencies_hz <= high_hz)
        & np.isfinite(ratios)
        & (ratios > 0)
    )
    return float(np.median(ratios[shared])) if shared.sum() >= 5 else 1.0
