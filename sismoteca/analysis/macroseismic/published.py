"""The published models. Equation numbers are those of Prieto et al. (2011)."""

import numpy as np
import pandas as pd
from numpy import exp, hypot, log, log10

from sismoteca.analysis.macroseismic.drops import DropModel
from sismoteca.analysis.macroseismic.laws import Law

_PRIETO = "Prieto et al. 2011"

# Tables 3 and 5. The shallow a + b is printed as 1.02; the mixture is scaled to 1.
DROP_MODELS = [
    DropModel(
        name="prieto2011_shallow",
        reference=f"{_PRIETO}, eq. 11-15",
        median_km=(
            19.301,
            50.700,
            85.410,
            124.212,
            168.203,
            218.986,
            279.050,
            352.563,
            447.337,
            580.913,
            809.264,
        ),
        sigma_ln=(0.860, 0.754, 0.689, 0.654, 0.637, 0.6246, 0.606, 0.570, 0.502, 0.393, 0.230),
        mixture=(0.596, 0.424, 1.221, 3.800),
    ),
    DropModel(
        name="prieto2011_subduction",
        reference=f"{_PRIETO}, eq. 11-15",
        median_km=(
            30.891,
            80.469,
            135.274,
            196.541,
            266.000,
            346.185,
            441.023,
            557.095,
            706.739,
            917.650,
            1278.204,
        ),
        sigma_ln=(0.615, 0.457, 0.336, 0.245, 0.180, 0.134, 0.104, 0.084, 0.069, 0.053, 0.032),
        mixture=(0.570, 0.430, 1.827, 4.557),
    ),
]

LAWS = [
    Law(
        name="prieto2011_shallow",
        reference=f"{_PRIETO}, eq. 3",
        size="epicentral_intensity",
        distance="radius_km",
        mean=lambda i0, r: i0 + 2.0971 - 0.0012708 * r - 2.1778 * log10(r),
        sigma=1.29,
    ),
    Law(
        name="prieto2011_subduction",
        reference=f"{_PRIETO}, eq. 4",
        size="epicentral_intensity",
        distance="radius_km",
        mean=lambda i0, r: i0 + 2.7188 - 0.0094801 * r - 1.7026 * log10(r),
        sigma=0.67,
    ),
    Law(
        name="villacis1994_subduction",
        reference=f"Villacis et al. 1994, as eq. 5 of {_PRIETO}",
        size="magnitude",
        magnitude_type="M",
        distance="repi_km",
        mean=lambda m, r: 1.70 * m - 4.82 * log10(r) + 3.97,
        sigma=1.64,
    ),
    Law(
        name="villacis1994_intraplate",
        reference=f"Villacis et al. 1994, as eq. 6 of {_PRIETO}",
        size="magnitude",
        magnitude_type="M",
        distance="repi_km",
        mean=lambda m, r: 1.55 * m - 3.72 * log10(r) + 1.97,
        sigma=1.39,
    ),
    Law(
        name="gomez_salcedo2002_shallow",
        reference=f"Gómez & Salcedo 2002, as eq. 7 of {_PRIETO}",
        size="epicentral_intensity",
        distance="repi_km",
        mean=lambda i0, r: i0 - 0.019 * (r - 15) - 0.76 * log(r - 15),
        sigma=None,
        beyond_km=15,
    ),
    Law(
        name="gomez_salcedo2002_intermediate",
        reference=f"Gómez & Salcedo 2002, as eq. 8 of {_PRIETO}",
        size="magnitude",
        magnitude_type="mb",
        distance="repi_km",
        mean=lambda m, r: (2.3 * m - 6.8) * 1.1 * r**-0.06 * exp(-0.01 * r),
        sigma=None,
        caution="eq. 8 looks misprinted, and is given as printed: mb 6.5 falls to 2.5 by 100 km. "
        "It was proposed for 15 km and more",
    ),
    Law(
        name="bakun2002_cascadia",
        reference=f"Bakun et al. 2002, as eq. 9 of {_PRIETO}",
        size="magnitude",
        magnitude_type="Mw",
        distance="repi_km",
        mean=lambda m, r: -0.54 + 1.68 * m - 0.00513 * r - 1.80 * log10(r),
        sigma=None,
    ),
    Law(
        name="barrientos_chile",
        reference=f"Barrientos, as eq. 10 of {_PRIETO}",
        size="magnitude",
        magnitude_type="ML",
        distance="rhypo_km",
        mean=lambda m, r: 1.3844 * m - 3.7355 * log10(r) - 0.0006 * r + 3.8461,
        sigma=None,
    ),
    Law(
        name="allen2012_rrup",
        reference="Allen, Wald & Worden 2012, active crust",
        size="magnitude",
        magnitude_type="Mw",
        distance="rrup_km",
        mean=lambda m, r: 3.950 + 0.913 * m - 1.107 * log(hypot(r, 1 + 0.813 * exp(m - 5))),
        sigma=lambda r: 0.72 + 0.23 / (1 + (r / 44.7) ** 2),
        beyond_km=None,
    ),
    Law(
        name="allen2012_rhypo",
        reference="Allen, Wald & Worden 2012, active crust",
        size="magnitude",
        magnitude_type="Mw",
        distance="rhypo_km",
        mean=lambda m, r: (
            2.085
            + 1.428 * m
            - 1.402 * log(hypot(r, -0.209 + 2.042 * exp(m - 5)))
            + 0.078 * log(np.maximum(r, 50) / 50)
        ),
        sigma=lambda r: 0.82 + 0.37 / (1 + (r / 22.9) ** 2),
        beyond_km=None,
    ),
]


def list_published() -> pd.DataFrame:
    rows = [
        (m.name, "probability", "epicentral_intensity", None, m.distance, m.reference, None)
        for m in DROP_MODELS
    ]
    laws = [
        (m.name, "predict", m.size, m.magnitude_type, m.distance, m.reference, m.caution)
        for m in LAWS
    ]
    columns = ["model", "command", "size", "magnitude_type", "distance", "citation", "caution"]
    return pd.DataFrame([*rows, *laws], columns=columns)
