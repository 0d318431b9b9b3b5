"""The command `spectra`."""

import os
from collections.abc import Iterable, Sequence

import pandas as pd

from sismoteca.ingest import file_spectra
from sismoteca.motion.periods import NGA_PERIODS_S


def spectra(
    paths: Iterable[str | os.PathLike[str]],
    *,
    periods: Sequence[float] = NGA_PERIODS_S,
    damping: float | Sequence[float] = 0.05,
    component: str | Sequence[str] | None = None,
    interpolation: str = "sinc",
    **flags: str | float | None,
) -> pd.DataFrame:
    """Compute the response spectra of one record as it is, with no archive and no filtering.

    Parameters
    ----------
    paths
        The record's files, and its response if they are in counts. `h1` is the first horizontal
        in the order given.
    periods
        Periods in seconds, where 0 is PGA. The default is the 111 periods of NGA-West2.
    damping
        One or several fractions of critical damping.
    component
        One or several components. The default is `rotd50`, or each channel if the record does not
        have two horizontals.
    interpolation
        How samples are joined: `sinc` for the band-limited signal, or `linear` as PEER does.
    **flags
        `units` (`g`, `m/s2`, `cm/s2` or `gal`) and `dt` (seconds), for files that state neither.

    Returns
    -------
    pandas.DataFrame
        The columns `component`, `damping`, `period_s` and `psa_g`.

    Examples
    --------
    >>> table = sismoteca.spectra(["demo/20010101-055928-SYN1-HNE.txt"], periods=[0, 1])
    >>> table.round(3)
    """
    return file_spectra.spectra(
        paths,
        periods=periods,
        damping=damping,
        component=component,
        interpolation=interpolation,
        **flags,
    )
