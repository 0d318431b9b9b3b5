"""Every table, in one `metadata`."""

from importlib import import_module

from sismoteca.schema.base import Base

_MODULES = """audit conversions earth events files fits housekeeping intensities records releases
    results sources stations"""

for _name in _MODULES.split():
    import_module(f"sismoteca.schema.{_name}")

metadata = Base.metadata
