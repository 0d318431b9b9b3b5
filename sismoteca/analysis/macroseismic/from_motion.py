"""Tables from motion to MMI and back, by Worden et al. (2012)."""

import numpy as np
import pandas as pd

from sismoteca.errors import SismotecaError
from sismoteca.motion import macroseismic as worden


def worden_table(
    measure: str,
    motion: list[float] | None,
    mmi: list[float] | None,
    mw: float | None,
    rrup_km: float | None,
) -> pd.DataFrame:
    if measure not in worden.WORDEN:
        raise SismotecaError(f"Worden 2012 has no {measure!r}; it has {', '.join(worden.WORDEN)}")
    if (mw is None) != (rrup_km is None) or not np.isfinite([mw or 0, rrup_km or 0]).all():
        raise SismotecaError("the term for magnitude and distance needs both --mw and --rrup-km")
    term = 0.0 if mw is None or rrup_km is None else worden.worden_term(measure, mw, rrup_km)
    c, (lowest, highest) = worden.WORDEN[measure], worden.WORDEN_RANGE
    if motion is not None and mmi is None:
        if not all(0 < each < np.inf for each in motion):
            raise SismotecaError("--motion takes positive numbers")
        found = worden.mmi_from_motion(measure, motion, term)
        return pd.DataFrame({measure: motion, "mmi": found, "sigma": c.sigma_mmi})
    if mmi is None or motion is not None:
        raise SismotecaError("give either --motion or --mmi")
    if not all(lowest <= each <= highest for each in mmi):
        raise SismotecaError(f"Worden 2012 covers MMI {lowest:g} to {highest:g}")
    found = worden.motion_from_mmi(measure, mmi, term)
    return pd.DataFrame({"mmi": mmi, measure: found, "sigma_ln": c.sigma_log10 * np.log(10)})
