"""The operator's own commands. Their facts go in the environment, never into the shell's line."""

import logging
import os
import signal
import subprocess
from collections.abc import Mapping
from datetime import datetime
from typing import Any

log = logging.getLogger(__name__)

_PATIENCE_S = 300
_LONGEST_VALUE = 8000


def run_hook(command: str, facts: Mapping[str, Any]) -> str | None:
    """What went wrong with it, if anything did."""
    variables = {f"SISMOTECA_{name.upper()}": _text(value) for name, value in facts.items()}
    with subprocess.Popen(
        command,
        shell=True,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:
        try:
            status = process.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)
            else:
                process.kill()
            return f"was stopped after {_PATIENCE_S} s"
    return f"ended with status {status}" if status else None


def tell_of_failure(command: str | None, errors: list[str], sources: list[str]) -> None:
    facts = {"hook": "failure", "error": "\n".join(errors), "sources": ",".join(sources)}
    if command and (fault := run_hook(command, facts)):
        log.warning("warning: the --on-failure command %s", fault)


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    text = "" if value is None else str(value)
    return text[:_LONGEST_VALUE].encode(errors="replace").decode().replace("\0", "?")
