"""Array surveys from their files. None of it needs an archive."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca.analysis.survey.dispersion import BAND_HZ, WINDOW_S, Dispersion
from sismoteca.analysis.survey.files import Curve, read_curves, read_dispersion
from sismoteca.analysis.survey.recordings import Coordinates
from sismoteca.io.inputs import PathLike, Paths, as_paths

if TYPE_CHECKING:
    from sismoteca.analysis.survey.inversion import Inversion


def dispersion(
    paths: Paths,
    *,
    coordinates: PathLike | Coordinates | None = None,
    method: str = "hfk",
    shot_m: Sequence[float] | None = None,
    band_hz: Sequence[float] = BAND_HZ,
    window_s: float = WINDOW_S,
) -> Dispersion:
    """Measure the Rayleigh-wave dispersion curve of an array's vertical sensors.

    Parameters
    ----------
    paths
        Files or folders with the sensors' recordings, or SEG-2 shots.
    coordinates
        A table of station, x and y in metres, or a mapping from station to (x, y). SEG-2 shots
        can do without it, and are listed by channel number.
    method
        For noise, `fk`, `hfk` (Capon's) or `spac`. For shots, `active`.
    shot_m
        The x and y of the shots, in metres.
    band_hz
        The lowest and highest frequencies to search, in hertz.
    window_s
        The length of a window of noise, in seconds.

    Returns
    -------
    Dispersion
        Its `curve` has the frequencies that the array resolves, and `plot()` draws it.

    Examples
    --------
    A pulse that runs along twelve geophones at 200 m/s:

    >>> import numpy as np
    >>> places = {f"G{n}": (10.0 + 2 * n, 0.0) for n in range(12)}
    >>> for name, (x, _) in places.items():
    ...     lag = (np.arange(500) * 0.002 - 0.1 - x / 200) / 0.008
    ...     header = f"station: {name}\\nstart: 2020-01-01T00:00:00\\ndt: 0.002\\nHHZ"
    ...     noise = np.random.default_rng(int(x)).normal(0, 1e-3, 500)
    ...     np.savetxt(f"{name}.txt", lag * np.exp(-(lag**2)) + noise, header=header)
    >>> files = [f"{name}.txt" for name in places]
    >>> found = sismoteca.dispersion(files, coordinates=places, method="active", shot_m=(0, 0))
    >>> round(found.curve.velocity_m_s.median())
    200
    """
    return read_dispersion(as_paths(paths), coordinates, method, shot_m, band_hz, window_s)


def invert(
    curves: Curve | Iterable[Curve], *, columns: Sequence[str] | None = None, **settings: Any
) -> "Inversion":
    """Find the layered ground that fits one site's dispersion curves, and its Vs30.

    Parameters
    ----------
    curves
        Files, or tables with `frequency_hz`, `velocity_m_s` and perhaps `velocity_std_m_s`.
    columns
        The names of the columns in order, for files whose header does not give their units.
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
