"""Options that several commands share, so that each has one name and one meaning."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.errors import SismotecaError


class TableFormat(StrEnum):
    csv = "csv"
    json = "json"
    parquet = "parquet"
    xlsx = "xlsx"


Format = Annotated[
    TableFormat | None,
    typer.Option("--format", help="By default as -o ends; else a table on a terminal, or CSV."),
]
ListFormat = Annotated[
    TableFormat | None, typer.Option("--format", help="Of the table that it prints.")
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]
Dataset = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="This dataset alone, with the rows that another's hide."),
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Processes to use; by default, one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster instead.")
]
Units = Annotated[
    str | None, typer.Option(help="g, m/s2, cm/s2, gal or counts, for files that do not say.")
]
TimeStep = Annotated[
    float | None, typer.Option("--dt", help="Seconds between rows, for columns without times.")
]
Periods = Annotated[
    str | None, typer.Option(metavar="T,T,...", help="Periods in seconds; 0 is PGA.")
]
Measure = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="psa_g, pgv_cm_s, arias_m_s, cav_m_s, d5_95_s, eas_m_s..."),
]
Frequencies = Annotated[str | None, typer.Option(metavar="F,F,...", help="Of EAS, in Hz.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]
Ends = Annotated[str | None, typer.Option(metavar="LEAST,GREATEST", help="The range to keep to.")]
Layout = Annotated[
    str, typer.Option(help="at2, mseed, sac, esm, cosmos, asdf, columns, opensees or etabs.")
]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="COLUMN=VALUE", help="Another column of the scenario, such as f0_hz=2."
    ),
]


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise SismotecaError(f"{option} takes numbers with commas between, not {text!r}") from None


def periods_of(text: str | None) -> list[float] | None:
    return None if text is None else numbers(text, "--periods")


def frequencies_of(text: str | None) -> list[float] | None:
    return None if text is None else numbers(text, "--frequencies")


def ends(text: str | None, option: str) -> tuple[float, float] | None:
    if text is None:
        return None
    if len(values := numbers(text, option)) != 2:
        raise SismotecaError(f"{option} takes two numbers with a comma between, not {text!r}")
    return values[0], values[1]


def names(*texts: str | None) -> list[str]:
    """Of an option that has commas between them, or is repeated."""
    listed = (name.strip() for text in texts for name in (text or "").split(","))
    return list(dict.fromkeys(filter(None, listed)))


def scenario_values(items: list[str] | None, **own: str | float | None) -> dict[str, str | float]:
    """Those of --set, with the columns that have an option of their `own`."""
    values = pairs(items, "COLUMN=VALUE")
    stated = {column: value for column, value in own.items() if value is not None}
    if twice := stated.keys() & values.keys():
        raise SismotecaError(f"{min(twice)} is given twice")
    return {**stated, **values}


def pairs(items: list[str] | None, form: str = "FIELD=VALUE") -> dict[str, str]:
    for item in items or []:
        if "=" not in item:
            raise SismotecaError(f"{item!r} is not of the form {form}")
    return {key.strip(): value for key, _, value in (item.partition("=") for item in items or [])}
