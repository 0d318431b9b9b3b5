"""The station of a flatfile's row."""

import re
from dataclasses import dataclass, field

from sismoteca.io.contents import StationClaim
from sismoteca.io.flatfiles.earthquakes import Place, code_in, coded
from sismoteca.io.flatfiles.plan import Plan
from sismoteca.io.parsing import checks
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.rows import NO, YES, Row
from sismoteca.io.tables.stations import NOT_KNOWN, is_measured

_SURVEYS = {"ch", "dh", "esac", "esacfk", "fk", "sw", "refraction"}  # as ESM abbreviates them
_SIDES = {"backarc": True, "trasarco": True, "forearc": False, "antearco": False}
_SIDES |= dict.fromkeys(YES, True) | dict.fromkeys(NO, False)
_SAME_PLACE_DEG = 0.01


@dataclass
class Sites:
    """Reads stations, and keeps apart those that the file numbers apart but names alike."""

    plan: Plan
    _first: dict[tuple[str, str], tuple[str, Place]] = field(default_factory=dict)

    def claim(self, row: Row, place: Place) -> StationClaim:
        """Its code is "" if the row has nothing to know a station by."""
        network, code = self._codes(row, place)
        vs30, measured, source = self._vs30(row)
        name = code_in(row, "station_name")
        elevation_m = row.number("elevation_m", small=False)
        return StationClaim(
            network=network,
            station=code,
            name=None if not name or name.isdecimal() or name == code else name,
            latitude=place[0],
            longitude=place[1],
            elevation_m=checks.within(elevation_m, -11_000, 9_000, "elevation in m"),
            vs30_m_s=checks.within(vs30, 30, 5_000, "Vs30 in m/s"),
            vs30_measured=measured,
            vs30_source=source,
            f0_hz=checks.within(row.number("f0_hz", missing=NOT_KNOWN), 0.01, 100, "f0 in Hz"),
            backarc=_SIDES.get(key(coded(row, self.plan, "backarc"))),
        )

    def _codes(self, row: Row, place: Place) -> tuple[str, str]:
        network = "NA" if row.raw("network") == "NA" else code_in(row, "network")
        network = network.upper() if len(network) <= 2 else network
        given = [code_in(row, name) for name in ("station", "station_name", "station_id")]
        number = given[2]
        # A number is a real code only within a network.
        real = [text for text in given[:2] if text and (network or not text.isdecimal())]
        if real or (number and not number.isdecimal()):
            code = real[0] if real else number
        elif own := number or given[0] or given[1]:
            return network, f"{self.plan.dataset}:{own}"
        else:
            return network, f"{self.plan.dataset}:{place[0]}_{place[1]}" if place[0] else ""
        match = re.fullmatch(r"([A-Z0-9]{1,2})\.(\w+)", code)
        if match and network in ("", match[1]):
            network, code = match[1], match[2]
        first_number, first_place = self._first.setdefault((network, code), (number, place))
        if number and first_number and number != first_number and _apart(place, first_place):
            code = f"{code} ({number})"
        return network, code

    def _vs30(self, row: Row) -> tuple[float | None, bool | None, str | None]:
        if not (vs30 := row.number("vs30_m_s", missing=NOT_KNOWN, small=False)):
            proxy = row.number("proxy_vs30_m_s", missing=NOT_KNOWN, small=False)
            return (proxy, False, "proxy") if proxy else (None, None, None)
        said = coded(row, self.plan, "vs30_measured")
        if key(said) in YES | NO:
            return vs30, key(said) in YES, row.text("vs30_source")
        measured = key(said) in _SURVEYS or is_measured(said)
        return vs30, measured, row.text("vs30_source") or said or None


def _apart(one: Place, other: Place) -> bool:
    return any(
        a is not None and b is not None and abs(a - b) > _SAME_PLACE_DEG
        for a, b in zip(one, other, strict=True)
    )
