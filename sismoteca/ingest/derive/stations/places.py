"""Where a station stood at each time, from its claims and corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from sismoteca.ingest.corrections import COORDINATES
from sismoteca.ingest.station_claims import Claim

_FAR_FUTURE = datetime(9999, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Epoch:
    start_time: datetime | None
    end_time: datetime | None
    latitude: float
    longitude: float
    source: str


def station_epochs(claims: list[Claim], corrections: Sequence[Any]) -> list[Epoch]:
    """Most trusted first: corrections, dated epochs, then the newest table. `claims` are ranked."""
    stated = [claim for claim in claims if claim.kind == "table" and claim.latitude is not None]
    dated = [_epoch(claim) for claim in stated if claim.start_time or claim.end_time]
    undated = [claim for claim in stated if not (claim.start_time or claim.end_time)]
    distinct = {replace(epoch, source=""): epoch for epoch in reversed(dated)}
    epochs = [epoch for epoch in dict.fromkeys(dated) if epoch in distinct.values()]
    epochs += [_epoch(_most_precise(claim, claims)) for claim in undated[:1]]

    spans: dict[tuple[Any, Any], dict[str, float]] = {}
    for each in corrections:
        if each.field in COORDINATES:
            span = each.start_time, each.end_time
            spans[span] = spans.pop(span, {}) | {each.field: each.value}
    # A correction for all time does not undo one for a particular epoch.
    for (start, end), values in sorted(spans.items(), key=lambda item: any(item[0])):
        before = (start and epoch_at(epochs, start)) or latest_place(claims, epochs)
        place = {name: values.get(name, getattr(before, name, None)) for name in COORDINATES}
        if None not in place.values():
            epochs.insert(0, Epoch(start, end, source="curator", **place))  # type: ignore[arg-type]
    return epochs


def epoch_at(epochs: Sequence[Any], time: datetime | None) -> Any:
    """The first that covers `time`. Without a time, only one that is open at both ends does."""
    for epoch in epochs:
        started = epoch.start_time is None or (time is not None and epoch.start_time <= time)
        if started and (epoch.end_time is None or (time is not None and time < epoch.end_time)):
            return epoch
    return None


def latest_place(claims: list[Claim], epochs: list[Epoch]) -> Epoch | None:
    located = [claim for claim in claims if claim.latitude is not None]
    if epochs:
        return max(epochs, key=lambda epoch: epoch.end_time or _FAR_FUTURE)
    return _epoch(_most_precise(located[0], claims)) if located else None


def decimals(latitude: float, longitude: float) -> int:
    """To how many places the coordinates are given, from 1 to 6."""
    exact = (
        n for n in range(1, 6) if (round(latitude, n), round(longitude, n)) == (latitude, longitude)
    )
    return next(exact, 6)


def _most_precise(claim: Claim, claims: list[Claim]) -> Claim:
    """Of the claims that `claim` is a rounding of, the one with most digits."""
    reach = 0.5001 * 10.0 ** -decimals(claim.latitude, claim.longitude)
    agreeing = [
        other
        for other in claims
        if other.latitude is not None
        and not (other.start_time or other.end_time)
        and (other.kind != "imported" or claim.kind == "imported")
        and abs(other.latitude - claim.latitude) <= reach
        and abs(other.longitude - claim.longitude) <= reach
    ]
    return max(agreeing, key=lambda other: decimals(other.latitude, other.longitude), default=claim)


def _epoch(claim: Claim) -> Epoch:
    source = claim.file_name or "waveform header"
    return Epoch(claim.start_time, claim.end_time, claim.latitude, claim.longitude, source)
