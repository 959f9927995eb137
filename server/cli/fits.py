"""Commands that fit orbits, and that follow up an upload of measurements."""

import math
from itertools import zip_longest
from typing import Any

import click
from msgspec.structs import asdict

from ...schemas.api.fits import FitOptions, FitQuery, FitReport, FitRequest, RefitRequest
from ...schemas.api.observations import TrackResidualRow
from ...schemas.api.requests import RequestError
from ...schemas.api.tracking import ComparisonOptions, ComparisonRequest, PlannedSigmas, PlanOptions, PlanRequest
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options, scheduler_option
from .printing import print_record, print_rows, progress_bar, tell
from .uploads import print_import

_BRIEF = ["object", "fit_id", "method", "accepted", "start", "stop", "used", "rejected", "rms_arcsec", "failure"]
_STATE = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
_ELEMENTS = ("semi_major_axis_km", "eccentricity", "inclination_deg", "node_deg")
_NESTED = ("state_km", "covariance", "elements", "biases", "manoeuvres", "notes", "reason")


@click.command()
@click.argument("name", metavar="[OBJECT]", required=False)
@click.option("--all", "every", is_flag=True, help="Fit every object that has new data, in parallel.")
@request_options(RefitRequest)
@scheduler_option
@format_option
def fit(name: str | None, every: bool, wanted: RefitRequest, scheduler: str | None, output_format: str) -> None:
    """Fit an orbit to an object's measurements, and store it if it passes the quality checks.

    A fit that fails says why, leaves the previous orbit current and gives exit status 1.

    \b
      highwatch fit KIAM-95334 --epoch 2009-10-16 --frame TOD
      highwatch fit 37829 --method dmc --arc-days 14
      highwatch fit --all
    """
    if every == (name is not None):
        raise RequestError(None, "name one object, or give --all")
    for option, given in {"upload": wanted.upload, "scheduler": scheduler, "device": wanted.device == "gpu"}.items():
        if given and not every:
            raise RequestError(option, "goes with --all")
    from ..pipelines.fitting import fit_object, refit_objects

    with catalog(scheduler=scheduler) as engine, progress_bar("Fitting") as progress:
        if name is None:
            reports = refit_objects(engine, wanted, progress).fits
        else:
            options = {field: getattr(wanted, field) for field in FitOptions.__struct_fields__}
            reports = [fit_object(engine, FitRequest(object=name, **options), progress)]
    if every:
        print_fits(reports, output_format)
    else:
        print_fit(reports[0], output_format)
    if not all(report.accepted for report in reports):
        raise SystemExit(1)


@click.command()
@click.argument("fit_id", metavar="[ID]", type=ID, required=False)
@request_options(FitQuery)
@format_option
def fits(fit_id: int | None, wanted: FitQuery, output_format: str) -> None:
    """List fits, accepted or not, or show one in full.

    \b
      highwatch fits --object KIAM-95334
      highwatch fits 1 --format json
    """
    from ..catalog.fits import list_fits, read_fit

    if fit_id is None:
        print_listing(list_fits, wanted, output_format, [*_BRIEF, "withdrawn"])
        return
    if wanted != FitQuery():
        raise RequestError(None, "give an id or filters, not both")
    with transaction() as connection:
        print_fit(read_fit(connection, fit_id), output_format)


@click.command("upload-report")
@click.argument("upload_id", metavar="ID", type=ID)
@format_option
def upload_report(upload_id: int, output_format: str) -> None:
    """Show what was accepted of an upload, its residuals and the orbits that came out.

    \b
      highwatch upload-report 2
    """
    from ..pipelines.retraction import report_upload

    with transaction() as connection:
        report = report_upload(connection, upload_id)
    if output_format == "json":
        print_record(report, "json")
        return
    if output_format == "table":
        print_import([report.upload], "table")
        click.echo()
        print_fits(report.fits, "table")
        click.echo()
    print_rows(TrackResidualRow.__struct_fields__, map(asdict, report.tracks), output_format)
    if report.retracted_at:
        tell(f"It was retracted on {report.retracted_at:%Y-%m-%d}.")
    if report.awaiting_fit:
        tell(f"Objects that await a worker, or 'highwatch fit --all': {len(report.awaiting_fit)}")


@click.command()
@click.argument("upload_id", metavar="ID", type=ID)
@format_option
def retract(upload_id: int, output_format: str) -> None:
    """Take back an upload of measurements, and withdraw the orbits that used it.

    \b
      highwatch retract 2
    """
    from ..pipelines.retraction import retract_upload

    with catalog() as engine:
        print_record(retract_upload(engine, upload_id), output_format)


@click.command()
@click.argument("name", metavar="OBJECT")
@request_options(ComparisonOptions)
@format_option
def compare(name: str, wanted: ComparisonOptions, output_format: str) -> None:
    """Show how far measurements miss the catalog's orbit, as to calibrate a station on a navigation satellite.

    \b
      highwatch compare 2003-005A --reference SP3-G16 --station UTA-ASTRIANet-02
    """
    from ..pipelines.tracking import compare_with_orbit

    with transaction() as connection:
        report = compare_with_orbit(connection, ComparisonRequest(object=name, **asdict(wanted)))
    print_record(report, output_format, omit=["notes"])
    for note in report.notes:
        tell(note)


@click.command("planned-accuracy")
@click.argument("name", metavar="OBJECT")
@request_options(PlanOptions)
@format_option
def planned_accuracy(name: str, wanted: PlanOptions, output_format: str) -> None:
    """Show the sigmas that a fit to a schedule of measurements would have, before any is taken.

    \b
      highwatch planned-accuracy KIAM-95334 --stations 10012 --start 2009-10-23 --stop 2009-10-26 --at 2009-10-30
    """
    from ..pipelines.tracking import plan_accuracy

    with transaction() as connection:
        report = plan_accuracy(connection, PlanRequest(object=name, **asdict(wanted)))
    if output_format == "json":
        print_record(report, "json")
    else:
        print_rows(PlannedSigmas.__struct_fields__, map(asdict, report.sigmas), output_format)
    tell(f"Measurements that can be taken: {report.measurements}")
    if report.too_short:
        tell("The arc is too short for a fit to be accepted, and the sigmas are only a rough guide.")


def print_fit(report: FitReport, output_format: str) -> None:
    if output_format == "table":
        shown = {name: value for name, value in _flat(report).items() if value is not None}
        digits = {name: f"{shown[name]:.6f}" for name in (*_ELEMENTS, *_STATE) if name in shown}
        print_record(shown | digits, "table")
        for rows in filter(None, (list(map(asdict, report.biases)), list(map(asdict, report.manoeuvres)))):
            click.echo()
            print_rows(list(rows[0]), rows, "table")
    else:
        print_record(report if output_format == "json" else _flat(report), output_format)
    for message in filter(None, (*report.notes, report.reason and f"The fit failed. {report.reason}")):
        tell(message)


def print_fits(reports: list[FitReport], output_format: str) -> None:
    if output_format == "json":
        print_record({"fits": reports}, "json")
    else:
        columns = list(_flat(FitReport(object="", accepted=False, method="batch", frame="GCRF")))
        print_rows(columns, map(_flat, reports), output_format, [*_BRIEF, *_ELEMENTS[:3]])
    for report in reports:
        if report.reason:
            tell(f"{report.object}: {report.reason}")


def _flat(report: FitReport) -> dict[str, Any]:
    flat = {name: value for name, value in asdict(report).items() if name not in _NESTED}
    flat["rejected"] = len(report.rejected)
    flat |= {name: getattr(report.elements, name, None) for name in _ELEMENTS}
    flat |= dict(zip_longest(_STATE, report.state_km or []))
    flat["position_sigma_km"] = math.sqrt(sum(report.covariance[k][k] for k in range(3))) if report.covariance else None
    return flat


COMMANDS = [fit, fits, upload_report, retract, compare, planned_accuracy]
