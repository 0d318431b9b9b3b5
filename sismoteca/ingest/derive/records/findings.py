"""What is found about a record, and the verdict that follows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

OFF_FREE_FIELD = ("borehole", "structure")  # codes
_BOREHOLE_BELOW_M = 10.0


@dataclass(frozen=True)
class Finding:
    code: str  # stable: it becomes a flag
    message: str
    effect: Literal["waits", "rejects", "warns", "accepts"]


class Verdict(NamedTuple):
    """Columns of the record."""

    status: Literal["accepted", "rejected", "waiting"]
    reason: str | None
    flags: list[str]
    warnings: str | None


def waits_for(code: str, what: str) -> Finding:
    return Finding(code, f"waiting for {what}", "waits")


def rejects(code: str, message: str) -> Finding:
    return Finding(code, message, "rejects")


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


def by_curator(status: str, why: str) -> Finding:
    message = f"{status} by the curator: {why}"
    return Finding(f"curator_{status}", message, "accepts" if status == "accepted" else "rejects")


def verdict(findings: list[Finding], measured: bool) -> Verdict:
    """A curator may overrule a rejection, but cannot accept what has no measures or no event."""

    def with_effect(*effects: str) -> list[Finding]:
        return [each for effect in effects for each in findings if each.effect == effect]

    codes = sorted({each.code for each in findings})
    overruled = measured and with_effect("accepts")
    blocking = with_effect("waits") if overruled else with_effect("waits", "rejects")
    words = _in_words(blocking), codes, _in_words(f for f in findings if f not in blocking)
    if not blocking:
        return Verdict("accepted", *words)
    waiting = with_effect("waits") and "curator_rejected" not in codes
    return Verdict("waiting" if waiting else "rejected", *words)


def _in_words(findings: Iterable[Finding]) -> str | None:
    return "; ".join(dict.fromkeys(each.message for each in findings)) or None
