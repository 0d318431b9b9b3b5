"""From a trace's numbers to ground motion: by its own unit, by --units, or by a response."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from sismoteca.ingest.derive.records.findings import Finding, rejects, waits_for, warns
from sismoteca.ingest.derive.records.rows import ResponseRow, TraceRow
from sismoteca.io.parsing.units import OVERRULE
from sismoteca.motion.units import M_S2_PER_UNIT

# Fractions with a smaller peak than this are physical units, not counts that were tampered with.
_FEWEST_COUNTS = 100.0
_SAME_GAIN = 0.01
_QUANTITIES = {"N": "acceleration", "L": "acceleration", "G": "acceleration"}  # by SEED's code
_SISTERS_AGREE = 1.1  # the gains of one sensor's channels differ by a few per cent
_SLIGHT_CONFLICT = 1.25  # well within the scatter of ground motion
_LN_PGA_SIGMA = 1.2  # about a rough model, for any earthquake and site
_SETTLING_ODDS = 100.0


@dataclass
class Calibration:
    si_per_unit: float | None = None  # None: it cannot be calibrated
    response: ResponseRow | None = None  # the row that calibrates it, if one does
    findings: list[Finding] = field(default_factory=list)


class GainConflict(NamedTuple):
    """A channel that is calibrated by its stated sensitivity, against the word of its stages."""

    channel: str
    stated: float
    by_stages: float

    def __str__(self) -> str:
        return (
            f"{self.channel}: its sensitivity is stated as {self.stated:g}, but its stages "
            f"multiply to {self.by_stages:g}"
        )


def calibrate(trace: TraceRow, responses: list[ResponseRow]) -> Calibration:
    """`responses` are those of the trace's station, newest file first."""
    if trace.unit == "m/s2":
        return Calibration(1.0)
    own = [each for each in responses if _is_of_channel(each, trace)]
    candidates = [
        each
        for place, each in enumerate(own)
        # An epoch that was open when its file was made has often been closed since.
        if _covers(each, trace) and not _closed_since(each, own[:place], trace)
    ]
    said_counts = trace.unit == "counts" or trace.given_unit == "counts"
    if not said_counts and not (candidates and trace.whole_numbers):
        if trace.given_unit:
            return Calibration(M_S2_PER_UNIT[trace.given_unit])
        if not candidates or trace.peak < _FEWEST_COUNTS:
            how = (
                "ingest its response, or the file again"
                if trace.whole_numbers
                else "ingest it again"
            )
            return _failed(
                waits_for("no_units", f"units: the file does not say; {how} with --units")
            )
    if not candidates:
        what = "a response: the file is in counts; ingest its StationXML or its poles and zeros"
        return _failed(waits_for("no_response", what))
    calibration = _by_response(trace, candidates)
    if not said_counts and (trace.given_unit or not trace.whole_numbers):
        message = "the samples are not whole numbers, but were taken as counts for the response"
        if trace.given_unit:
            message = "--units was set aside: whole numbers with a response were taken as counts"
        calibration.findings.append(warns("taken_as_counts", message))
    return calibration


def _by_response(trace: TraceRow, candidates: list[ResponseRow]) -> Calibration:
    response, channel = candidates[0], trace.channel
    # A newer file of the same kind that restates an epoch revises it.
    rivals = [each for each in candidates if not _agree(each, response)]
    revised = [each for each in rivals if _revises(response, each)]
    if rivals != revised:
        gains = sorted({each.counts_per_si_unit or 0 for each in (response, *rivals)})
        message = (
            f"the response of {channel} is ambiguous: overlapping epochs disagree "
            f"(gains of {' and '.join(f'{gain:g}' for gain in gains)})"
        )
        return _failed(rejects("ambiguous_response", message))
    if response.quantity is None or not response.counts_per_si_unit:
        what = (
            f"a response: that of {channel} has no gain from a known unit of motion to counts "
            f"({response.input_unit or 'it states no sensitivity'}); {OVERRULE}"
        )
        return _failed(waits_for("unknown_response_unit", what))
    if trace.sensor[1:2] == "N" and len(trace.sensor) == 2 and response.quantity != "acceleration":
        message = f"{channel} is an accelerometer, but its response takes {response.input_unit}"
        return _failed(rejects("response_unit_mismatch", message))
    if response.stages_quantity and response.quantity != _QUANTITIES.get(trace.sensor[1:2]):
        message = (
            f"the sensitivity of {channel} is to {response.quantity}, but its sensor's stage takes "
            f"{response.stages_quantity}"
        )
        return _failed(rejects("response_unit_mismatch", message))
    findings = [warns("response_revised", "a newer file revised its response")] if revised else []
    return Calibration(1 / response.counts_per_si_unit, response, findings)


def settled_by_sisters(
    calibration: Calibration, sisters: list[Calibration]
) -> tuple[Calibration, GainConflict | None]:
    """With the gain that its sound sister channels have; or as it was, with the open conflict."""
    response = calibration.response
    if not (response and response.counts_per_si_unit and response.stages_counts_per_si_unit):
        return calibration, None
    gains = response.counts_per_si_unit, response.stages_counts_per_si_unit
    conflict = GainConflict(response.channel, *gains)
    sound = [
        abs(each.response.counts_per_si_unit or 0)
        for each in sisters
        if each.response and not each.response.stages_counts_per_si_unit
    ]
    alike = [
        gain
        for gain in gains
        if any(1 / _SISTERS_AGREE < abs(gain) / each < _SISTERS_AGREE for each in sound)
    ]
    if len(alike) != 1:
        return calibration, conflict
    settled = warns("gain_settled", f"{conflict}; {alike[0]:g} is used, as its sisters have")
    findings = [*calibration.findings, settled]
    return replace(calibration, si_per_unit=1 / alike[0], findings=findings), None


def settled_by_size(conflict: GainConflict, size_ratio: float | None) -> Finding:
    """`size_ratio` is the record's peak, by the stated gain, over that expected of its earthquake.

    A size that speaks for the stages only holds the record back: it is too rough to change a gain.
    """
    factor = conflict.stated / conflict.by_stages
    if max(factor, 1 / factor) <= _SLIGHT_CONFLICT:
        return warns("gain_conflict", f"{conflict}; the first is used")
    ln_odds = 0.0
    if size_ratio:
        squares = math.log(size_ratio * factor) ** 2 - math.log(size_ratio) ** 2
        ln_odds = squares / (2 * _LN_PGA_SIGMA**2)
    if ln_odds >= math.log(_SETTLING_ODDS):
        return warns(
            "gain_settled", f"{conflict}; the first is used, as the shaking's size bears out"
        )
    hint = (
        "the shaking's size speaks for the stages" if ln_odds < -1 else "nothing shows which holds"
    )
    remedy = f"`correct` its gain to {factor:.4g} for the stages, or to 1 for the sensitivity"
    return rejects("gain_conflict", f"{conflict}, and {hint}; {remedy}")


def _is_of_channel(response: ResponseRow, trace: TraceRow) -> bool:
    if (response.location, response.channel) != (trace.location, trace.channel):
        return False
    return not response.network or response.network == (trace.network or trace.station_network)


def _closed_since(response: ResponseRow, newer: list[ResponseRow], trace: TraceRow) -> bool:
    restated = [each for each in newer if _revises(each, response)]
    return bool(restated) and not any(_covers(each, trace) for each in restated)


def end_time(trace: TraceRow) -> datetime | None:
    span = timedelta(seconds=trace.dt_s * (trace.n_samples - 1))
    return trace.start_time and trace.start_time + span


def _covers(response: ResponseRow, trace: TraceRow) -> bool:
    if trace.start_time is None or (end := end_time(trace)) is None:
        return True
    return (response.start_time is None or response.start_time <= end) and (
        response.end_time is None or response.end_time > trace.start_time
    )


def _agree(one: ResponseRow, other: ResponseRow) -> bool:
    gains = one.counts_per_si_unit or 0, other.counts_per_si_unit or 0
    azimuths = [each.azimuth_deg for each in (one, other) if each.azimuth_deg is not None]
    return (
        one.quantity == other.quantity
        and math.isclose(*gains, rel_tol=_SAME_GAIN)
        and (len(azimuths) < 2 or abs((azimuths[0] - azimuths[1] + 180) % 360 - 180) < 1)
    )


def _revises(newer: ResponseRow, older: ResponseRow) -> bool:
    same_epoch = (newer.format, newer.start_time) == (older.format, older.start_time)
    return same_epoch and newer.sha256 != older.sha256


def _failed(finding: Finding) -> Calibration:
    return Calibration(findings=[finding])
