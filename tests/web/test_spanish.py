import re

import pytest

from sismoteca.web.words import catalogue, say
from tests.web.sentences import untranslated
from tests.web.visiting import ENGLISH, every_path, ingest_doubtful, page


@pytest.mark.slow
def test_every_sentence_and_flag_in_the_source_has_its_spanish():
    assert untranslated() == {}, "`python -m tests.web.sentences` prints them for sentences.toml"


def test_every_template_is_read_back_with_its_values():
    for english, spanish in catalogue("sentences").items():
        values = [str(101 + n) for n in range(english.count("{}"))]
        assert say("es", english.format(*values)) == spanish.format(*values)


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "waiting for an event: it has no start time; ingest it again with --event; "
            "HNZ: the channel is dead: its samples are constant",
            "a la espera de un sismo: no tiene hora de inicio; ingréselo de nuevo con --event; "
            "HNZ: el canal está muerto: sus muestras son constantes",
        ),
        (
            "by its clock it starts +3600 s from the P wave of the M 8.8 earthquake of 2010-02-27",
            "según su reloj comienza a +3600 s de la onda P del sismo M 8.8 de 2010-02-27",
        ),
        (
            "rejected by the curator: noise and drift; the station is located only to 0.1°",
            "rechazado por el curador: noise and drift; "
            "la estación está ubicada con una precisión de solo 0.1°",
        ),
        (
            "hypocentre 23 km deep, slab top 34 km (grid); reverse faulting, "
            "24° from thrust on the slab",
            "hipocentro a 23 km de profundidad, techo de la placa a 34 km (grilla); falla inversa, "
            "a 24° de una falla inversa sobre la placa",
        ),
        ("words that were never in {any} template", "words that were never in {any} template"),
    ],
)
def test_sentences_within_sentences(english, spanish):
    assert say("es", english) == spanish


def test_no_english_is_left_on_the_pages_of_doubtful_records(archive, sign_in):
    ids = ingest_doubtful(archive)
    archive.reopen(findings := archive.sql("SELECT finding_id FROM dismissals").finding_id)
    client = sign_in(archive)
    paths = every_path(archive)
    paths += ["/review", *(f"/review/records/{each}" for each in ids)]
    for path in [*paths, *(f"/review/findings/{each}" for each in findings)]:
        shown = page(client, path + "?&"["?" in path] + "lang=es")
        text = " | ".join(
            shown.xpath(
                "//main//text()[not(ancestor::pre or ancestor::code or ancestor::td[@class='why'])]"
            )
        )
        assert not re.findall(f".{{0,40}}{ENGLISH}.{{0,40}}", text), path
