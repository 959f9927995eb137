"""Commands about what an object is."""

from collections.abc import Sequence

import click
import msgspec

from ...schemas.api.area_to_mass import AreaEstimate, AreaHistory, AreaModelRequest, AreaToMassQuery
from ...schemas.api.photometry import CharacterizationRequest, LightCurveRequest, LightPoint, PeriodRow
from .connecting import catalog, transaction
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell


@click.command()
@click.argument("name", metavar="OBJECT")
@request_options(LightCurveRequest)
@format_option
def lightcurve(wanted: LightCurveRequest, name: str, output_format: str) -> None:
    """Print an object's periods, amplitude, standard magnitude and size. CSV gives the curve, also folded.

    \b
      highwatch lightcurve KIAM-90073
      highwatch lightcurve 33458 --start 2015-10-20 --albedo 0.1 --format csv
    """
    from ..catalog.identity import find_object
    from ..pipelines.characterization import record_photometry
    from ..pipelines.characterization.light_curves import light_curve_of

    with transaction() as connection:
        curve = light_curve_of(connection, name, wanted)
        if wanted == LightCurveRequest():
            record_photometry(connection, find_object(connection, name))
    rows, kind = (curve.points, LightPoint) if output_format == "csv" else (curve.periods, PeriodRow)
    print_report(curve, kind, rows, curve.notes, output_format, ("periods_s", "periods", "points", "searched_s"))


@click.command()
@request_options(CharacterizationRequest)
@format_option
def characterize(wanted: CharacterizationRequest, output_format: str) -> None:
    """Derive objects' attributes from their measurements now, as a worker does after an upload.

    \b
      highwatch characterize
      highwatch characterize --object KIAM-90073
    """
    from ..pipelines import characterization

    with catalog() as engine, progress_bar("Characterizing") as progress:
        result = characterization.characterize(engine, wanted, progress)
    print_record(result, output_format)


@click.command("area-to-mass")
@click.argument("name", metavar="OBJECT")
@request_options(AreaToMassQuery)
@format_option
def area_to_mass(wanted: AreaToMassQuery, name: str, output_format: str) -> None:
    """Print an object's area-to-mass ratio in each observing campaign, and its periodic model.

    \b
      highwatch area-to-mass KIAM-90073 --at 2015-03-09
    """
    from ..pipelines.characterization.area_to_mass import area_history

    with transaction() as connection:
        history = area_history(connection, name, wanted)
    _print_history(history, output_format)


@click.command("area-to-mass-model")
@click.argument("name", metavar="OBJECT")
@request_options(AreaModelRequest)
@format_option
def area_model(wanted: AreaModelRequest, name: str, output_format: str) -> None:
    """Fit, enter or clear the periodic area-to-mass that an object's fits and predictions follow.

    \b
      highwatch area-to-mass-model KIAM-90073
      highwatch area-to-mass-model KIAM-90073 --start 2013-10-12 --period-days 392 \\
          --means 0.125,0.130,0.080,0.075 --amplitudes 0.085,-0.080,0.030,-0.035
    """
    from ..pipelines.characterization.area_to_mass import set_area_model

    with transaction() as connection:
        history = set_area_model(connection, name, wanted)
    _print_history(history, output_format)


def _print_history(history: AreaHistory, output_format: str) -> None:
    if history.model and output_format == "table":
        print_record(history.model, output_format)
    print_report(history, AreaEstimate, history.estimates, history.notes, output_format, ("model", "estimates"))


def print_report(
    report: msgspec.Struct,
    kind: type[msgspec.Struct],
    rows: Sequence[msgspec.Struct],
    notes: Sequence[str],
    output_format: str,
    omit: Sequence[str],
) -> None:
    """JSON has the whole report, CSV only its rows, and a table the plain fields and then the rows."""
    if output_format != "csv":
        print_record(report, output_format, (*omit, "notes"))
    if output_format == "csv" or (output_format == "table" and rows):
        print_rows(kind.__struct_fields__, map(msgspec.structs.asdict, rows), output_format)
    for note in notes:
        tell(note)


COMMANDS = [lightcurve, area_to_mass, area_model, characterize]
