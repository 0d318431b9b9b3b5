"""A systemd timer or a cron line that runs the refresh."""

import getpass
import os
import re
import shlex
import sys
from collections.abc import Sequence

from sismoteca import caches
from sismoteca.errors import SismotecaError

UNIT = "sismoteca-refresh"

# A scheduler starts with an empty environment, and these say where the server and caches are.
_PASSED_ON = ("SISMOTECA_SOCKET_DIR", "PGPASSFILE", "PGSERVICEFILE", *caches.VARIABLES)


def command_line(location: str, options: Sequence[str]) -> list[str]:
    command = [sys.executable, "-m", "sismoteca", "--quiet", "--archive"]
    return [*command, without_password(location), "refresh", *options]


def without_password(location: str) -> str:
    """Units, crontabs and command lines are seen by other users."""
    if "://" not in location:
        return location
    location = re.sub(r"^(\w+://[^:@/]*):[^/]*@", r"\1@", location)
    return re.sub(r"(?<=[?&])password=[^&]*&?", "", location).rstrip("?&")


def systemd_units(command: list[str], every_s: float) -> dict[str, str]:
    """By file name."""
    program, *arguments = command
    words = [_unit_word(program), *(_unit_word(each).replace("$", "$$") for each in arguments)]
    service = [
        "[Unit]",
        "Description=Refresh the Sismoteca archive",
        "Wants=network-online.target",
        "After=network-online.target",
        "",
        "[Service]",
        "Type=oneshot",
        f"User={getpass.getuser()}",
        *(f"Environment={_unit_word(each)}" for each in _environment()),
        f"ExecStart={' '.join(words)}",
        "# Other commands find the embedded server's socket in /tmp, and may still be using",
        "# that server when the refresh ends. It stops by itself after the last of them.",
        "PrivateTmp=no",
        "KillMode=process",
    ]
    timer = [
        "[Unit]",
        "Description=Refresh the Sismoteca archive regularly",
        "",
        "[Timer]",
        "OnActiveSec=1min",
        f"OnUnitInactiveSec={max(round(every_s), 1)}s",
        "",
        "[Install]",
        "WantedBy=timers.target",
    ]
    units = {"service": service, "timer": timer}
    return {f"{UNIT}.{kind}": "\n".join([*lines, ""]) for kind, lines in units.items()}


def cron_line(command: list[str], every_s: float) -> str:
    minutes, hours = every_s / 60, every_s / 3600
    if minutes.is_integer() and minutes < 60 and 60 % minutes == 0:
        when = f"*/{minutes:.0f} * * * *"
    elif hours.is_integer() and 24 % hours == 0:
        when = "0 0 * * *" if hours == 24 else f"0 */{hours:.0f} * * *"
    else:
        raise SismotecaError("cron takes minutes that divide an hour, or hours that divide a day")
    words = ["env", *_environment(), *command] if _environment() else command
    if any("\n" in word or "\\%" in word for word in words):
        raise SismotecaError("a cron line cannot hold a line break or \\%; put it in a script")
    return f"{when} " + shlex.join(words).replace("%", r"\%") + "\n"


def _environment() -> list[str]:
    return [f"{name}={os.environ[name]}" for name in _PASSED_ON if os.environ.get(name)]


def _unit_word(word: str) -> str:
    """Quoted as systemd.syntax(7) has it, with the % of specifiers doubled."""
    if re.fullmatch(r"[\w/.:=@,-]+", word):
        return word
    for sign, escaped in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("%", "%%")):
        word = word.replace(sign, escaped)
    return f'"{word}"'
