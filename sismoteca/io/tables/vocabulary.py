"""The usual English and Spanish headers, as `columns.key` writes them."""

from sismoteca.io.tables.columns import Field, Vocabulary
from sismoteca.motion.tectonics import TectonicClass


def _units(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


def _combined(names: str, owners: str) -> str:
    """Each name with each owner before or after it, and then alone."""
    pairs = [(name, owner) for owner in owners.split() for name in names.split()]
    return " ".join([*(f"{owner}{name} {name}{owner}" for name, owner in pairs), names])


_DEGREES = "deg degree degrees grados dd decimal decimaldegrees gradosdecimales wgs84"
_METRES = "m meters metres metros"
_KILOMETRES = "km kms kilometers kilometres kilometros"
ANGLE = _units({_DEGREES: 1})
HEMISPHERES = {
    "latitude": _units({"n north norte": 1, "s south sur sud": -1}),
    "longitude": _units({"e east este": 1, "w o west oeste": -1}),
}
NORTH, EAST = (
    ANGLE
    | {degrees + side: sign for side, sign in sides.items() for degrees in ("", "deg", "grados")}
    for sides in HEMISPHERES.values()
)
TO_KM = _units({_KILOMETRES: 1, _METRES: 1e-3, "mi miles": 1.609344})
TO_M = _units({f"{_METRES} msnm masl": 1, _KILOMETRES: 1e3, "ft feet pies": 0.3048})
TO_M_S = _units({"ms msec mseg mps ms1": 1, "kms kmsec": 1e3, "fts ftsec fps": 0.3048})

# A bare "intraplate" or "intraplaca" is left out: it may be in the slab or in the crust.
_CLASS_NAMES: dict[TectonicClass, str] = {
    "interface": "interface interplate interplaca interfaz interfase megathrust "
    "subductioninterface",
    "intraslab": "intraslab inslab slab subductionintraslab subductioninslab intralosa "
    "intraplacaprofundidadintermedia intraplacaintermedia intraplacaintermedio intraplacaprofundo",
    "crustal": "crustal cortical shallowcrustal activeshallowcrust intraplacasuperficial",
    "outer_rise": "outerrise",
}
TECTONIC_CLASSES = {name: ours for ours, names in _CLASS_NAMES.items() for name in names.split()}

_LATITUDE = "latitude latitud lat"
_LONGITUDE = "longitude longitud lon long lng"
_OF_EVENT = "hypocenter hypocentre hipocentro hypo epicenter epicentre epicentro epi event ev eq"
_OF_EVENT += " earthquake origin sismo evento evt hyp hipo"
_OF_STATION = "station estacion st sta site sitio"

SCALES = {"mw": "Mw", "ml": "ML", "ms": "Ms", "mb": "mb", "md": "Md", "mc": "Mc", "mj": "Mj"}
SCALES |= {"mww": "Mww", "mwc": "Mwc", "mwb": "Mwb", "mwr": "Mwr"}
_SCALE_NAMES = {
    "mw": "momentmagnitude magnitudmomento",
    "ml": "localmagnitude magnitudlocal",
    "ms": "surfacewavemagnitude",
    "mb": "bodywavemagnitude",
    "mj": "mjma",
}

# Read from a header once its remarks on the time zone are taken out.
TIME_FIELDS = [
    Field(
        "time",
        "origintime eventtime tiempoorigen horaorigen fechahora fechayhora datetime dateandtime "
        "eventdatetime origindatetime time hora tiempo timestamp ot evtime horasismo",
    ),
    Field("date", "origindate eventdate fechaorigen fechasismo fechaevento date fecha"),
    Field("year", "year ano anio agno yr yyyy aaaa"),
    Field("month", "month mes mo mon"),
    Field("day", "day dia dy dd"),
    Field("hour", "hour hours hr hh"),
    Field("minute", "minute minutes minuto minutos min mi mn"),
    Field("second", "second seconds segundo segundos sec seg ss"),
]
TIME_NAMES = [each.name for each in TIME_FIELDS]

EVENTS = Vocabulary(
    [
        Field(
            "event_id",
            "eventid idevento idsismo evid eqid earthquakeid codigoevento publicid id "
            "identificador identifier codigo code",
        ),
        Field("alias", "alias aliases ids otherids"),
        *TIME_FIELDS,
        Field("time_zone", "timezone zonahoraria husohorario utcoffset"),
        Field("time_precision_s", "timeprecisions"),
        Field("latitude", _combined(_LATITUDE, _OF_EVENT) + " evla southlatitude", NORTH),
        Field("longitude", _combined(_LONGITUDE, _OF_EVENT) + " evlo westlongitude", EAST),
        Field(
            "depth_km",
            _combined("depth profundidad prof dep", f"{_OF_EVENT} focal hypocentral hipocentral"),
            TO_KM,
            {"depth_km": "km", "depth_m": "m", "depth": ""},
            largest=800,
        ),
        *(
            Field(scale, f"{_combined(scale, 'magnitude magnitud mag')} {names}")
            for scale in SCALES
            for names in [_SCALE_NAMES.get(scale, "")]
        ),
        *(Field(f"{scale}_agency", f"{scale}agency {scale}author") for scale in SCALES),
        Field(
            "magnitude", _combined("magnitude magnitud mag", "preferred earthquake event") + " m"
        ),
        Field(
            "magnitude_type",
            "magnitudetype magtype tipomagnitud tipomag mtype magnitudescale escalamagnitud escala",
        ),
        Field("agency", "agency agencia locationsource author autor originauthor institucion"),
        Field("magnitude_agency", "magnitudeagency magagency magsource magauthor agenciamagnitud"),
        Field("strike_deg", "strike1 str1 np1strike strike rumbo1 rumbo", ANGLE, {"strike": ""}),
        Field("dip_deg", "dip1 np1dip dip manteo1 manteo buzamiento", ANGLE, {"dip": ""}),
        Field("rake_deg", "rake1 np1rake rake angulodeslizamiento", ANGLE, {"rake": ""}),
        Field("mechanism_agency", "mechanismagency moauth"),
        Field(
            "tectonic_class",
            "tectonicclass clasetectonica tectonicenvironment ambientetectonico tectonicregime "
            "tectonicsetting tectonictype tiposismo tipoevento eventtype tectclass trt "
            "clase class tipo",
        ),
        Field(
            "name",
            "eventname earthquakename nombresismo nombreevento name nombre place lugar "
            "eventlocationname referenciageografica referencia region",
        ),
        Field("updated_at", "updatedat updated lastupdate lastmodified actualizado actualizacion"),
        Field("synthetic", "synthetic sintetico"),
    ]
)

# These name a station wherever they stand; "code" does so only in a table of stations.
STATION_CODES = (
    "stationcode codigoestacion codestacion stacode sitecode codigositio station estacion sta stn "
    "stationid idestacion siteid"
)

STATIONS = Vocabulary(
    [
        Field("station", f"{STATION_CODES} code codigo cod site sitio id", None, {"code": ""}),
        Field("network", "networkcode codigored network red net"),
        Field("name", "stationname nombreestacion sitename name nombre description descripcion"),
        Field("latitude", _combined(_LATITUDE, _OF_STATION) + " stla southlatitude", NORTH),
        Field("longitude", _combined(_LONGITUDE, _OF_STATION) + " stlo westlongitude", EAST),
        Field(
            "elevation_m",
            _combined("elevation elevacion elev altitude altitud altura cota", _OF_STATION),
            TO_M,
            {"elevation_m": "m", "elevation": ""},
            largest=9000,
        ),
        Field(
            "start_time",
            "starttime startdate start ondate fechainicio inicio desde installed installationdate "
            "fechainstalacion instalacion",
        ),
        Field(
            "end_time",
            "endtime enddate end offdate fechafin fechatermino fin termino hasta removed "
            "fecharetiro retiro",
        ),
        Field("vs30_m_s", _combined("vs30", "preferred site"), TO_M_S, {"vs30": ""}, largest=5000),
        Field(
            "vs30_measured",
            "vs30measured vs30medido measured medido vs30meastype vs30type tipovs30",
        ),
        Field(
            "vs30_source",
            "vs30source sourcevs30 fuentevs30 vs30fuente vs30ref vs30reference vs30method "
            "metodovs30 source fuente method metodo",
        ),
        Field(
            "f0_hz",
            "f0 fo fundamentalfrequency frecuenciafundamental predominantfrequency "
            "frecuenciapredominante fpeak",
            {"hz": 1},
            {"f0": ""},
        ),
        Field(
            "t0_s",
            "t0 fundamentalperiod periodofundamental predominantperiod periodopredominante",
            _units({"s sec seg": 1}),
        ),
        Field("backarc", "backarc stbackarc trasarco retroarco"),
    ]
)
