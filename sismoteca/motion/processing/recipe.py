"""Every threshold of the processing, with its default. A recipe's TOML file has this shape."""

import re
from typing import Annotated, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from sismoteca.settings import Settings

# Vilches (2016), Table 3.10.
USABLE_PERIODS_S = {
    "SMA-1": 4.0,
    "SMA": 4.0,
    "QDR": 8.0,
    "CUSP-3A": 8.0,
    "SSR-1": 8.0,
    "SSA-2": 6.0,
    "ETNA": 10.0,
    "K2": 10.0,
}


class Checks(Settings):
    max_peak_m_s2: float = Field(
        default=50.0, gt=0, description="A larger peak is not ground acceleration."
    )
    dead_ratio: float = Field(
        default=0.01, ge=0, lt=1, description="A component this much weaker than another is dead."
    )
    clipping_chance: float = Field(
        default=1e-4,
        ge=0,
        lt=1,
        description="Ties at the peak are clipping if their chance is below this.",
    )
    clipping_pile_up: float = Field(
        default=8.0,
        gt=1,
        description="Samples this much denser near the peak than below it are clipping.",
    )
    saturation_fullness: float = Field(
        default=0.65,
        gt=0,
        le=1,
        description="A sensor saturates if its largest swings average this part of their peaks. "
        "A sine's is 0.64.",
    )
    accelerometer_range: float = Field(
        default=0.95, gt=0, description="Counts above this part of full scale are clipped."
    )
    seismometer_range: float = Field(default=0.8, gt=0, description="The same for a seismometer.")
    spike_ratio: float = Field(
        default=8.0,
        gt=1,
        description="A spike jumps this many times the 90th percentile of the steps around it.",
    )
    constant_s: float = Field(
        default=0.5, gt=0, description="One value repeated this long is padding, or a filled gap."
    )
    min_duration_s: float = Field(default=3.0, gt=0, description="A shorter record is rejected.")
    min_contrast: float = Field(
        default=2.0,
        ge=1,
        description="An earthquake raises the envelope this far above its quietest tenth.",
    )
    min_contrast_without_p: float = Field(
        default=3.0, ge=1, description="And this far, if no noise before P can be measured."
    )
    late_trigger_ratio: float = Field(
        default=0.05,
        ge=0,
        description="Pacor's test: late if the time to 5% of Arias intensity is less than this "
        "part of the 5-95% duration.",
    )
    strong_start_ratio: float = Field(
        default=0.5,
        gt=0,
        description="A record that starts above this part of its envelope's peak is rejected.",
    )
    strong_end_ratio: float = Field(
        default=0.25,
        gt=0,
        description="A record that ends above this part of its envelope's peak is rejected, "
        "unless it is back near the level at which it started.",
    )


class Picking(Settings):
    highpass_hz: float = Field(default=1.0, gt=0, description="Low end of the picking band.")
    lowpass_hz: float = Field(default=15.0, gt=0, description="High end of the picking band.")
    onset_ratio: float = Field(
        default=2.2, gt=1, description="An arrival raises the amplitude by this factor."
    )
    certain_p_ratio: float = Field(
        default=30.0, gt=1, description="A rise this large is P: S never exceeds P by so much."
    )
    min_p_ratio: float = Field(
        default=0.001,
        ge=0,
        lt=1,
        description="An arrival that stays below this part of the peak is not this earthquake's.",
    )
    min_lead_s: float = Field(default=1.0, gt=0, description="Least record before an arrival.")
    max_s_minus_p_s: float = Field(default=100.0, gt=0, description="Longest wait from P to S.")

    @model_validator(mode="after")
    def _band_in_order(self) -> Self:
        if self.highpass_hz >= self.lowpass_hz:
            raise ValueError("highpass_hz must be below lowpass_hz")
        return self


class Trains(Settings):
    smoothing_s: float = Field(default=4.0, gt=0, description="Length of the envelope's average.")
    prominence: float = Field(
        default=3.5,
        gt=1,
        description="Two bursts are distinct if both are this many times the lull between them.",
    )
    min_ratio: float = Field(
        default=0.03, ge=0, description="A burst below this part of the main one is ignored."
    )
    flag_ratio: float = Field(
        default=0.33,
        ge=0,
        description="A later burst is flagged above this part of the main one; an earlier, always.",
    )
    separable_ratio: float = Field(
        default=0.07,
        ge=0,
        description="The record may be cut at a lull below this part of the main peak.",
    )
    asperity_duration_s: float = Field(
        default=15.0,
        gt=0,
        description="Bursts that stay this long above a third of their peak may be one rupture.",
    )
    asperity_gap_s: float = Field(
        default=90.0, ge=0, description="Longest time between two bursts of one rupture."
    )
    asperity_lull_ratio: float = Field(
        default=0.025,
        ge=0,
        description="Within one rupture the shaking stays above this part of the main peak.",
    )
    faded_ratio: float = Field(
        default=0.01,
        ge=0,
        lt=1,
        description="The train ends below this part of its peak, or in the noise.",
    )


class Windowing(Settings):
    s_end_cav: float = Field(
        default=0.8, gt=0, lt=1, description="The S window ends at this part of the CAV."
    )
    min_s_duration_s: float = Field(default=2.0, gt=0, description="Shortest S window.")
    noise_s: float = Field(
        default=60.0,
        ge=0,
        description="The noise window is this long, or as long as the S window if that is longer.",
    )
    min_noise_s: float = Field(default=4.0, gt=0, description="Less noise than this is not used.")
    min_kept_lead_s: float = Field(default=10.0, ge=0, description="Least time kept before P.")


class Corners(Settings):
    min_snr: float = Field(default=3.0, gt=0, description="Signal-to-noise ratio of the band.")
    smoothing_bandwidth: float = Field(default=20.0, gt=0, description="Konno and Ohmachi's b.")
    noise_cycles: float = Field(
        default=1.0, gt=0, description="Cycles of a frequency that the noise window must hold."
    )
    max_dip_octaves: float = Field(
        default=0.5, ge=0, description="A narrower dip of the ratio does not end the band."
    )
    min_highpass_hz: float = Field(default=0.025, ge=0.001, description="Lowest corner from noise.")
    max_highpass_hz: float = Field(default=2.0, gt=0, description="A higher corner rejects.")
    min_band_octaves: float = Field(default=2.0, ge=0, description="A narrower band rejects.")
    max_nyquist_ratio: float = Field(
        default=0.8,
        gt=0,
        le=1,
        description="No low-pass is applied if the band reaches this part of Nyquist.",
    )
    max_pga_loss: float = Field(
        default=0.02,
        ge=0,
        description="The low-pass is raised if it takes this part of PGA more than noise can.",
    )

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.min_highpass_hz >= self.max_highpass_hz:
            raise ValueError("min_highpass_hz must be below max_highpass_hz")
        return self


class Fallback(Settings):
    usable_period_s: dict[str, PositiveFloat] = Field(
        default=USABLE_PERIODS_S,
        description="Longest usable period by instrument. Entries add to the defaults.",
    )
    analogue_usable_period_s: float = Field(
        default=4.0, gt=0, description="For an analogue instrument that is not listed."
    )
    digital_usable_period_s: float = Field(
        default=8.0, gt=0, description="For a digital instrument that is not listed."
    )
    filter_period_factor: float = Field(
        default=2.0, ge=1, description="The high-pass is at this multiple of the usable period."
    )
    analogue_lowpass_hz: float = Field(
        default=25.0, gt=0, description="Low-pass of an analogue record."
    )

    @field_validator("usable_period_s")
    @classmethod
    def _add_to_defaults(cls, given: dict[str, float]) -> dict[str, float]:
        replaced = {_model_key(name) for name in given}
        kept = {name: s for name, s in USABLE_PERIODS_S.items() if _model_key(name) not in replaced}
        return kept | given

    def period_s(self, instrument: str | None, analogue: bool) -> float:
        for name, period_s in self.usable_period_s.items():
            if _model_key(name) == _model_key(instrument or ""):
                return period_s
        return self.analogue_usable_period_s if analogue else self.digital_usable_period_s


class Filtering(Settings):
    poles: int = Field(default=4, ge=1, le=10, description="Poles of the Butterworth filter.")
    pad_factor: float = Field(
        default=1.5,
        gt=0,
        le=10,
        description="The two pads last this × poles / high-pass seconds together.",
    )
    taper_ratio: float = Field(
        default=0.05, ge=0, le=0.5, description="Longest taper at each end, as part of the span."
    )
    baseline_order: int = Field(
        default=6, ge=2, le=10, description="Order of the polynomial fitted to displacement."
    )
    max_drift_ratio: float = Field(
        default=0.6,
        gt=0,
        description="Displacement in the pads, where nothing moved, may reach this part of PGD.",
    )


class TwoFilterings(Settings):
    enabled: bool = Field(
        default=False,
        description="End the usable band where two filterings' displacement spectra part "
        "(Vilches 2016, section 3.4).",
    )
    max_deviation_cm: float = Field(
        default=0.25, gt=0, description="They part where their standard deviation exceeds this."
    )
    trial_period_s: float = Field(
        default=40.0,
        ge=1,
        le=1000,
        description="One is high-passed at this period, the other at half.",
    )
    filter_period_factor: float = Field(
        default=2.0,
        ge=1,
        description="The high-pass is then at this multiple of the usable period.",
    )


class StoredSpectra(Settings):
    extra_dampings: list[Annotated[float, Field(gt=0, lt=1)]] = Field(
        default=[],
        description="Fractions at which to store h1, h2, vertical, gm, rotd50 and rotd100, "
        "beside 0.02, 0.05, 0.1, 0.2 and 0.3.",
    )


class Recipe(Settings):
    usable_period_factor: float = Field(
        default=1.25, ge=1, description="The longest usable period is 1 / (this × high-pass)."
    )
    checks: Checks = Checks()
    picking: Picking = Picking()
    trains: Trains = Trains()
    windows: Windowing = Windowing()
    corners: Corners = Corners()
    fallback: Fallback = Fallback()
    filter: Filtering = Filtering()
    two_filterings: TwoFilterings = TwoFilterings()
    spectra: StoredSpectra = StoredSpectra()


def _model_key(name: str) -> str:
    """Files spell one model in several ways: "SSA-2", "SSA2", "ssa 2"."""
    return re.sub(r"[^A-Z0-9]", "", name.upper())
