"""The usual English and Spanish headers of a table of intensities."""

from dataclasses import replace

from sismoteca.io.parsing.intensities import INTENSITY_NAMES
from sismoteca.io.tables.columns import Field, Vocabulary
from sismoteca.io.tables.vocabulary import EVENTS, STATIONS, TIME_FIELDS, TO_KM

MAGNITUDES = ("magnitude", "mw", "ms", "ml", "mb")
WHERE = ("latitude", "place", "repi_km", "rhypo_km", "rrup_km", "radius_km", "area_km2")


def _of_epicentre(name: str) -> Field:
    """A bare latitude is the place's."""
    of_place = STATIONS.fields[name].spellings.split()
    spellings = [each for each in EVENTS.fields[name].spellings.split() if each not in of_place]
    return replace(EVENTS.fields[name], name=f"event_{name}", spellings=" ".join(spellings))


def _length(name: str, spellings: str) -> Field:
    return Field(name, spellings, TO_KM, {name: "km"})


INTENSITIES = Vocabulary(
    [
        Field("intensity", " ".join(INTENSITY_NAMES)),
        Field("scale", "intensityscale escalaintensidad scale escala"),
        Field("epicentral_intensity", "epicentralintensity intensidadepicentral i0 io"),
        Field("intensity_sigma", "intensitysigma intensitystddev stddev standarddeviation"),
        Field(
            "place",
            "place locality localidad lugar location town city ciudad poblacion comuna municipio "
            "site sitio name nombre",
        ),
        STATIONS.fields["latitude"],
        STATIONS.fields["longitude"],
        Field("source", "source fuente reference referencia author autor"),
        Field("n_responses", "nresponses nresp responses respuestas"),
        _length("repi_km", "repi epicentraldistance distanciaepicentral"),
        _length("rhypo_km", "rhypo rhyp hypocentraldistance distanciahipocentral"),
        _length("rrup_km", "rrup rupturedistance distanciaruptura"),
        _length("radius_km", "equivalentradius radioequivalente radius radio"),
        Field("area_km2", "isoseismalarea areaisosista", {"km2": 1}, {"area_km2": "km2"}),
        Field("event_id", "eventid idevento idsismo evid eqid earthquakeid event evento sismo"),
        *TIME_FIELDS,
        _of_epicentre("latitude"),
        _of_epicentre("longitude"),
        *(EVENTS.fields[name] for name in ("time_zone", "depth_km", "magnitude_type", *MAGNITUDES)),
    ]
)
