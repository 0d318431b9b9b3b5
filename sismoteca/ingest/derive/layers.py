"""The maps that the archive holds, read from their raw files when a stage first needs them."""

from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.rows import fetch
from sismoteca.ingest.digest import stored_file
from sismoteca.io.readers import read_file
from sismoteca.motion.slab import Slab


class Maps:
    """Of two that cover a place, the newer file serves it."""

    def __init__(self, connection: Connection, region: Region) -> None:
        self._connection, self._region = connection, region

    @cached_property
    def slab(self) -> Slab:
        grids = [shape for _, shape in self._of_kind("slab")]
        trench = next((shape for _, shape in self._of_kind("trench")), None)
        return Slab(self._region.tectonics, grids, trench)

    @cached_property
    def dems(self) -> list[tuple[str, Any]]:
        return self._of_kind("dem")

    @cached_property
    def arcs(self) -> list[tuple[str, Any]]:
        return self._of_kind("backarc")

    def _of_kind(self, kind: str) -> list[tuple[str, Any]]:
        """Each with its file's name."""
        files = fetch(
            self._connection,
            """SELECT name, compressed, flags FROM store.layer JOIN store.raw_file USING (sha256)
                WHERE kind = :kind ORDER BY modified_at DESC, sha256""",
            kind=kind,
        )
        return [
            (file.name, layer.shape)
            for file in files
            for layer in read_file(stored_file(*file))[1].layers
            if layer.kind == kind
        ]
