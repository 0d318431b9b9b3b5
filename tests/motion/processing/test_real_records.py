import numpy as np
import pytest

from sismoteca.motion.processing.clipping import clipping_problem
from sismoteca.motion.processing.filters import displacement_m
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.record import process_record
from tests.motion.processing.planted import peak, pga, reasons
from tests.motion.processing.real_records import by_record, load


def run(paths):
    components, dt_s = load(paths)
    return components, process_record(components, dt_s, Recipe())


@pytest.fixture(scope="module")
def intraslab(shared_data):
    """The 23 stations of 2020-06-03, whose files start at the origin time."""
    groups = by_record(shared_data / "records/sac/20200603")
    return {name.partition("-")[2]: run(paths) for name, paths in groups.items()}


def assert_sound(components, processed):
    assert not reasons(processed)
    for role, component in processed.components.items():
        size_m = np.abs(displacement_m(component.acceleration_m_s2, processed.dt_s))
        assert size_m[-100:].max() < 0.05 * size_m.max()
        assert component.max_usable_period_s >= 4
        if not components[role].analogue:  # whose instrument correction changes the peak
            raw_m_s2 = peak(components[role].acceleration_m_s2)
            assert pga(processed, role) == pytest.approx(raw_m_s2, rel=0.05)


def test_the_stations_of_2020_are_accepted_most_on_their_own_noise(intraslab):
    assert len(intraslab) == 23
    for components, processed in intraslab.values():
        assert_sound(components, processed)
    sources = [{c.corner_source for c in p.components.values()} for _, p in intraslab.values()]
    assert sources.count({"noise"}) >= 15


def test_the_picks_of_2020_give_the_ratio_of_p_to_s_speeds(intraslab):
    for station, (_, processed) in intraslab.items():
        assert 1.5 < processed.s_s / processed.p_s < 2.0, station


@pytest.mark.parametrize("station", ["A05C", "A07C", "A27C", "T15A"])
def test_padding_before_a_trigger_is_not_noise(intraslab, station):
    components, processed = intraslab[station]
    trigger_s = np.flatnonzero(np.diff(components["h1"].acceleration_m_s2))[0] * processed.dt_s
    assert processed.p_s > trigger_s + 1
    if processed.components["h1"].corner_source != "fallback":
        assert processed.windows.noise[0] >= trigger_s


def test_real_records_cut_flat_at_60_percent_are_clipped(intraslab):
    for station, (components, _) in intraslab.items():
        samples = components["h1"].acceleration_m_s2
        rest, limit = np.median(samples), 0.6 * peak(samples)
        assert clipping_problem(np.clip(samples, rest - limit, rest + limit)), station


@pytest.mark.parametrize(
    "station", ["copiapo", "llolleo", "valdivia", "valparaisoUTFSM", "vinaelsalto"]
)
def test_the_maule_records_are_accepted_whole(shared_data, station):
    components, processed = run([shared_data / f"records/renadic/{station}1002271.v1"])
    assert_sound(components, processed)
    samples = components["h1"].acceleration_m_s2
    first, last = (round(time_s / processed.dt_s) for time_s in processed.windows.kept)
    energy = (samples - samples.mean()) ** 2
    assert energy[first:last].sum() > 0.99 * energy.sum()


def test_the_csn_records_are_accepted_with_a_p_pick(shared_data):
    for paths in by_record(shared_data / "records/csn_txt").values():
        components, processed = run(paths)
        assert_sound(components, processed)
        assert processed.p_s < processed.s_s


def test_a_record_that_stops_in_the_shaking_is_rejected(shared_data):
    _, processed = run(sorted(shared_data.glob("records/mseed/ci38457511/CI.MPM*")))
    assert reasons(processed) == {"early_end"}
