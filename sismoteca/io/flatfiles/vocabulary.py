"""The headers of a flatfile's explanatory columns, as `tables.columns.key` writes them."""

from dataclasses import replace

from sismoteca.io.tables.columns import Field, Vocabulary
from sismoteca.io.tables.vocabulary import (
    EAST,
    EVENTS,
    NORTH,
    SCALES,
    STATIONS,
    TIME_FIELDS,
    TO_KM,
    TO_M,
    TO_M_S,
)

_HZ = {"hz": 1.0}
_SECONDS = {"s": 1.0, "sec": 1.0, "seg": 1.0}


def _like(vocabulary: Vocabulary, name: str, more: str = "", *, first: str = "") -> Field:
    usual = vocabulary.fields[name]
    return replace(usual, spellings=f"{first} {usual.spellings} {more}")


def _coordinate(vocabulary: Vocabulary, owner: str, name: str, more: str = "") -> Field:
    """Only the spellings that say whose it is."""
    bare = {"latitude", "latitud", "lat", "longitude", "longitud", "lon", "long", "lng"}
    bare |= {"southlatitude", "westlongitude"}
    usual = vocabulary.fields[name]
    owned = " ".join(text for text in usual.spellings.split() if text not in bare)
    return Field(f"{owner}_{name}", f"{owned} {more}", usual.units)


def _distance(name: str, spellings: str) -> Field:
    return Field(f"{name}_km", spellings, TO_KM, {f"{name}_km": "km", f"{name}_m": "m", name: ""})


_EVENT = [
    Field(
        "event_id",
        "eventid esmeventid ngasubeqid evtid eqid evid cuspid earthquakeid idevento idsismo "
        "codigoevento codigosismo event evento earthquake sismo terremoto eq",
    ),
    Field("usgs_id", "usgsevid usgseventid"),
    Field("event_name", "eventname earthquakename eqname evtname nombresismo nombreevento"),
    replace(
        TIME_FIELDS[0],
        spellings=f"{TIME_FIELDS[0].spellings} evttime earthquaketime starttimerecord",
    ),
    *TIME_FIELDS[1:],
    Field("month_day", "mody"),
    Field("hour_minute", "hrmn"),
    EVENTS.fields["time_zone"],
    _coordinate(EVENTS, "event", "latitude"),
    _coordinate(EVENTS, "event", "longitude"),
    EVENTS.fields["depth_km"],
    *(EVENTS.fields[scale] for scale in SCALES),
    Field("emec_mw", "emecmw"),
    EVENTS.fields["magnitude"],
    EVENTS.fields["magnitude_type"],
    Field("other_magnitude_type", "earthquakemagnitudetype"),
    Field("mw_source", "mwsource"),
    _like(EVENTS, "strike_deg", "esstrike nodalplane1strike"),
    _like(EVENTS, "dip_deg", "esdip nodalplane1dip"),
    _like(EVENTS, "rake_deg", "esrake rakeangle nodalplane1rakeangle"),
    Field(
        "tectonic_class",
        "tectonicclass clasetectonica tectonicenvironment ambientetectonico tectonicregime "
        "tectonicsetting tectonictype tiposismo tipoevento eventtype evttype intrainterflag "
        "eventtrtfromdb tectclass trt",
    ),
    Field("other_tectonic_class", "eventtrtfromclassifier"),
]

_STATION = [
    Field("network", "networkcode codigored network red net"),
    Field(
        "station",
        "stationcodeorig stationcode codigoestacion codestacion stacode sitecode station estacion "
        "sta stn stationidno site sitio",
    ),
    Field("station_name", "stationname nombreestacion sitename staname stationdescription"),
    Field(
        "station_id",
        "stationsequencenumber ngasubssn ssn stationid statid staid stid siteid idestacion",
    ),
    _coordinate(STATIONS, "station", "latitude"),
    _coordinate(STATIONS, "station", "longitude"),
    STATIONS.fields["elevation_m"],
    Field(
        "vs30_m_s",
        "preferredvs30 vs30selectedforanalysis vs30 vs30preferred sitevs30 stationvs30",
        TO_M_S,
        {"vs30": ""},
        largest=5000,
    ),
    Field("proxy_vs30_m_s", "vs30msecwa vs30mswa vs30wa estimatedvs30", TO_M_S),
    Field(
        "vs30_measured",
        "vs30measured vs30medido vs30meastype vs30type tipovs30 vs30measuredinferredclass "
        "measuredinferredclass",
    ),
    Field("vs30_source", "vs30source fuentevs30 vs30fuente vs30ref vs30reference vs30method"),
    STATIONS.fields["f0_hz"],
    _like(STATIONS, "t0_s", "tsite"),
    _like(STATIONS, "backarc", "volcanicarcflagstation forearcbackarcforsubductionevents"),
]

DISTANCES = [
    _distance("repi", "repi epid epidist epicentraldistance distanciaepicentral distepi"),
    _distance(
        "rhypo",
        "rhypo rhyp rhip hypd hypdist hypodist hypocentraldistance distanciahipocentral disthipo",
    ),
    _distance(
        "rrup",
        "rrup clstd rupdist rupturedistance distancerupture distanciaruptura distanciaaruptura "
        "rupturecomplete closestdistance",
    ),
    _distance(
        "rjb",
        "rjb jbdist joynerbooredistance joynerbooredist distanciajoynerboore jbcomplete",
    ),
    _distance("rx", "rx rxdist"),
    _distance("ry0", "ry0 ry0dist"),
]

_RECORD = [
    Field(
        "record_id",
        "recordid recordsequencenumber ngasubrsn rsn recid idregistro registro record "
        "origdbrecidentifier gmid",
    ),
    Field("location", "locationcode"),
    Field("sensor", "instrumentcode channelcode sensor"),
    Field("sensor_depth_m", "sensordepth profundidadsensor", TO_M),
    Field("housing", "housing housingcode instrumenthousing"),
    Field("flags", "flags"),  # as our own flatfile lists them
    Field("proximity_code", "proximitycode"),
    Field("geomatrix_letter", "geomatrixsitecode1stletter gmxsc1 gmxc1 geomatrixc1"),
    EVENTS.fields["synthetic"],
    Field("component", "component componente"),
    Field("damping", "damping dampingratio amortiguamiento"),
    *DISTANCES,
    _distance("ztor", "ztor esztop ruptopdepth depthtoprupture depthtotopfaultrupturemodel"),
    # Only under our own name: a bare azimuth may be a sensor's, a back azimuth or from the strike.
    Field("epi_azimuth_deg", "epiazimuthdeg"),
    Field(
        "highpass_hz",
        "highpass pasaalto pasaaltos fhp fcbutterhp fchp hpfreq hpcorner highpasscorner "
        "highpassfrequency highpassfreq lowcut hp",
        _HZ,
    ),
    Field(
        "lowpass_hz",
        "lowpass pasabajo pasabajos flp finilp fclp lpfreq lpcorner lowpasscorner lowpassfrequency "
        "lowpassfreq highcut lp",
        _HZ,
    ),
    Field("h1_highpass_hz", "uhp hph1 h1highpass highpassh1", _HZ),
    Field("h2_highpass_hz", "vhp hph2 h2highpass highpassh2", _HZ),
    Field("vertical_highpass_hz", "whp hpv zhighpass highpassv", _HZ),
    Field("h1_lowpass_hz", "ulp lph1 h1lowpass lowpassh1", _HZ),
    Field("h2_lowpass_hz", "vlp lph2 h2lowpass lowpassh2", _HZ),
    Field("vertical_lowpass_hz", "wlp lpv zlowpass lowpassv", _HZ),
    Field(
        "max_usable_period_s",
        "maxusableperiod longestusableperiod longestusableperiodforpsaavecomponent "
        "periodomaximoutil maximumusableperiod longestperiod usableperiod tmax maxperiod "
        "periodomaximo",
        _SECONDS,
    ),
    Field(
        "lowest_usable_hz",
        "lowestusablefreqavecomponent lowestusablefrequencyavg lowestusablefrequency "
        "lowestusablefreq minusablefrequency minimumusablefrequency fmin luf frecuenciaminima",
        _HZ,
    ),
    Field("h1_max_usable_period_s", "maxusableperiodh1 longestusableperiodforpsah1", _SECONDS),
    Field("h2_max_usable_period_s", "maxusableperiodh2 longestusableperiodforpsah2", _SECONDS),
    Field("h1_lowest_usable_hz", "lowestusablefreqh1 lowestusablefrequencyh1"),
    Field("h2_lowest_usable_hz", "lowestusablefreqh2 lowestusablefrequencyh2"),
]

# A bare "latitude" is the earthquake's or the station's only if the other has its own column.
_UNOWNED = [
    Field("latitude", "latitude latitud lat", NORTH),
    Field("longitude", "longitude longitud lon long lng", EAST),
]

EVENT_FIELDS = [each.name for each in _EVENT]
STATION_FIELDS = [each.name for each in _STATION]
FLATFILE = Vocabulary([*_EVENT, *_STATION, *_RECORD, *_UNOWNED])
