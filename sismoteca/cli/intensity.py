"""Commands for macroseismic intensity."""

from typing import Annotated, Any

import typer

from sismoteca.analysis.macroseismic import OBSERVATIONS
from sismoteca.cli import state
from sismoteca.cli.options import Format, Output, Plot, numbers
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_json, show_table
from sismoteca.errors import SismotecaError

app = typer.Typer(help="Macroseismic intensity.", no_args_is_help=True)
fit_app = typer.Typer(
    help="Refit a model. Its JSON or its name serves as --model.", no_args_is_help=True
)
app.add_typer(fit_app, name="fit")

Model = Annotated[str, typer.Option(help="A name from `intensity models`, or a refit's.")]
Distances = Annotated[str, typer.Option(metavar="KM,KM,...", help="Of the model's own kind.")]
Epicentral = Annotated[float | None, typer.Option(help="I0, in degrees.")]
Magnitude = Annotated[
    float | None, typer.Option(help="Of the model's own type, which is not always Mw.")
]
Query = Annotated[str, typer.Option("--sql", help="Rows of `intensities` or of `isoseismals`.")]
Distance = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="By default radius_km, or else repi_km.")
]
MixScales = Annotated[
    bool, typer.Option("--mix-scales", help="Take the degrees of different scales as equal.")
]
Name = Annotated[str | None, typer.Option(help="Store the refit in the archive.")]
Replace = Annotated[bool, typer.Option("--replace", help="In place of one of that name.")]


@app.command()
def models(file_format: Format = None, output: Output = None) -> None:
    """List the published models, with what each needs."""
    from sismoteca.api.intensity import intensity_models

    show_table(intensity_models(), file_format, output)


@app.command()
def probability(
    model: Model,
    distance_km: Distances,
    epicentral_intensity: Epicentral = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """The probability of each drop from the epicentral intensity, and of no larger a drop."""
    from sismoteca.analysis.macroseismic.drops import DropModel
    from sismoteca.analysis.macroseismic.fitted import model_of_kind
    from sismoteca.api.intensity import intensity_probability

    found = model_of_kind(model, DropModel, state.location)
    distances = numbers(distance_km, "--distance-km")
    table = intensity_probability(found, distances, epicentral_intensity)
    if plot is not None:
        from sismoteca.analysis.macroseismic.plots import plot_exceedance

        top = None if epicentral_intensity is None else int(epicentral_intensity)
        save_figure(plot_exceedance(found, top), plot)
    show_table(table, file_format, output)


@app.command()
def predict(
    model: Annotated[list[str], typer.Option(help="A law or a refit. Repeat to compare.")],
    distance_km: Distances,
    magnitude: Magnitude = None,
    epicentral_intensity: Epicentral = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """The mean intensity and its sigma by attenuation laws."""
    import pandas as pd

    from sismoteca.analysis.macroseismic.fitted import model_of_kind
    from sismoteca.analysis.macroseismic.laws import Law
    from sismoteca.api.intensity import predict_intensity

    laws = [model_of_kind(each, Law, state.location) for each in model]
    distances = numbers(distance_km, "--distance-km")
    sizes: dict[str, Any] = {"magnitude": magnitude, "epicentral_intensity": epicentral_intensity}
    table = pd.concat([predict_intensity(law, distances, **sizes) for law in laws])
    if plot is not None:
        from sismoteca.analysis.macroseismic.plots import plot_laws

        save_figure(plot_laws([(law, law.size_from(**sizes)) for law in laws]), plot)
    show_table(table, file_format, output)


@app.command("map")
def scenario_map(
    model: Model,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="Take the inputs from this earthquake.")
    ] = None,
    latitude: float | None = None,
    longitude: float | None = None,
    depth_km: float | None = None,
    magnitude: Magnitude = None,
    epicentral_intensity: Epicentral = None,
    probability: Annotated[float, typer.Option(help="Of reaching each degree.")] = 0.5,
    law: Annotated[
        bool, typer.Option("--law", help="Prieto's attenuation law, not his probabilities.")
    ] = False,
    plot: Plot = None,
    output: Output = None,
) -> None:
    """A scenario's isoseismals as GeoJSON, and as a picture."""
    from sismoteca.api.intensity import intensity_map

    inputs: dict[str, Any] = {"latitude": latitude, "longitude": longitude, "depth_km": depth_km}
    inputs |= {"magnitude": magnitude, "epicentral_intensity": epicentral_intensity}
    inputs |= {"probability": probability, "law": law}
    if event:
        with state.open_archive() as archive:
            found, observed = archive.event_intensity_map(model, event, **inputs)
    elif latitude is None or longitude is None:
        raise SismotecaError("a map needs --latitude and --longitude, or --event")
    else:
        found, observed = intensity_map(model, archive=state.location, **inputs), None
    if plot is not None:
        save_figure(found.plot(observed), plot)
    show_json(found.to_geojson(), output, indent=None)


@app.command()
def convert(
    measure: Annotated[str, typer.Option(help="pga_g, pgv_cm_s, psa_0.3_g, psa_1_g or psa_3_g.")],
    motion: Annotated[
        str | None, typer.Option(metavar="X,X,...", help="Of the larger horizontal.")
    ] = None,
    mmi: Annotated[str | None, typer.Option(metavar="I,I,...")] = None,
    mw: float | None = None,
    rrup_km: float | None = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """From motion to MMI or back, by Worden et al. 2012."""
    from sismoteca.api.intensity import convert_intensity

    table = convert_intensity(
        measure,
        motion=None if motion is None else numbers(motion, "--motion"),
        mmi=None if mmi is None else numbers(mmi, "--mmi"),
        mw=mw,
        rrup_km=rrup_km,
    )
    show_table(table, file_format, output)


@fit_app.command("attenuation")
def fit_attenuation(
    query: Query = OBSERVATIONS,
    form: Annotated[str, typer.Option(help="prieto, log or magnitude.")] = "prieto",
    distance_column: Distance = None,
    event_terms: Annotated[
        bool, typer.Option("--event-terms", help="A random intercept for each earthquake.")
    ] = False,
    method: Annotated[str, typer.Option(help="ml or reml.")] = "ml",
    mix_scales: MixScales = False,
    name: Name = None,
    replace: Replace = False,
    plot: Plot = None,
    output: Output = None,
) -> None:
    """Fit an attenuation law."""
    with state.open_archive() as archive:
        fit = archive.fit_intensity_attenuation(
            query,
            form=form,
            distance_column=distance_column,
            event_terms=event_terms,
            method=method,
            mix_scales=mix_scales,
            name=name,
            replace=replace,
        )
    if plot is not None:
        save_figure(fit.plot(), plot)
    show_json(fit.summary, output)


@fit_app.command("probability")
def fit_probability(
    query: Query = OBSERVATIONS,
    distance_column: Distance = None,
    min_count: Annotated[int, typer.Option(help="Fewest distances for a drop's lognormal.")] = 8,
    mix_scales: MixScales = False,
    name: Name = None,
    replace: Replace = False,
    plot: Plot = None,
    output: Output = None,
) -> None:
    """Fit lognormal distances and a bimodal Poisson of drops, and test them."""
    with state.open_archive() as archive:
        fit = archive.fit_intensity_probability(
            query,
            distance_column=distance_column,
            min_count=min_count,
            mix_scales=mix_scales,
            name=name,
            replace=replace,
        )
    if plot is not None:
        save_figure(fit.plot(), plot)
    show_json(fit.summary, output)


@fit_app.command("list")
def list_fits(file_format: Format = None, output: Output = None) -> None:
    """List the stored refits, oldest first."""
    from sismoteca.archive.fits import LISTED_INTENSITY_FITS

    with state.open_archive() as archive:
        show_table(archive.sql(LISTED_INTENSITY_FITS), file_format, output)


@fit_app.command()
def remove(name: str) -> None:
    """Remove a stored refit."""
    with state.open_archive() as archive:
        archive.remove_intensity_fit(name)
