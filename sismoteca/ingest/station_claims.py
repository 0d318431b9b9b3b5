"""Which claims under one station code are the same station."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from sismoteca.archive.rows import group_by
from sismoteca.motion.geodesy import rough_distance_km

Claim = Any  # a row of station_claim

# Ranked: tables before headers before flatfiles, and the newest file first.
RANKED_CLAIMS = """SELECT c.*, f.name AS file_name
    FROM store.station_claim c LEFT JOIN store.raw_file f USING (sha256)
    WHERE {where}
    ORDER BY array_position(ARRAY['table', 'header', 'imported'], kind), f.modified_at DESC,
        c.start_time DESC NULLS LAST, c.fingerprint"""


def match_claims(claims: list[Claim], within_km: float) -> list[list[Claim]]:
    """A code without a network joins its only compatible match, and with none is a new station.

    With several it is left out, and its records wait.
    """
    by_network = group_by(claims, "network")
    loose = by_network.pop("", [])
    networked = list(by_network.values())
    places = _cluster([claim for claim in loose if claim.latitude is not None], within_km)
    matches = [[each for each in networked if _near(place, each, within_km)] for place in places]
    unplaced = [each for each in networked if all(claim.latitude is None for claim in each)]
    if matches.count([]) == 1:
        matches[matches.index([])] = unplaced

    stations = list(networked)
    for place, compatible in zip(places, matches, strict=True):
        stations += _join(place, compatible)
    if nowhere := [claim for claim in loose if claim.latitude is None]:
        stations += _join(nowhere, stations)
    return stations


def _join(claims: list[Claim], compatible: list[list[Claim]]) -> list[list[Claim]]:
    """Add the claims to their match, or give them back as a new station.

    Another's flatfile never makes one of our stations ambiguous, and its own rows never wait.
    """
    ours = [each for each in compatible if not _only_imported(each)]
    for candidates in (compatible, ours):
        if len(candidates) == 1:
            candidates[0].extend(claims)
            return []
    return [claims] if not ours or _only_imported(claims) else []


def _only_imported(claims: list[Claim]) -> bool:
    return all(claim.kind == "imported" for claim in claims)


def join_linked(
    stations: list[list[Claim]], links: Mapping[tuple[str, str], bool]
) -> list[list[Claim]]:
    """With those of two codes that a curator merged as one. Of namesakes, the nearest are meant."""
    for (key, other_key), same in sorted(links.items()):
        ours, theirs = (
            [claims for claims in stations if any(claim.code_key == each for claim in claims)]
            for each in (key, other_key)
        )
        if same and ours and theirs:
            one, other = min(product(ours, theirs), key=lambda pair: _apart_km(*pair))
            if one is not other:
                one.extend(other)
                stations = [claims for claims in stations if claims is not other]
    return stations


def _cluster(claims: list[Claim], within_km: float) -> list[list[Claim]]:
    places: list[list[Claim]] = []
    for claim in claims:
        near = [place for place in places if _near([claim], place, within_km)]
        places = [place for place in places if place not in near]
        places.append([claim, *(each for place in near for each in place)])
    return places


def _near(some: list[Claim], others: list[Claim], within_km: float) -> bool:
    return _apart_km(some, others) <= within_km


def _apart_km(some: list[Claim], others: list[Claim]) -> float:
    places = (
        {(c.latitude, c.longitude) for c in each if c.latitude is not None}
        for each in (some, others)
    )
    return min((rough_distance_km(*a, *b) for a, b in product(*places)), default=math.inf)
