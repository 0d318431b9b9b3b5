import itertools

import numpy as np
import pytest

from sismoteca.motion.joining import (
    CannotJoin,
    Run,
    join_pieces,
    shared_span,
    strongest_run,
    zero_padded,
)
from tests.io.samples import read


def shaking(start, count, seed=1):
    """Band-limited motion in closed form, so it can be sampled from any fractional start."""
    random = np.random.default_rng(seed)
    cycles, phases = random.uniform(0.005, 0.3, 60), random.uniform(0, 2 * np.pi, 60)
    at = start + np.arange(count)
    waves = np.sin(2 * np.pi * np.outer(at, cycles) + phases).sum(axis=1)
    return waves * np.exp(-(((at - 1500) / 500) ** 2))


WHOLE = shaking(0, 3000)


def piece(start, stop):
    return Run(start, WHOLE[start:stop])


def refusal(function, *arguments, **options):
    with pytest.raises(CannotJoin) as caught:
        function(*arguments, **options)
    return caught.value


def test_abutting_overlapping_and_repeated_packets_give_the_clean_channel_in_any_order():
    packets = [piece(0, 1200), piece(1200, 1600), piece(1200, 1600), piece(1500, 3000)]
    for pieces in itertools.permutations(packets):
        (run,) = join_pieces("HNE", list(pieces))
        assert run.start == 0
        np.testing.assert_array_equal(run.samples, WHOLE)


@pytest.mark.parametrize("missing", [1, 100])
def test_a_gap_in_the_shaking_is_refused_and_never_filled(missing):
    runs = join_pieces("HNE", [piece(0, 1400), piece(1400 + missing, 3000)])
    error = refusal(strongest_run, "HNE", runs, 0.01)
    assert error.code == "gap"
    assert f"gap of {missing / 100:g} s during the shaking, 14.0 s into" in str(error)


def test_a_gap_in_the_quiet_only_shortens_the_channel():
    runs = join_pieces("HNE", [piece(0, 200), piece(300, 3000)])
    assert strongest_run("HNE", runs, 0.01).start == 300


@pytest.mark.parametrize("clock_trusted", [True, False])
@pytest.mark.parametrize("fault", ["other motion", "gain", "one sample"])
def test_overlapping_copies_that_disagree_are_refused(clock_trusted, fault):
    copy = {
        "other motion": shaking(1000, 2000, seed=2),
        "gain": 1.05 * WHOLE[1000:],
        "one sample": WHOLE[1000:] + (np.arange(2000) == 500),
    }[fault]
    pieces = [piece(0, 2000), Run(1000, copy)]
    error = refusal(join_pieces, "HNE", pieces, clock_trusted=clock_trusted)
    assert error.code == "conflicting_copies"


@pytest.mark.parametrize("true_start", [1200, 1200.22, 1200.5, 1200.78])
@pytest.mark.parametrize("printed_start", [1450, 1600, 1900, 0, -700])
def test_parts_are_placed_by_their_samples_when_the_clock_is_wrong(true_start, printed_start):
    parts = [piece(0, 1600), Run(printed_start, shaking(true_start, 1800) + 0.3)]
    for pieces in (parts, parts[::-1]):
        (run,) = join_pieces("L", pieces, clock_trusted=False)
        np.testing.assert_allclose(run.samples, WHOLE, atol=1e-3 * np.abs(WHOLE).max())


def test_a_part_on_another_grid_with_another_gain_is_refused():
    parts = [piece(0, 1600), Run(1200, 1.04 * shaking(1200.5, 1800))]
    assert refusal(join_pieces, "L", parts, clock_trusted=False).code == "conflicting_copies"


def test_three_parts_on_three_grids_are_one_channel():
    parts = [piece(0, 1300), Run(1200, shaking(1000.4, 900)), Run(2000, shaking(1600.8, 1400))]
    (run,) = join_pieces("L", parts, clock_trusted=False)
    np.testing.assert_allclose(run.samples, WHOLE, atol=1e-3 * np.abs(WHOLE).max())


def test_a_resampled_copy_inside_a_channel_adds_nothing():
    pieces = [piece(0, 3000), Run(900, shaking(1000.5, 500))]
    (run,) = join_pieces("L", pieces, clock_trusted=False)
    np.testing.assert_array_equal(run.samples, WHOLE)


def test_an_untrusted_clock_cannot_join_parts_with_nothing_in_common():
    assert len(join_pieces("L", [piece(0, 1500), piece(1500, 3000)], clock_trusted=False)) == 2


def test_channels_are_cut_to_what_they_share_unless_that_loses_shaking():
    assert shared_span({"E": piece(0, 2900), "N": piece(50, 3000)}) == (50, 2900)
    assert refusal(shared_span, {"E": piece(0, 3000), "N": piece(0, 1500)}).code == "short_channel"


def test_processed_channels_are_padded_to_one_length():
    start, padded = zero_padded({"E": Run(2, np.ones(2)), "N": Run(3, np.ones(3))})
    assert (start, list(padded["E"]), list(padded["N"])) == (2, [1, 1, 0, 0], [0, 1, 1, 1])


@pytest.mark.parametrize("station", ["angol", "curico"])
def test_the_two_parts_of_a_maule_record_overlap_by_twenty_seconds(shared_data, station):
    paths = sorted((shared_data / "records" / "renadic").glob(f"{station}*parte?.v1"))
    first_part, second_part = (read(path.read_bytes()).traces[:3] for path in paths)
    for first, second in zip(first_part, second_part, strict=True):
        printed = round((second.start_time - first.start_time).total_seconds() / first.dt_s)
        pieces = [Run(printed, second.samples), Run(0, first.samples)]
        (run,) = join_pieces(first.channel, pieces, clock_trusted=False)
        assert len(run.samples) * first.dt_s == pytest.approx(100 + 100 - 20)
        np.testing.assert_array_equal(run.samples[:10000], first.samples)
        assert np.std(run.samples[10000:]) == pytest.approx(np.std(second.samples[2000:]), rel=0.01)
