"""Faults to plant in a sound record, which then goes to an archive as counts and a response."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
from scipy import signal

from tests.io import samples

FULL_SCALE = 2**23
DIRECTIONS = {"E": (90, 0), "N": (0, 0), "Z": (0, -90)}


@dataclass(frozen=True)
class Recording:
    start: datetime
    dt_s: float
    latitude: float
    longitude: float
    p_s: float
    s_s: float
    motion: dict  # by E, N and Z, in SI and without an offset
    seismometer: bool = False
    gain: float = 4e5
    stated: dict = field(default_factory=dict)  # by channel: the sensitivity over the true gain

    def peak(self, name):
        return np.abs(self.motion[name]).max()

    def stronger_horizontal(self):
        return max("EN", key=self.peak)

    def changed(self, name, values, **others):
        return replace(self, motion=self.motion | {name: values}, **others)

    def files(self, station):
        sensor, unit = ("HH", "M/S") if self.seismometer else ("HN", "M/S**2")
        header = {"station": station, "start": self.start, "dt_s": self.dt_s, "encoding": "INT32"}
        stages = (
            f"<Stage number='1'><PolesZeros><InputUnits><Name>{unit}</Name></InputUnits>"
            "</PolesZeros><StageGain><Value>2</Value></StageGain></Stage>"
            f"<Stage number='2'><StageGain><Value>{self.gain / 2}</Value></StageGain></Stage>"
        )
        for name, values in self.motion.items():
            yield samples.miniseed(values * self.gain, channel=sensor + name, **header)
            yield samples.stationxml(
                station=station,
                latitude=self.latitude,
                longitude=self.longitude,
                gain=self.gain * self.stated.get(name, 1),
                unit=unit,
                channels={sensor + name: DIRECTIONS[name]},
                stages=stages,
            )


def by_seismometer(sound, share=0.1):
    """As a velocity sensor of low gain has it, with its peak at this share of full scale."""
    highpass = signal.butter(2, 0.05, "high", fs=1 / sound.dt_s, output="sos")
    motion = {
        name: signal.sosfilt(highpass, np.cumsum(values) * sound.dt_s)
        for name, values in sound.motion.items()
    }
    peak = max(np.abs(motion[name]).max() for name in "EN")
    return replace(sound, motion=motion, seismometer=True, gain=share * FULL_SCALE / peak)


def flat_top(sound, rng, name=None):
    name = name or sound.stronger_horizontal()
    limit = rng.uniform(0.4, 0.8) * sound.peak(name)
    return sound.changed(name, np.clip(sound.motion[name], -limit, limit))


def rippled_top(sound, rng):
    """Clipped at the sensor, ahead of the filter that decimates it."""
    name = sound.stronger_horizontal()
    limit = rng.uniform(0.3, 0.6) * sound.peak(name)
    clipped = np.clip(signal.resample_poly(sound.motion[name], 4, 1), -limit, limit)
    return sound.changed(name, signal.resample_poly(clipped, 1, 4))


def clipped_vertical(sound, rng):
    return flat_top(sound, rng, "Z")


def wrapped(sound, rng):
    """At a limit that is no usual full scale, so that only the jumps can show it."""
    name = sound.stronger_horizontal()
    limit = rng.uniform(0.4, 0.9) * sound.peak(name)
    return sound.changed(name, (sound.motion[name] + limit) % (2 * limit) - limit)


def near_full_scale(sound, rng):
    return by_seismometer(sound, rng.uniform(0.85, 1.0))


def saturated(sound, rng):
    """A sensor that gives out at a half to a quarter of the peak, far below full scale."""
    sensed = by_seismometer(sound)
    limit = sensed.peak(sensed.stronger_horizontal()) / rng.uniform(2, 4)
    motion = {name: limit * np.tanh(values / limit) for name, values in sensed.motion.items()}
    return replace(sensed, motion=motion)


def one_gain_misstated(sound, rng):
    return replace(sound, stated={rng.choice(["E", "N"]): rng.choice([0.1, 0.5, 2, 10])})


def all_gains_misstated(sound, rng):
    return replace(sound, stated=dict.fromkeys(DIRECTIONS, rng.choice([0.01, 0.1, 0.5, 2, 10])))


def only_noise(sound, rng):
    """With the spectrum of its own noise, and swelling up to fourfold as traffic does."""
    count = len(sound.motion["E"])
    lead = slice(round(sound.p_s / 2 / sound.dt_s), round((sound.p_s - 2) / sound.dt_s))
    times_s = np.arange(count) * sound.dt_s
    swell = 1 + rng.uniform(0, 3) * np.exp(-(((times_s - sound.s_s - 10) / 25) ** 2))

    def noise(values):
        sizes = np.abs(np.fft.rfft(values[lead] - values[lead].mean(), count))
        made = np.fft.irfft(sizes * np.exp(2j * np.pi * rng.random(len(sizes))), count)
        return swell * made * values[lead].std() / made.std()

    return replace(sound, motion={name: noise(values) for name, values in sound.motion.items()})


def starts_after_p(sound, rng):
    start_s = sound.p_s + rng.uniform(0.1, 0.5) * (sound.s_s - sound.p_s)
    first = round(start_s / sound.dt_s)
    motion = {name: values[first:] for name, values in sound.motion.items()}
    return replace(sound, motion=motion, start=sound.start + timedelta(seconds=first * sound.dt_s))


FAULTS = [
    flat_top,
    rippled_top,
    clipped_vertical,
    wrapped,
    near_full_scale,
    saturated,
    one_gain_misstated,
    all_gains_misstated,
    only_noise,
    starts_after_p,
]
MENDABLE = {one_gain_misstated, starts_after_p}

# By station: the record's own verdict, which the audit has not touched, and its values.
OUTCOMES = """SELECT r.code AS station, r.status, r.quality, r.flags, m.pga_g,
        (SELECT bool_or(corner_source = 'noise') FROM channels c WHERE c.record_id = r.record_id)
            AS took_noise
    FROM store.record r LEFT JOIN store.measure m
        ON m.result_id = r.result_id AND m.component = 'rotd50'
    WHERE NOT r.retired"""


def is_served(outcome):
    return outcome.status == "accepted" and outcome.quality != "doubtful"


def is_caught(fault, outcome, sound_pga_g):
    """Held back; or, where the fault can be mended, served with the sound record's peak."""
    if not is_served(outcome):
        return True
    if fault not in MENDABLE or (fault is starts_after_p and outcome.took_noise):
        return False
    return abs(outcome.pga_g / sound_pga_g - 1) < 0.02
