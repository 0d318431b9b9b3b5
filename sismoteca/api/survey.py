"""Array surveys from their files. None of it needs an archive."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca.analysis.survey.dispersion import BAND_HZ, WINDOW_S, Dispersion
from sismoteca.analysis.survey.files import Curve, read_curves, read_dispersion
from sismoteca.analysis.survey.recordings import Coordinates
from sismoteca.api.base import Inputs, PathLike

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from sismoteca.analysis.survey.inversion import Inversion


def dispersion(
    paths: Inputs,
    *,
    coordinates: "PathLike | Coordinates | pd.DataFrame | np.ndarray | None" = None,
    method: str = "hfk",
    shot_m: Sequence[float] | None = None,
    band_hz: Sequence[float] = BAND_HZ,
    window_s: float = WINDOW_S,
    dt: float | None = None,
) -> Dispersion:
    """Measure the Rayleigh-wave dispersion curve of an array's vertical sensors.

    Parameters
    ----------
    paths
        Files or folders with the sensors' recordings, or SEG-2 shots. Or an ObsPy stream; a data
        frame or a dictionary of vertical samples by station; or an array with a row a sensor, in
        the order of the coordinates.
    coordinates
        A table of station, x and y in metres, as a file or a data frame; a mapping from station to
        (x, y); or an array of them. SEG-2 shots can do without it, and go by channel number.
    method
        For noise, `fk`, `hfk` (Capon's) or `spac`. For shots, `active`.
    shot_m
        The x and y of the shots, in metres.
    band_hz
        The lowest and highest frequencies to search, in hertz.
    window_s
        The length of a window of noise, in seconds.
    dt
        The time step in seconds, for samples that come without a header.

    Returns
    -------
    Dispersion
        Its `curve` has the frequencies that the array resolves, and `plot()` draws it.

    Examples
    --------
    A pulse that runs along twelve geophones at 200 m/s:

    >>> import numpy as np
    >>> places = np.column_stack([10.0 + 2 * np.arange(12), np.zeros(12)])
    >>> lags = (np.arange(500) * 0.002 - 0.1 - places[:, :1] / 200) / 0.008
    >>> shot = lags * np.exp(-(lags**2)) + np.random.default_rng(0).normal(0, 1e-3, lags.shape)
    >>> layout = {"coordinates": places, "shot_m": (0, 0)}
    >>> found = sismoteca.dispersion(shot, dt=0.002, method="active", **layout)
    >>> round(found.curve.velocity_m_s.median())
    200
    """
    return read_dispersion(paths, coordinates, method, shot_m, band_hz, window_s, dt)


def invert(
    curves: Curve | Iterable[Curve], *, columns: Sequence[str] | None = None, **settings: Any
) -> "Inversion":
    """Find the layered ground that fits one site's dispersion curves, and its Vs30.

    Parameters
    ----------
    curves
        Files, results of `dispersion`, or data frames or dictionaries with `frequency_hz`,
        `velocity_m_s` and perhaps `velocity_std_m_s`. An array needs `columns`.
    columns
        The columns in order, for an array or a file whose header does not give their units.
    **settings
        `layers` counts the half-space (4). `evaluations` is how many grounds the search tries
        (20,000), and `seed` makes it repeatable (0). `poisson` is the range of Poisson's ratio
        (0.2 to 0.495). `reversals` lets a layer be slower than the one above. `least_spread` is
        the least standard deviation, as a share of the velocity (0.05).

    Returns
    -------
    Inversion
        It has `vs30_m_s`, `vs30_sigma` (natural log), `misfit`, `profile()` and `plot()`.

    Examples
    --------
    In uniform ground, Rayleigh waves travel at 0.92 times Vs when Poisson's ratio is 0.25:

    >>> import pandas as pd
    >>> curve = pd.DataFrame({"frequency_hz": [3, 6, 12, 24], "velocity_m_s": 368})
    >>> found = sismoteca.invert(curve, layers=2, evaluations=1000, poisson=(0.25, 0.25))
    >>> round(found.vs30_m_s, -1)
    400.0
    """
    from sismoteca.analysis.survey.inversion import invert_curve  # disba is slow to import

    return invert_curve(read_curves(curves, columns), **settings)
