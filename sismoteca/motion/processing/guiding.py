"""What an earthquake's expected arrivals change in the picks that the waveform alone gave.

A guide only chooses among onsets that the waveform shows. It is the same for all hypocentres that
lead to the same choice, so a small revision leaves a record's result as it is.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

CLEAR_RATIO = 10.0  # S seldom exceeds P by so much, nor a burst of noise its background
QUIET_STEP_S = 10.0
LEAST_S_MINUS_P_S = 6.0  # a shorter wait is within the error of a hypocentre


class Rise(NamedTuple):
    time_s: float
    ratio: float  # of the amplitude after it to that before


@dataclass(frozen=True)
class Guide:
    p_onset_s: float | None = None  # the onset that is P; None if P does not show
    quiet_until_s: float = 0.0  # if it does not, the record is noise until then
    s_lag_s: float = 0.0  # S comes no sooner than this after P

    def later_by(self, shift_s: float) -> "Guide":
        onset_s = None if self.p_onset_s is None else self.p_onset_s + shift_s
        return replace(self, p_onset_s=onset_s, quiet_until_s=self.quiet_until_s + shift_s)


def guide_for(
    picked: Rise | None, onsets: list[Rise], p_s: float, s_s: float, slack_s: float
) -> Guide | None:
    """None if the pick stands. `p_s` and `s_s` are expected, give or take `slack_s`.

    A clear onset always stands, since it is then the clock or the catalogue that is wrong.
    """
    if picked and picked.ratio >= CLEAR_RATIO:
        return None
    halfway_s = (p_s + s_s) / 2
    fitting = [each for each in onsets if p_s - slack_s <= each.time_s <= p_s + slack_s]
    if picked and picked.time_s < p_s - slack_s:
        fitting = [each for each in fitting if each.ratio >= CLEAR_RATIO]
    elif picked and picked.time_s <= min(halfway_s, p_s + slack_s):
        return None
    else:
        fitting = [each for each in fitting if each.time_s <= halfway_s]
    if fitting:
        return Guide(p_onset_s=max(fitting, key=lambda each: each.ratio).time_s)
    if picked and not (picked.time_s > p_s + slack_s and abs(picked.time_s - s_s) <= slack_s):
        return None
    quiet_s = max(0.0, (p_s - slack_s) // QUIET_STEP_S * QUIET_STEP_S)
    return Guide(quiet_until_s=quiet_s) if picked or quiet_s else None


def s_guide_for(picked: Rise | None, lag_s: float | None, expected_lag_s: float) -> Guide | None:
    """For an S that follows P in under a third of the expected time: it is only P's own swell."""
    if not picked or lag_s is None or expected_lag_s < max(LEAST_S_MINUS_P_S, 3 * lag_s):
        return None
    return Guide(picked.time_s, s_lag_s=2.0 ** math.floor(math.log2(0.7 * expected_lag_s)))
