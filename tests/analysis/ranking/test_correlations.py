import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.ranking.correlation_plots import plot_correlations
from sismoteca.analysis.ranking.correlations import between_periods, between_sites


def by_period(seed, n_events, n_each, between=0.9, within=0.3):
    """Residuals at 0.2 and 2 s, with τ 0.4 and φ 0.6."""
    random, n = np.random.default_rng(seed), n_events * n_each
    events = np.arange(n) // n_each
    values = (
        0.4 * random.multivariate_normal([0, 0], [[1, between], [between, 1]], n_events)[events]
    )
    values += 0.6 * random.multivariate_normal([0, 0], [[1, within], [within, 1]], n)
    ids = {"record_id": np.arange(n), "event_id": events, "site_id": np.arange(n).astype(str)}
    return pd.concat(
        pd.DataFrame({**ids, "period_s": t, "total": v})
        for t, v in zip((0.2, 2), values.T, strict=True)
    )


def in_space(seed, n_events, range_km=25):
    """Sixty stations within 110 km of each other, on the equator."""
    random, parts = np.random.default_rng(seed), []
    for event in range(n_events):
        places = random.uniform(0, 80, (60, 2))
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        total = 0.6 * np.linalg.cholesky(np.exp(-3 * apart / range_km)) @ random.normal(size=60)
        degrees = dict(
            zip(("station_latitude", "station_longitude"), places.T / 111.195, strict=True)
        )
        parts.append(pd.DataFrame({"event_id": event, "total": total + random.normal(), **degrees}))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(record_id=rows.index, site_id=rows.index.astype(str), period_s=1.0)


@pytest.mark.slow
def test_planted_correlations_between_periods_come_back_from_few_records_to_an_event():
    table = between_periods(by_period(0, 600, 3), [])
    [found] = table.itertuples()
    total = (0.9 * 0.16 + 0.3 * 0.36) / 0.52
    assert found.between_event_low < 0.9 < found.between_event_high
    assert found.between_event == pytest.approx(0.9, abs=0.1)  # the events' means would give 0.64
    assert found.within_event_low < 0.3 < found.within_event_high < found.within_event_low + 0.15
    assert found.total_low < total < found.total_high < found.total_low + 0.12
    assert (found.candia2020_interface, found.baker_jayaram2008) == pytest.approx(
        (0.4787, 0.2535), abs=5e-4
    )
    assert len(plot_correlations(table).axes) == 2


@pytest.mark.slow
def test_a_planted_range_comes_back():
    tables = [between_sites(rows, rows, []) for rows in map(in_space, range(10), [40] * 10)]
    table, means = tables[0], pd.concat(tables).groupby(level=0).mean()
    assert means.range_km[0] == pytest.approx(25, rel=0.08)  # three standard errors
    assert sum(each.range_low_km[0] < 25 < each.range_high_km[0] for each in tables) >= 8
    planted = np.exp(-3 * means.distance_km / 25)
    assert means.within_event.to_numpy() == pytest.approx(planted, abs=0.03)
    assert table.aldea2022.to_numpy() == pytest.approx(
        np.exp(-((table.distance_km / 12.5) ** 0.59))
    )
    assert "range" in plot_correlations(table).axes[0].get_title()


def test_two_events_give_estimates_and_no_intervals():
    rows, notes = in_space(1, 2), []
    table = between_sites(rows, rows, notes)
    assert table.within_event.notna().all() and table.within_event_low.isna().all()
    assert notes == ["there are no intervals: the correlations rest on 2 events"]
