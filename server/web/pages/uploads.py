"""Dropping a file, and what came of it."""

from collections.abc import Iterator
from typing import Any

import msgspec
from anyio import to_thread
from litestar import Response, post
from litestar.response import Redirect

from ....schemas.api.fits import UploadReport
from ....schemas.api.observations import ResidualQuery, TrackQuery
from ....schemas.api.requests import parse_request
from ....schemas.api.uploads import ImportOptions, UploadQuery, UploadResult
from ...api.access import HttpRequest, caller_of, engine_of, needs
from ...api.uploads import FILE_BODY_BYTES, received_file
from ...catalog.observations import list_tracks
from ...catalog.residuals import list_residuals
from ...catalog.uploads import list_uploads
from ...pipelines.ingest import import_files
from ...pipelines.retraction import MEASUREMENT_KINDS, report_upload
from ..blocks import Block, Cell, Column, Facts, Field, Form, Heading, Link, Note, Panel, Table, Tag
from ..cells import (
    address,
    csv_link,
    moment,
    number_column,
    object_column,
    prose_column,
    station_link,
    tags,
    text_column,
    time_column,
)
from ..rendering import render, sentence
from ..sessions import posted_fields
from ..visits import Visit, page_route, panel, request_form
from .measurements import residual_blocks

_MOST_ROWS = 500
_UPLOAD_COLUMNS = (
    Column("File", lambda row: Link(row["name"], f"/uploads/{row['upload_id']}")),
    text_column("Kind", "kind"),
    time_column("Received", "received_at"),
    *(number_column(name.capitalize(), name) for name in ("accepted", "duplicates", "rejected")),
    Column("Notes", tags(("retracted_at", "retracted"))),
)
_FIT_COLUMNS = (
    object_column("Object"),
    Column("Fit", lambda row: Tag("accepted", "good") if row["accepted"] else Tag("failed", "danger")),
    number_column("RMS (arcsec)", "rms_arcsec", 2),
    number_column("Used", "used"),
    Column("Outliers", lambda row: str(len(row["rejected"])), "number"),
    Column("Notes", lambda row: "; ".join(filter(None, [row["withdrawn"], row["reason"], *row["notes"]])), "prose"),
)
_TRACK_COLUMNS = (
    object_column("Object"),
    text_column("Track", "track"),
    Column("Station", lambda row: station_link(row["station"])),
    time_column("Start", "start"),
    text_column("Quantity and unit", "quantity"),
    number_column("Mean", "mean", 3),
    number_column("Scatter", "scatter", 3),
    number_column("Used", "used"),
    number_column("Outliers", "rejected"),
)


def upload_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Upload", "Measurements, element sets, orbits, CDMs or tables. The format is told from the content.")
    if visit.caller is None:
        yield Note("Uploading needs a token.", "empty", [Link("Sign in", address("/sign-in", then="/uploads"))])
    else:
        yield _upload_form()
    rows, paging = visit.page(list_uploads(visit.connection, visit.read(UploadQuery, "cursor")).reversed())
    empty = Note(
        "Nothing yet. Start with element sets, or with a table of stations and then their measurements.", "empty"
    )
    yield Panel("Files received", [Table(_UPLOAD_COLUMNS, rows, empty), *paging])


@post("/uploads", opt=needs("observatory"), request_max_body_size=FILE_BODY_BYTES)
async def upload_from_page(request: HttpRequest) -> Response[Any]:
    name, content = await received_file(request)
    options = parse_request(ImportOptions, await posted_fields(request))
    (result,) = await to_thread.run_sync(
        import_files, engine_of(request), [(name, content)], options, caller_of(request)
    )
    if result.upload_id is None:
        refusal = Note("Nothing was kept. Correct the file or the options, and send it again.", "danger")
        return render(request, [Heading(result.name), refusal, *_outcome(result), _upload_form()], 422)
    # The same bytes sent again lead to their first upload, whose counts would say that all of it was new.
    return Redirect(address(f"/uploads/{result.upload_id}", known=not result.accepted), status_code=303)


def upload_page(visit: Visit) -> Iterator[Block]:
    upload_id = visit.path_id("upload")
    report = report_upload(visit.connection, upload_id)
    yield Heading(report.upload.name, f"Upload {upload_id}", [Link("Upload another", "/uploads")])
    if "known" in visit.arguments:
        yield Note("The catalog already had all of this, and nothing was added just now.", "warning")
    if report.retracted_at:
        yield Note(f"Retracted on {moment(report.retracted_at)} UTC: its measurements no longer count.", "warning")
    yield from _outcome(report.upload)
    if report.upload.kind in MEASUREMENT_KINDS and not report.retracted_at:
        yield from _measurements(visit, upload_id, report)
    elif not report.retracted_at:
        yield Note("Next:", links=[Link("Search the catalog", "/objects"), Link("Screen it", "/")])


def _upload_form() -> Form:
    unless = "if not in the file"
    usual = request_form(
        ImportOptions, {}, station=("Station", unless), object=("Object", unless), strict="All or nothing"
    )
    more = request_form(
        ImportOptions,
        {},
        as_of=("Holds from (UTC)", "YYYY-MM-DD"),
        date_order=("Order in dates", "detect"),
        decimal_mark=("Decimal mark", "detect"),
        ra_unit=("Unit of RA", "detect"),
        range_convention=("Two-way range", "as usual"),
        aberration=("Angles include", "the station's"),
        encoding=("Encoding", "detect"),
    )
    drop = Field("file", "Drop a file here, or choose one", "file", required=True)
    return Form("/uploads", "Upload", [drop, *usual], more, post=True)


def _outcome(result: UploadResult) -> Iterator[Block]:
    rejected: Cell = Tag(f"{len(result.rejected):,}", "danger") if result.rejected else "0"
    counts = {"Accepted": f"{result.accepted:,}", "Already known": f"{result.duplicates:,}", "Rejected": rejected}
    yield Facts({"Read as": result.kind, **counts}, large=True)
    yield from (Note(sentence(warning), "warning") for warning in result.warnings)
    if result.rejected:
        columns = [Column("Line", lambda row: str(row["line"] or "whole file")), prose_column("Reason", "reason")]
        blocks: list[Block] = [Table(columns, [msgspec.structs.asdict(one) for one in result.rejected[:_MOST_ROWS]])]
        if len(result.rejected) > _MOST_ROWS:
            whole = [Link("All as JSON", f"/api/v1/uploads/{result.upload_id}")] if result.upload_id else []
            blocks.append(Note(f"These are the first {_MOST_ROWS}.", links=whole))
        yield Panel("Rejected lines", blocks)


def _measurements(visit: Visit, upload_id: int, report: UploadReport) -> Iterator[Block]:
    tracks = list(list_tracks(visit.connection, TrackQuery(upload=upload_id)).rows(visit.connection))
    if report.awaiting_fit:
        waiting = ", ".join(report.awaiting_fit[:10]) + (" and others" if len(report.awaiting_fit) > 10 else "")
        links = [Link("Reload", f"/uploads/{upload_id}"), Link("Jobs", "/jobs")]
        yield Note(f"Waiting for the fit of {waiting}; the residuals follow from it.", "warning", links)
    if untagged := sum(track["object"] is None for track in tracks):
        yield Note(f"Tracks that belong to no object yet, and so have no residuals: {untagged}.", "warning")
    if report.fits:
        yield Panel("Orbits", [Table(_FIT_COLUMNS, [msgspec.structs.asdict(fit) for fit in report.fits])])
    listing = list_residuals(visit.connection, ResidualQuery(upload=upload_id))
    blocks = list(residual_blocks(visit, listing, Note("No fit has used these measurements yet.", "empty")))
    blocks.append(Table(_TRACK_COLUMNS, [msgspec.structs.asdict(track) for track in report.tracks[:_MOST_ROWS]]))
    if len(report.tracks) > _MOST_ROWS:
        blocks.append(Note(f"The first {_MOST_ROWS} rows.", links=[csv_link("/track-residuals", upload=upload_id)]))
    yield panel("Residuals", blocks, csv_link("/residuals", upload=upload_id))
    for code in sorted({track["station"] for track in tracks} - {None})[:20]:
        pages = {"Accuracy over time": "/station", "Tonight's targets": "/targets"}
        yield Note(f"Station {code}:", links=[Link(text, address(path, station=code)) for text, path in pages.items()])


ROUTES = [page_route("/uploads", upload_list), upload_from_page, page_route("/uploads/{upload:int}", upload_page)]
