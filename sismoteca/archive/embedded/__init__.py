"""The PostgreSQL server inside an archive folder: made once, started on demand, shared."""

from sismoteca.errors import SismotecaError

try:
    import fcntl  # noqa: F401
    import pwd  # noqa: F401
except ImportError:
    raise SismotecaError(
        "an archive in a folder needs Linux or macOS, and its server cannot run here. Use one on a "
        "PostgreSQL server, with --archive postgresql://..., or run Sismoteca under WSL"
    ) from None

from .binaries import program
from .cluster import create_cluster, is_cluster, major_version
from .leases import Lease, attach, hold, running_url, stop

__all__ = [
    "Lease",
    "attach",
    "create_cluster",
    "hold",
    "is_cluster",
    "major_version",
    "program",
    "running_url",
    "stop",
]
