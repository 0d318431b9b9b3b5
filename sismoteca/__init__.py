"""Sismoteca: a strong-motion archive on PostgreSQL, with an analysis layer.

The public names are listed in `__init__.pyi`, where editors find their types. Each loads on first
use, so that the command line starts quickly.
"""

import lazy_loader

from sismoteca.caches import provide_caches as _provide_caches

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_provide_caches()
