"""Quality, stored waveforms, the audit and further measures."""

import importlib
import pkgutil

from sismoteca.migrations import parts

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name in sorted(module.name for module in pkgutil.iter_modules(parts.__path__)):
        importlib.import_module(f"{parts.__name__}.{name}").upgrade()
