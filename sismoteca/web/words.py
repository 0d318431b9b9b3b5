"""Words and values as a visitor sees them, in English or Spanish.

The English text is the key of its translation in spanish.toml, and for the sentences that the
archive makes, in sentences.toml. Only `Markup` made here escapes the templates' escaping.
"""

import math
import tomllib
from collections.abc import Mapping
from datetime import datetime
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from fastapi import Request
from markupsafe import Markup

from sismoteca.web.sentences import Template, templates_from, translated

LANGUAGES = ("en", "es")
LANGUAGE_COOKIE = "language"

MISSING = "–"

_LINKS = {  # column: the kind of page, and the column of its id
    "record_id": ("records", "record_id"),
    "event_id": ("events", "event_id"),
    "origin_time": ("events", "event_id"),
    "station": ("stations", "station_id"),
    "finding_id": ("findings", "finding_id"),
    "fit": ("fits", "fit"),
}
_TRANSLATED = {"tectonic_class", "corner_source", "rupture_kind", "method", "kind", "quality"}
_SAID = {"reason", "warnings", "evidence", "remedy", "band_limit", "tectonic_evidence"}
_SAID |= {f"{name}_source" for name in ("mw", "time", "location", "rupture", "vs30", "f0")}
_OUR_REASONS = ("audit: ", "undoes correction ", "adjusted by eye in review")
_DECIMALS = {"mw": 1, "magnitude": 1, "depth_km": 1, "vs30_m_s": 0, "log_likelihood": 1}


def language_of(request: Request) -> str:
    accepted = request.headers.get("accept-language", "").lower().split(",")
    wishes = [request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE)]
    wishes += [each.strip()[:2] for each in accepted]
    return next((wish for wish in wishes if wish and wish in LANGUAGES), "en")


def translate(language: str, text: str, /, **values: Any) -> str:
    if language == "es":
        text = catalogue("spanish")["text"].get(text, text)
    return text.format(**values) if values else text


@lru_cache(maxsize=4096)
def say(language: str, text: str) -> str:
    """What the archive itself has put into words: a reason, a warning, a finding, a refusal."""
    if language != "es":
        return text
    whole = catalogue("meanings").get(text) or catalogue("sentences").get(text)
    return whole or translated(text, _templates())


def reason(language: str, why: str) -> str:
    """That of a correction. A person's own words stay as they are."""
    return say(language, why) if why.startswith(_OUR_REASONS) else why


def flag(language: str, code: str) -> str:
    """In English, the code as SQL has it."""
    return catalogue("spanish")["flags"].get(code, code) if language == "es" else code


@cache
def _templates() -> list[Template]:
    plain = {k: v for k, v in catalogue("spanish")["text"].items() if "{" not in k}
    return templates_from(plain | catalogue("spanish")["flags"] | catalogue("sentences"))


def as_sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith("."))


def label(language: str, column: str) -> str:
    """A column's heading. labels.toml has English and Spanish, or one for both."""
    both = catalogue("labels").get(column, [column])
    return both[-1 if language == "es" else 0]


@cache
def catalogue(name: str) -> dict[str, Any]:
    return tomllib.loads(files("sismoteca.web").joinpath(f"{name}.toml").read_text("utf-8"))


_DECIMALS |= dict.fromkeys(("p_pick_s", "s_pick_s", "end_pick_s"), 2)
_DECIMALS |= dict.fromkeys(("latitude", "longitude"), 3)


def number(value: float | None, digits: int = 3) -> str:
    """To significant digits, with an exponent only for the very small."""
    if value is None or not math.isfinite(value):
        return MISSING
    if isinstance(value, int) or abs(value) >= 10**digits - 0.5:
        return f"{value:,.0f}".replace(",", "\u202f")  # a comma is Spanish for the point
    return f"{value:.{digits}g}"


def is_numeric(rows: list[Mapping[str, Any]], column: str) -> bool:
    return any(type(row[column]) in (int, float) for row in rows)


def cell(language: str, row: Mapping[str, Any], column: str, link: bool = True) -> str:
    value = row[column]
    if value is None or value == []:
        return MISSING
    if column in ("status", "doubt", "quality"):
        return Markup('<span class="tag {}">{}</span>').format(value, translate(language, value))
    text = _text(language, column, value)
    if not link or column not in _LINKS or not row.get(_LINKS[column][1]):
        return text
    pages, key = _LINKS[column]
    shown = Markup('<a href="/{}/{}">{}</a>').format(pages, quote(row[key], safe=""), text)
    if row.get("synthetic") and column == next(iter(row)):
        shown += Markup(' <span class="tag synthetic">{}</span>').format(
            translate(language, "synthetic")
        )
    return shown


def _duration(seconds: float) -> str:
    units = (("d", 86400), ("h", 3600), ("min", 60))
    unit, length_s = next((each for each in units if abs(seconds) >= 2 * each[1]), ("s", 1))
    return f"{number(seconds / length_s)} {unit}"


def _text(language: str, column: str, value: Any) -> str:
    if isinstance(value, bool):
        return translate(language, "yes" if value else "no")
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d\u00a0%H:%M:%S}"
    if column == "flags":
        return ", ".join(flag(language, code) for code in value)
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if column == "start_after_s":
        return _duration(value)
    if column in _DECIMALS and not math.isnan(value):
        return f"{value:.{_DECIMALS[column]}f}"
    if isinstance(value, int | float):
        return number(value, 5 if column == "value" else 3)
    if column in _SAID:
        return say(language, value)
    return flag(language, translate(language, value)) if column in _TRANSLATED else str(value)
