"""A small detached process that stops the server when its last client dies without doing so.

It loads only this module and those that it imports, which therefore use nothing but the standard
library and each other. It runs in the archive folder, and so follows the folder if that is moved.
"""

import fcntl
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from .processes import shut_down
from .state import State, locked

HELD_POLL_S = 0.5
LOG_POLL_S = 2


def watch(watcher_lock: int) -> None:
    state = State(Path())
    threading.Thread(target=_bound_log, args=(state,), daemon=True).start()
    while True:
        with locked(state.clients) as clients, locked(state.control):
            # Our other locks go under the control lock, so that whoever gets it next neither
            # takes us for a client nor counts on a watcher that is leaving.
            fcntl.flock(clients, fcntl.LOCK_UN)
            if state.read_hold() is None or not state.has_processes():
                shut_down(state)
                os.close(watcher_lock)
                return
        time.sleep(HELD_POLL_S)


def _bound_log(state: State) -> None:
    while True:
        time.sleep(LOG_POLL_S)
        with suppress(OSError):
            state.trim_log()
