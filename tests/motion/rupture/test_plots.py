import io

import numpy as np
import pandas as pd

from sismoteca.motion.rupture.planes import Plane
from sismoteca.motion.rupture.plots import plot_rupture

PATCHES = Plane(-20, 179.9, 30, 10, 20, 200, 100).patches()


def test_a_slip_model_across_the_antimeridian_is_drawn_whole():
    stations = pd.DataFrame(
        [("FAR", -21, 178, 150), ("$NEAR", -20, -179.5, 45), ("LOST", None, None, None)],
        columns=["station", "latitude", "longitude", "rrup_km"],
    )
    figure = plot_rupture(PATCHES, np.arange(8.0), PATCHES[:4], (-20, 179.9, 30), stations, "$x^")
    figure.savefig(io.BytesIO(), dpi=30)
    plan, section, colours = figure.axes
    assert np.ptp(plan.get_xlim()) < 10
    assert plan.texts[-1].get_text().split()[2:] == ["1", "$NEAR", "45", "2", "FAR", "150"]
    assert section.yaxis_inverted()
    assert colours.get_ylabel() == "Slip (m)"


def test_an_outline_needs_no_slip_hypocentre_or_stations():
    figure = plot_rupture(PATCHES, None, PATCHES, None, pd.DataFrame(), "")
    figure.savefig(io.BytesIO(), dpi=30)
    assert figure.axes[1].get_title().startswith("Strike 10°, dip 20°, 200 by 100 km")
    assert len(figure.axes) == 2
