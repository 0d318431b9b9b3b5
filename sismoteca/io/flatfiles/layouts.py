"""Published flatfiles: how each is known, and what it leaves unsaid in its header."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sismoteca.io.tables.columns import key

_CGS = {"acceleration": "cm/s2", "pgv_cm_s": "cm/s", "pgd_cm": "cm"}
_CGS |= {"arias_m_s": "cm/s", "cav_m_s": "cm/s"}
_G = {"acceleration": "g"}
_ONE_OR_TWO = {"vs30_measured": {"1": "measured", "2": "inferred"}}


@dataclass(frozen=True)
class KnownFlatfile:
    title: str
    signatures: tuple[str, ...] = ()  # any one of these sets of header keys
    dataset: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by measure, or "acceleration"
    component: str | None = None  # of the measures whose header names none
    magnitude_type: str | None = None  # of a magnitude that has no type beside it
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by field
    negative_is_missing: bool = False
    time_is_record_start: bool = False


OURS = KnownFlatfile(
    "Sismoteca",
    ("recordid eventid stationid origintime maxusableperiods dataset",),
    component="rotd50",
)
NGA_SUB = KnownFlatfile(
    "NGA-Sub",
    ("ngasubeqid", "ngasubrsn"),
    "ngasub",
    _G,
    "rotd50",
    "Mw",
    {
        "tectonic_class": {"0": "interface", "1": "intraslab"},
        "vs30_measured": {"1": "measured", "0": "inferred"},
        "backarc": {"0": "", "1": "backarc", "2": "forearc", "3": "forearc"},
    },
    negative_is_missing=True,
)
SIBER_RISK_SPECTRA = KnownFlatfile(
    "SIBER-RISK's spectra", ("earthquakename stationcode 0 001 01 1",), "siberrisk_spectra", _G
)
OTHER = KnownFlatfile("none that is published")

_LAYOUTS = [
    OURS,
    KnownFlatfile(
        "GEM", ("eventid evlatitude stationcode stbackarc", "origdb eqstcombo"), "gem", _CGS
    ),
    KnownFlatfile(
        "ESM",
        ("esmeventid stationcode", "eventid eventtime evlatitude networkcode stationcode epidist"),
        "esm",
        _CGS,
    ),
    NGA_SUB,
    KnownFlatfile(
        "NGA-West2",  # as rearranged by GEM
        ("recordsequencenumber eqid measured1inferred2class",),
        "ngawest2",
        _G,
        "rotd50",
        codes=_ONE_OR_TWO,
        negative_is_missing=True,
    ),
    KnownFlatfile(
        "NGA-West2",
        ("recordsequencenumber eqid",),
        "ngawest2",
        _G,
        "rotd50",
        "Mw",
        {"vs30_measured": {"0": "measured"} | dict.fromkeys("12345", "inferred")},
        negative_is_missing=True,
    ),
    KnownFlatfile(
        "SIBER-RISK",
        ("earthquakename starttimerecord pgafrom3componentsg",),
        "siberrisk",
        time_is_record_start=True,
    ),
    KnownFlatfile(
        "SIBER-RISK",
        ("earthquakename starttimerecord",),
        "siberrisk_distances",
        time_is_record_start=True,
    ),
    KnownFlatfile(
        "the smtk template",
        ("recordid eventid hypocenterdepth joynerbooredistance lowestusablefrequencyavg",),
        units=_G,
        codes=_ONE_OR_TWO,
    ),
    KnownFlatfile(
        "eGSIM",
        (
            "evtid mag",
            "evtid magnitude",
            "gmid eventid magnitude",
            "eventid stationid eventtime eventdepth magnitude vs30measured",
            "eventid stationid eventdepth magnitude depthtoprupture",
        ),
        units=_G | {"pgv_cm_s": "cm/s", "pgd_cm": "cm", "arias_m_s": "m/s", "cav_m_s": "g s"},
        magnitude_type="Mw",
    ),
    SIBER_RISK_SPECTRA,
    KnownFlatfile(
        "New Zealand's database",  # Van Houtte et al. 2017
        ("cuspid sitecode tectclass",),
        "nzsmd",
        _G | {"pgv_cm_s": "m/s"},
        negative_is_missing=True,
    ),
    KnownFlatfile(
        "gmprocess",
        ("earthquakeid stationcode stationdescription samplingrate sourcefile",),
        units={"acceleration": "%g", "pgv_cm_s": "cm/s"},
    ),
]


def layout_of(header: list[str]) -> KnownFlatfile:
    keys = set(map(key, header))
    for layout in _LAYOUTS:
        if any(keys.issuperset(signature.split()) for signature in layout.signatures):
            return layout
    return OTHER
