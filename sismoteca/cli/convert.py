"""The command convert, and those that refit, list, draw and remove conversions."""

from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Dataset, Format, Output, Periods, names, numbers, periods_of
from sismoteca.cli.plot import Picture, save_figure
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

app = typer.Typer()
group = typer.Typer(no_args_is_help=True)
app.add_typer(group, name="convert")

Damping = Annotated[float, typer.Option(help="A fraction of critical.")]
Targets = Annotated[
    str | None, typer.Option("--to", metavar="C,C,...", help="By default, every other component.")
]


@group.callback(invoke_without_command=True)
def convert(
    context: typer.Context,
    source: Annotated[str | None, typer.Option("--from", metavar="COMPONENT")] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="COMPONENT")] = None,
    periods: Periods = None,
    damping: Damping = 0.05,
    model: Annotated[
        str | None,
        typer.Option(
            "--conversion",
            "--model",
            metavar="NAME",
            help="As `convert list` has it; by default one with the pair.",
        ),
    ] = None,
    mw: Annotated[float | None, typer.Option(help="For boore_kishida2017.")] = None,
    rrup_km: Annotated[float | None, typer.Option(help="For boore_kishida2017.")] = None,
    sigma: Annotated[
        float | None, typer.Option(help="A total sigma of --from, to convert as well.")
    ] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Give the median ratio of two components, and its sigmas.

    Sigmas are in natural logarithms. Only a stored conversion needs an archive.
    """
    if command := context.invoked_subcommand:
        options = (source, target, periods, model, mw, rrup_km, sigma, file_format, output)
        if damping != 0.05 or any(each is not None for each in options):
            raise SismotecaError(f"the options of `convert {command}` go after {command}")
        return
    if source is None or target is None:
        raise SismotecaError("give --from and --to, as in: convert --from gm --to rotd100")
    from sismoteca.api import convert as converting

    table = converting.convert(
        source,
        target,
        periods_of(periods),
        damping=damping,
        model=model,
        mw=mw,
        rrup_km=rrup_km,
        sigma=sigma,
        archive=state.location,
    )
    show_table(table, file_format, output)


@group.command()
def refit(
    name: Annotated[str, typer.Argument(help="To store it under.")],
    where: Annotated[
        str | None, typer.Option(metavar="SQL", help="A condition on the columns of `flatfile`.")
    ] = None,
    release: Annotated[str | None, typer.Option(metavar="NAME", help="Use its records.")] = None,
    sql: Annotated[
        str | None, typer.Option(metavar="QUERY", help="Keep the records of its column record_id.")
    ] = None,
    dataset: Dataset = None,
    all_rows: Annotated[bool, typer.Option("--all-rows", help="From `flatfile_all`.")] = False,
    synthetic: Annotated[bool, typer.Option("--synthetic", help="Keep made-up records.")] = False,
    source: Annotated[str, typer.Option("--from", help="The ratios' denominator.")] = "gm",
    targets: Targets = None,
    damping: Annotated[
        str | None, typer.Option(metavar="D,D,...", help="By default 0.02, 0.05 and 0.1.")
    ] = None,
    periods: Periods = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="SPLIT", help="Also by site_class, magnitude or tectonic_class."),
    ] = None,
    mw_split: Annotated[float, typer.Option(help="Mw between the two groups.")] = 6.5,
    min_records: Annotated[int, typer.Option(help="That a ratio needs at a period.")] = 10,
    min_events: Annotated[int, typer.Option(help="That a ratio needs at a period.")] = 3,
    bootstrap: Annotated[
        int, typer.Option(help="Replicates, of whole events; 0: no intervals.")
    ] = 200,
    seed: int = 0,
    replace: Annotated[bool, typer.Option("--replace", help="If the name is taken.")] = False,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Fit Vilches's curves to the archive's records, store them, and give their knots."""
    with state.open_archive() as archive:
        found = archive.refit_conversion(
            name,
            where=where,
            release=release,
            sql=sql,
            dataset=dataset,
            all_rows=all_rows,
            synthetic=synthetic,
            targets=names(targets) or None,
            damping=None if damping is None else numbers(damping, "--damping"),
            periods=periods_of(periods),
            replace=replace,
            source=source,
            by=names(*by or ()),
            mw_split=mw_split,
            min_records=min_records,
            min_events=min_events,
            bootstrap=bootstrap,
            seed=seed,
        )
    show_table(found.knots(), file_format, output)


@group.command("list")
def list_conversions(file_format: Format = None, output: Output = None) -> None:
    """List the published conversions, and the archive's if one is named."""
    from sismoteca.api.convert import conversions

    show_table(conversions(state.location), file_format, output)


@group.command()
def show(name: str, file_format: Format = None, output: Output = None) -> None:
    """Give a stored conversion's observed ratios by period, with their intervals."""
    with state.open_archive() as archive:
        show_table(archive.stored_conversion(name).ratios, file_format, output)


@group.command()
def plot(
    name: str,
    output: Picture,
    quantity: Annotated[str, typer.Option(help="ratio, sigma_ratio or sigma_factor.")] = "ratio",
    damping: Damping = 0.05,
    by: Annotated[
        str | None, typer.Option(metavar="SPLIT", help="damping, or a split of the refit.")
    ] = None,
    targets: Targets = None,
) -> None:
    """Draw a stored conversion over Vilches's."""
    with state.open_archive() as archive:
        figure = archive.plot_conversion(
            name, quantity=quantity, damping=damping, by=by, targets=names(targets) or None
        )
    save_figure(figure, output)


@group.command()
def remove(name: str) -> None:
    """Remove a stored conversion."""
    with state.open_archive() as archive:
        archive.remove_conversion(name)
