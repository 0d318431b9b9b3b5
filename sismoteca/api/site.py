"""Site measurements that need no archive."""

from typing import Any

from sismoteca.analysis.survey.hvsr import HvSettings, hv_report
from sismoteca.api.base import Inputs
from sismoteca.io.contents import Flags
from sismoteca.io.in_memory import as_inputs


def hvsr(
    paths: Inputs,
    *,
    station: str | None = None,
    sensor: str | None = None,
    window_s: float = 60.0,
    min_hz: float = 0.2,
    max_hz: float = 25.0,
    bandwidth: float = 40.0,
    reject_transients: bool = False,
    dt: float | None = None,
) -> dict[str, Any]:
    """Compute the horizontal-to-vertical spectral ratio of one sensor's ambient noise.

    Responses among the files are removed. Without any, the three gains are taken as equal.

    Parameters
    ----------
    paths
        Files or folders with the three components, and their responses if there are any. Or an
        ObsPy stream, perhaps in a list with its inventory; a data frame with a column a channel;
        or an array of two horizontals and the vertical.
    station
        `CODE` or `NET.CODE`. It chooses among several stations, or names the only one.
    sensor
        Chooses among several sensors: `HH`, or `00.HH` with its location.
    window_s
        The length of each window, in seconds.
    min_hz, max_hz
        Where the curve starts and ends, in hertz.
    bandwidth
        The bandwidth of the Konno-Ohmachi smoothing.
    reject_transients
        Whether to leave out windows that hold a burst.
    dt
        The time step in seconds, for an array or plain columns that have no times.

    Returns
    -------
    dict
        The JSON that `site hvsr` writes and `ingest` reads, with `f0_hz`, `amplitude`, `flat`,
        `sesame`, `warnings`, `windows` and `curve`.

    Examples
    --------
    Ten minutes of noise whose horizontals resonate at 2 Hz:

    >>> import numpy as np
    >>> from scipy.signal import iirpeak, lfilter
    >>> noise = np.random.default_rng(0).normal(size=(3, 60_000))
    >>> noise[:2] += 4 * lfilter(*iirpeak(2, 4, fs=100), noise[:2])
    >>> round(sismoteca.hvsr(noise, dt=0.01)["f0_hz"])
    2
    """
    settings = HvSettings(window_s, min_hz, max_hz, bandwidth, reject_transients)
    return hv_report(as_inputs(paths, Flags(dt=dt)), station, sensor, dt, settings)
