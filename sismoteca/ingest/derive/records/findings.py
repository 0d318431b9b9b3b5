"""What is found about a record, and the verdict that follows."""

from collections.abc import Iterable
from typing import Any, Literal, TypedDict

OFF_FREE_FIELD = ("borehole", "structure")  # codes
_BOREHOLE_BELOW_M = 10.0


class Finding(TypedDict):
    code: str
    message: str
    effect: Literal["waits", "rejects", "warns", "accepts"]


def waits_for(code: str, what: str) -> Finding:
    return {"code": code, "message": f"waiting for {what}", "effect": "waits"}


def rejects(code: str, message: str) -> Finding:
    return {"code": code, "message": message, "effect": "rejects"}


def warns(code: str, message: str) -> Finding:
    return {"code": code, "message": message, "effect": "warns"}


def off_free_field(where: str) -> Finding:
    code = "borehole" if where == "borehole" else "structure"
    return warns(code, f"the sensor is at a {where}, so not in `flatfile`")


def with_housing(
    findings: list[Finding], depth_m: float | None, free_field: bool | None
) -> list[Finding]:
    """`free_field` is the curator's word, which outranks the files'."""
    kept = [each for each in findings if each["code"] not in OFF_FREE_FIELD]
    if free_field is not None:
        message = "the curator says that it is not free field, so not in `flatfile`"
        return kept if free_field else [*kept, warns("structure", message)]
    if depth_m is not None and depth_m > _BOREHOLE_BELOW_M:
        return [*kept, warns("borehole", f"the sensor is {depth_m:g} m down, so not in `flatfile`")]
    return findings


def by_curator(status: str, why: str) -> Finding:
    message = f"{status} by the curator: {why}"
    effect: Any = {"accepted": "accepts", "rejected": "rejects"}[status]
    return {"code": f"curator_{status}", "message": message, "effect": effect}


def verdict(findings: list[Finding], measured: bool) -> dict[str, Any]:
    """A curator may overrule a rejection, but cannot accept what has no measures or no event."""

    def with_effect(*effects: str) -> list[Finding]:
        return [each for effect in effects for each in findings if each["effect"] == effect]

    codes = sorted({each["code"] for each in findings})
    overruled = measured and with_effect("accepts")
    blocking = with_effect("waits") if overruled else with_effect("waits", "rejects")
    if not blocking:
        status = "accepted"
    elif with_effect("waits") and "curator_rejected" not in codes:
        status = "waiting"
    else:
        status = "rejected"
    return {
        "status": status,
        "reason": _in_words(blocking),
        "flags": codes,
        "warnings": _in_words(each for each in findings if each not in blocking),
    }


def _in_words(findings: Iterable[Finding]) -> str | None:
    return "; ".join(dict.fromkeys(each["message"] for each in findings)) or None
