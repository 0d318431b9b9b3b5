"""What is found about a record, and the verdict that follows."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sismoteca.schema.housekeeping import Correction
from sismoteca.schema.records import OFF_FREE_FIELD

Quality = Literal["good", "fair", "doubtful"]

_BOREHOLE_BELOW_M = 10.0

# What odd values in one record can raise, as opposed to a failing machine or server.
RECORD_FAULTS = (ArithmeticError, LookupError, TypeError, ValueError)

# A warning makes a record doubtful unless it is listed here.
# These tell how the record was handled, and leave it good.
NOTES = frozenset(
    {
        "corrected",
        "curator_accepted",
        "filterings_differ",
        "response_revised",
        "revised",
        "skewed_horizontals",
    }
)
# These state a limit of a sound record, which is then fair.
LIMITS = frozenset(
    {
        *OFF_FREE_FIELD,
        "band_unknown",
        "coordinates_rounded",
        "corner_refused",
        "early_end",
        "fallback_corners",
        "filled_gap",
        "gain_settled",
        "gap_outside_shaking",
        "highpass_raised",
        "late_trigger",
        "no_instrument_correction",
        "other_wave_train",
        "provider_peaks_differ",
        "spikes_repaired",
        "taken_as_counts",
        "vertical_dropped",
    }
)


@dataclass(frozen=True)
class Finding:
    code: str  # stable: it becomes a flag
    message: str
    effect: Literal["waits", "rejects", "warns", "accepts"]
    covers: list[str] = field(default_factory=list, hash=False)  # an acceptance's, as `key`s

    @property
    def key(self) -> str:
        """To have seen a warning is not to have seen a rejection of the same name."""
        return f"rejects:{self.code}" if self.effect == "rejects" else self.code


class Verdict(NamedTuple):
    """Columns of the record."""

    status: Literal["accepted", "rejected", "waiting"]
    reason: str | None
    flags: list[str]
    warnings: str | None
    quality: Quality | None


def waits_for(code: str, what: str) -> Finding:
    return Finding(code, f"waiting for {what}", "waits")


def rejects(code: str, message: str) -> Finding:
    return Finding(code, message, "rejects")


def our_failure(error: Exception) -> Finding:
    """A fault of ours on one record must not hold up the rest, nor pass unseen."""
    return not_processed(f"Sismoteca failed on this record ({type(error).__name__}: {error})")


def not_processed(cause: str) -> Finding:
    return rejects("not_processed", f"{cause}; `sismoteca process --everything` tries it again")


def warns(code: str, message: str) -> Finding:
    return Finding(code, message, "warns")


def off_free_field(where: str) -> Finding:
    code = "borehole" if where == "borehole" else "structure"
    return warns(code, f"the sensor is at a {where}, so not in `flatfile`")


def with_housing(
    findings: list[Finding], depth_m: float | None, free_field: bool | None
) -> list[Finding]:
    """`free_field` is the curator's word, which outranks the files'."""
    kept = [each for each in findings if each.code not in OFF_FREE_FIELD]
    if free_field is not None:
        message = "the curator says that it is not free field, so not in `flatfile`"
        return kept if free_field else [*kept, warns("structure", message)]
    if depth_m is not None and depth_m > _BOREHOLE_BELOW_M:
        return [*kept, warns("borehole", f"the sensor is {depth_m:g} m down, so not in `flatfile`")]
    return findings


def by_curator(correction: Correction) -> Finding:
    """Of a correction of the status."""
    code, message = f"curator_{correction.value}", f"{correction.value} by the curator"
    if correction.value == "accepted":
        return Finding(code, f"{message}: {correction.why}", "accepts", correction.covers)
    return rejects(code, f"{message}: {correction.why}")


def verdict(findings: list[Finding], measured: bool, imported: bool = False) -> Verdict:
    """A curator's acceptance overrules the findings that they saw, and no later one.

    They cannot accept what has no measures or no event. An imported row has no waveform to judge.
    """
    acceptances = [each for each in findings if each.effect == "accepts" and measured]
    seen = {key for each in acceptances for key in each.covers}
    unseen = {f.code for f in findings if f.key not in seen and f.effect != "waits"} - NOTES
    if acceptances and unseen:
        message = f"found since the curator accepted it: {', '.join(sorted(unseen))}"
        findings = [*findings, warns("new_since_review", message)]

    waiting = [each for each in findings if each.effect == "waits"]
    rejecting = [each for each in findings if each.effect == "rejects" and each.key not in seen]
    blocking = waiting + rejecting
    codes = sorted({each.code for each in findings})
    words = _in_words(blocking), codes, _in_words(f for f in findings if f not in blocking)
    if not blocking:
        return Verdict("accepted", *words, None if imported else _quality(findings, seen))
    quality: Quality | None = "doubtful" if rejecting or (measured and not imported) else None
    waits = waiting and "curator_rejected" not in codes
    return Verdict("waiting" if waits else "rejected", *words, quality)


def _quality(findings: list[Finding], seen: Collection[str]) -> Quality:
    """A doubt that a curator has looked at remains as a stated limit."""
    doubts = {each.code for each in findings if each.key not in seen} - NOTES - LIMITS
    if doubts:
        return "doubtful"
    return "good" if all(each.code in NOTES for each in findings) else "fair"


def _in_words(findings: Iterable[Finding]) -> str | None:
    return "; ".join(dict.fromkeys(each.message for each in findings)) or None
