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

    Parameters
    ----------
    file
        A file that `Archive.backup` wrote.
    location
        A folder or a postgresql:// URL. By default, the one in SISMOTECA_ARCHIVE.

    Returns
    -------
    list of str
        The cause for each user whose role the server would not make.

    Examples
    --------
    >>> archive.backup("demo.backup")
    >>> sismoteca.restore("demo.backup", "restored")
    []
    """
    from sismoteca.archive.backup import restore_backup

    return restore_backup(Path(file).expanduser(), resolve_location(location))


def upgrade(location: PathLike | None = None, *, backup: PathLike | None = None) -> Path | None:
    """Back an archive up, and bring it to this program's format.

    Parameters
    ----------
    location
        A folder or a postgresql:// URL. By default, the one in SISMOTECA_ARCHIVE.
    backup
        The backup to write. By default it goes in the archive's folder, or else in the current one,
        and an archive that is up to date gets none.

    Returns
    -------
    Path or None
        The backup, if one was written.

    Examples
    --------
    >>> sismoteca.upgrade(archive.location, backup="before.backup").name
    'before.backup'
    """
    from sismoteca.archive.upgrade import upgrade_archive

    with Database(resolve_location(location)) as database:
        return upgrade_archive(database, Path(backup).expanduser() if backup else None)


class OperateMethods(ArchiveBase):
    def backup(self, file: PathLike) -> None:
        """Write the whole archive, with its users, to one file. Others may go on using it.

        Parameters
        ----------
        file
            The file to write. Only an earlier backup is ever replaced.

        Examples
        --------
        >>> import zipfile
        >>> archive.backup("demo.backup")
        >>> zipfile.is_zipfile("demo.backup")
        True
        """
        from sismoteca.archive.backup import write_backup

        write_backup(self._database, Path(file).expanduser())

    def verify(self) -> pd.DataFrame:
        """Check pages, raw files, fingerprints and releases, and change nothing.

        Returns
        -------
        DataFrame
            One row for each fault: the `check` that found it, and the `fault` in words.

        Examples
        --------
        >>> len(archive.verify())
        0
        """
        import pandas as pd

        from sismoteca.ingest.verify import find_faults

        return pd.DataFrame(find_faults(self._database), columns=["check", "fault"], dtype=str)

    def add_user(
        self,
        name: str,
        password: str | None = None,
        *,
        timeout_s: int = 60,
        connections: int = 5,
        curator: bool = False,
    ) -> str:
        """Make a PostgreSQL role that reads the views and nothing else.

        Parameters
        ----------
        name
            Up to 63 lower-case letters, digits and _ . -
        password
            At least eight characters. By default one is generated.
        timeout_s
            Seconds that one query may take.
        connections
            Sessions that the user may have at one time.
        curator
            Let the user sign in to the web view's review too, with the same password.

        Returns
        -------
        str
            The password, which the archive does not keep.

        Examples
        --------
        >>> password = archive.add_user("ana")
        >>> list(archive.users().name)
        ['ana']
        """
        from sismoteca.archive.users import add_user, new_password

        password = new_password() if password is None else password
        with logged_run(self._database, f"user add {name}") as (connection, _):
            add_user(connection, name, password, timeout_s, connections, curator)
        return password

    def set_password(self, name: str, password: str | None = None) -> str:
        """Give a user a new password.

        Parameters
        ----------
        name
            The user.
        password
            At least eight characters. By default one is generated.

        Returns
        -------
        str
            The new password.

        Examples
        --------
        >>> first = archive.add_user("ana")
        >>> archive.set_password("ana") == first
        False
        """
        from sismoteca.archive.users import new_password, set_password

        password = new_password() if password is None else password
        with logged_run(self._database, f"user password {name}") as (connection, _):
            set_password(connection, name, password)
        return password

    def remove_user(self, name: str) -> None:
        """Take a user's access away.

        Parameters
        ----------
        name
            The user.

        Examples
        --------
        >>> password = archive.add_user("ana")
        >>> archive.remove_user("ana")
        >>> len(archive.users())
        0
        """
        from sismoteca.archive.users import remove_user

        with logged_run(self._database, f"user remove {name}") as (connection, _):
            remove_user(connection, name)

    def users(self) -> pd.DataFrame:
        """List the users and their limits.

        Returns
        -------
        DataFrame
            One row for each user. `active` is false for one who has no role on this server.

        Examples
        --------
        >>> password = archive.add_user("ana", timeout_s=30)
        >>> archive.users().statement_timeout_s.item()
        30
        """
        from sismoteca.archive.users import LIST_SQL

        return self.sql(LIST_SQL)
