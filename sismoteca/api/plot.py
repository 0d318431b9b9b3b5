"""Plots of what an archive holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PlotMethods(ArchiveBase):
    def plot_record(self, record_id: str) -> Figure:
        """Draw a record's traces with its picks, its velocity, displacement and corners.

        Parameters
        ----------
        record_id
            The record.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> record_id = archive.flatfile().record_id[0]
        >>> archive.plot_record(record_id).savefig("record.png")
        """
        from sismoteca.ingest.plots import record_figure

        with self._database.reader() as connection:
            return record_figure(connection, record_id)

    def plot_database(
        self,
        where: str | None = None,
        *,
        release: str | None = None,
        all_rows: bool = False,
        dataset: str | None = None,
    ) -> Figure:
        """Draw the flatfile's magnitudes, distances, depths, mechanisms, epicentres and stations.

        Parameters
        ----------
        where
            An SQL condition on the flatfile.
        release
            Take the rows as this release froze them.
        all_rows
            Take every record, not one for each event and site.
        dataset
            Take this dataset alone, with the rows that another's hide.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> archive.plot_database().savefig("database.png")
        """
        from sismoteca.analysis.database_plots import database_figure
        from sismoteca.archive.selection import Selection

        with self._database.reader() as connection:
            rows = Selection(where, all_rows=all_rows, release=release, dataset=dataset)
            return database_figure(connection, rows)

    def plot_rupture(self, event_id: str) -> Figure:
        """Draw the rupture that an earthquake's distances come from, with its stations.

        Parameters
        ----------
        event_id
            An id or an alias.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> fields = {"tectonic_class": "interface"}
        >>> report = archive.correct("event", "synthetic-1", fields, why="It lies on the slab")
        >>> archive.plot_rupture("synthetic-1").savefig("rupture.png")
        """
        from sismoteca.ingest.plots import rupture_figure

        with self._database.reader() as connection:
            return rupture_figure(connection, event_id)

    def plot_hv(self, station_id: str) -> Figure:
        """Draw a station's H/V curves, of its records and of ambient noise.

        Parameters
        ----------
        station_id
            An id or a station code.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> import json, pathlib, numpy as np
        >>> noise = np.random.default_rng(0).normal(size=(3, 60_000))
        >>> curve = sismoteca.hvsr(noise, dt=0.01, station="SYN1")
        >>> size = pathlib.Path("hv.json").write_text(json.dumps(curve))
        >>> report = archive.ingest("hv.json")
        >>> archive.plot_hv("SYN1").savefig("hv.png")
        """
        from sismoteca.ingest.plots import hv_figure

        with self._database.reader() as connection:
            return hv_figure(connection, station_id)

    def plot_profiles(self, station_id: str) -> Figure:
        """Draw a station's shear-wave velocity profiles.

        Parameters
        ----------
        station_id
            An id or a station code.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> import pandas as pd
        >>> layers = pd.DataFrame({"thickness_m": [10, 30], "vs_m_s": [300, 900]})
        >>> layers.to_csv("profile.csv", index=False)
        >>> report = archive.ingest("profile.csv", station="SYN1")
        >>> archive.plot_profiles("SYN1").savefig("profiles.png")
        """
        from sismoteca.ingest.plots import profiles_figure

        with self._database.reader() as connection:
            return profiles_figure(connection, station_id)
