"""The command `spectra`, and processing one record with no archive."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca.errors import SismotecaError
from sismoteca.motion.periods import NGA_PERIODS_S

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.api.base import Inputs, PathLike
    from sismoteca.archive.opening import ArchiveLike
    from sismoteca.export.processed import Processed


def spectra(
    paths: Inputs | None = None,
    *,
    periods: float | Sequence[float] = NGA_PERIODS_S,
    damping: float | Sequence[float] = 0.05,
    component: str | Sequence[str] | None = None,
    interpolation: str = "sinc",
    ductility: float | None = None,
    strength_ratio: float | None = None,
    hardening: float = 0.0,
    where: str | None = None,
    sql: str | None = None,
    unusable: bool = False,
    archive: ArchiveLike = None,
    **flags: Any,
) -> pd.DataFrame:
    """Compute response spectra: of one record as it is, unfiltered, or of an archive's records.

    Parameters
    ----------
    paths
        One record: its files, an ObsPy stream, an array of one to three channels (h1, h2 and
        vertical), or a data frame or dictionary with a column for each channel. For counts, list
        the response's file or an ObsPy inventory with it. `h1` is the first horizontal given.
    periods
        In seconds, where 0 is PGA. The default is the 111 periods of NGA-West2.
    damping
        One or several fractions of critical damping.
    component
        One or several. With two horizontals the default is `rotd50`, or `h1` and `h2` if the
        oscillator yields. Otherwise it is each channel.
    interpolation
        How samples are joined: `sinc` for the band-limited signal, or `linear` as PEER does.
    ductility
        Find the largest strength at which the peak displacement is this many yield displacements.
    strength_ratio
        Instead, set the strength to the elastic peak force divided by this.
    hardening
        The stiffness after yield, as a fraction of that before.
    where, sql
        In place of `paths`, the archive's records, chosen as for `Archive.streams`.
    unusable
        Give their values beyond the usable band too. These are otherwise NaN.
    archive
        An open archive or its location. By default, the one in SISMOTECA_ARCHIVE.
    **flags
        `units` (`g`, `m/s2`, `cm/s2` or `gal`) and `dt` (seconds), where the record states neither.

    Returns
    -------
    DataFrame
        `component`, `damping`, `period_s` and the elastic `psa_g`, after `record_id` for an
        archive. A yielding oscillator adds `ductility`, `strength_ratio`, `yield_g` and `sd_cm`.

    Examples
    --------
    At resonance, 5% damping amplifies a long sine ten times:

    >>> import numpy as np
    >>> sine_g = 0.1 * np.sin(2 * np.pi * np.arange(0, 60, 0.01))
    >>> table = sismoteca.spectra(sine_g, dt=0.01, units="g", periods=[0, 1])
    >>> table.psa_g.round(2).tolist()
    [0.1, 1.0]
    >>> table = sismoteca.spectra(where="mw > 7", periods=1, ductility=4, archive=archive)
    >>> len(table), bool((table.yield_g < table.psa_g).all())
    (6, True)
    """
    from sismoteca.archive.opening import reading
    from sismoteca.export.spectra import Wanted, archive_spectra, spectra_table
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.ingest.unarchived import read_motion
    from sismoteca.io.in_memory import as_inputs
    from sismoteca.motion.inelastic import Yielding

    yields = ductility is not None or strength_ratio is not None or hardening
    wanted = Wanted(
        _numbers(periods, "periods"),
        _numbers(damping, "damping"),
        [component] if isinstance(component, str) else component,
        interpolation,
        Yielding(ductility, strength_ratio, hardening) if yields else None,
    )
    if (paths is None) == (where is None and sql is None):
        raise SismotecaError("give one record's files, or else --where or --sql for the archive's")
    checked = checked_flags(flags)
    if paths is not None:
        return spectra_table(*read_motion(as_inputs(paths, checked), checked), wanted)
    with reading(archive) as connection:
        return archive_spectra(connection, where, sql, wanted, unusable)


def process_record(
    paths: Inputs,
    *,
    recipe: PathLike | Mapping[str, Any] | None = None,
    highpass_hz: float | None = None,
    lowpass_hz: float | None = None,
    p_pick_s: float | None = None,
    s_pick_s: float | None = None,
    **flags: Any,
) -> Processed:
    """Pick, check, filter and measure one record as the archive would, but with no archive.

    The checks that need an earthquake or a neighbouring station are not made.

    Parameters
    ----------
    paths
        One record with both horizontals, in any form that `spectra` takes.
    recipe
        Settings of processing that differ from the defaults: a TOML file, or a dictionary.
    highpass_hz, lowpass_hz
        Corners to use in place of those that the noise would set.
    p_pick_s, s_pick_s
        Arrivals to use, in seconds after the first sample.
    **flags
        `units` (`g`, `m/s2`, `cm/s2` or `gal`) and `dt` (seconds), where the record states neither.

    Returns
    -------
    Processed
        `record` has the verdict, the picks, the corners and kappa. `stream` is the processed
        acceleration in m/s². The frames `channels`, `measures`, `spectra`, `fourier_spectra` and
        `permanent_displacements` have the columns of those views. All but the first are empty
        unless `record.status` is `accepted`.

    Examples
    --------
    >>> [raw] = archive.streams("station = 'SYN1' AND mw > 7", raw=True)
    >>> done = sismoteca.process_record(raw, highpass_hz=0.1)
    >>> done.record.status, done.record.max_usable_period_s
    ('accepted', 8.0)
    >>> bool(done.measures.pga_g["rotd50"] > 0)
    True
    """
    from sismoteca.export.processed import processed_record
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.ingest.unarchived import plan_inputs
    from sismoteca.io.in_memory import as_inputs
    from sismoteca.motion.processing.recipe import Recipe
    from sismoteca.settings import read_settings

    checked = checked_flags(flags)
    settings = read_settings({} if recipe is None else recipe, Recipe)
    planned = plan_inputs(as_inputs(paths, checked), checked, settings)
    if lacking := {"h1", "h2"} - planned.job.channels.keys():
        raise SismotecaError(f"processing needs two horizontals, and there is no {min(lacking)}")
    corrected = planned.corrected(highpass_hz, lowpass_hz, p_pick_s=p_pick_s, s_pick_s=s_pick_s)
    return processed_record(corrected)


def _numbers(given: Any, name: str) -> list[float]:
    import numpy as np

    try:
        return np.ravel(given).astype(float).tolist()
    except (TypeError, ValueError):
        raise SismotecaError(f"{name} must be a number or a list of them, not {given!r}") from None
