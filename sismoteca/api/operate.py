"""Users, backups and checks."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.archive.database import Database, resolve_location
from sismoteca.archive.runs import logged_run

if TYPE_CHECKING:
    import pandas as pd


def restore(file: PathLike, location: PathLike | None = None) -> list[str]:
    """Make an archive of a backup, in an empty folder or database.

    Gives the cause for each user whose role the server would not make.
    """
    from sismoteca.archive.backup import restore_backup

    return restore_backup(Path(file).expanduser(), resolve_location(location))


def upgrade(location: PathLike | None = None, *, backup: PathLike | None = None) -> Path | None:
    """Back an archive up, and bring it to this program's format. Gives the backup's path."""
    from sismoteca.archive.upgrade import upgrade_archive

    with Database(resolve_location(location)) as database:
        return upgrade_archive(database, Path(backup).expanduser() if backup else None)


class OperateMethods(ArchiveBase):
    def backup(self, file: PathLike) -> None:
        """Write the whole archive, with its users, to one file. Others may go on using it."""
        from sismoteca.archive.backup import write_backup

        write_backup(self._database, Path(file).expanduser())

    def verify(self) -> pd.DataFrame:
        """One row per fault: `check` and `fault`. None if the archive is sound."""
        import pandas as pd

        from sismoteca.ingest.verify import find_faults

        return pd.DataFrame(find_faults(self._database), columns=["check", "fault"], dtype=str)

    def add_user(
        self, name: str, password: str | None = None, *, timeout_s: int = 60, connections: int = 5
    ) -> str:
        """Make a role that reads the views. Gives its password, generated unless one is given."""
        from sismoteca.archive.users import add_user, new_password

        password = new_password() if password is None else password
        with logged_run(self._database, f"user add {name}") as (connection, _):
            add_user(connection, name, password, timeout_s, connections)
        return password

    def set_password(self, name: str, password: str | None = None) -> str:
        """Gives the new password, generated unless one is given."""
        from sismoteca.archive.users import new_password, set_password

        password = new_password() if password is None else password
        with logged_run(self._database, f"user password {name}") as (connection, _):
            set_password(connection, name, password)
        return password

    def remove_user(self, name: str) -> None:
        """Take a user's access away."""
        from sismoteca.archive.users import remove_user

        with logged_run(self._database, f"user remove {name}") as (connection, _):
            remove_user(connection, name)

    def users(self) -> pd.DataFrame:
        """`active` is false for a user who has no role on this server."""
        from sismoteca.archive.users import LIST_SQL

        return self.sql(LIST_SQL)
