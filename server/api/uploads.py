"""Sending files."""

from typing import Annotated, Any

import msgspec
from anyio import to_thread
from litestar import Response, Router, get, post
from litestar.datastructures import UploadFile
from litestar.openapi.datastructures import ResponseSpec
from litestar.openapi.spec import OpenAPIFormat, OpenAPIMediaType, OpenAPIType, RequestBody, Schema

from ...schemas.api.requests import Request, RequestError
from ...schemas.api.uploads import ImportOptions, UploadQuery, UploadResult, UploadRow
from ...schemas.limits import MAX_FILE_BYTES, MEGABYTE
from ..catalog.uploads import list_uploads, upload_content, upload_result
from ..pipelines.ingest import import_files
from .access import HttpRequest, caller_of, engine_of, needs
from .listings import listing_route
from .parameters import PathId, documented, read_form, read_query
from .problems import problem

_FILE = Schema(type=OpenAPIType.STRING, format=OpenAPIFormat.BINARY)
FILE_BODY = RequestBody(
    required=True,
    content={
        "multipart/form-data": OpenAPIMediaType(Schema(type=OpenAPIType.OBJECT, properties={"file": _FILE})),
        "application/octet-stream": OpenAPIMediaType(_FILE),
    },
)


FILE_BODY_BYTES = MAX_FILE_BYTES + MEGABYTE  # room for the multipart wrapping


class FileName(Request):
    name: Annotated[str | None, msgspec.Meta(description="What to call the file.")] = None


@post(
    "/uploads",
    summary="Import a file, of a kind told from its content",
    description="201 if anything could be read, with the rejected records listed; 422 if nothing was kept.",
    operation_class=documented(ImportOptions, FileName, body=FILE_BODY),
    responses={201: ResponseSpec(UploadResult, generate_examples=False, description="What came of it")},
    opt=needs("observatory"),
    request_max_body_size=FILE_BODY_BYTES,
)
async def upload_file(request: HttpRequest) -> Response[Any]:
    file_name, content = await received_file(request)
    options = read_query(request, ImportOptions, FileName)
    name = read_query(request, FileName, ImportOptions).name or file_name
    (result,) = await to_thread.run_sync(
        import_files, engine_of(request), [(name, content)], options, caller_of(request)
    )
    if result.upload_id is None:
        return problem(422, f"nothing was kept: {result.rejected[0].reason}", **msgspec.structs.asdict(result))
    return Response(result, status_code=201)


@get("/uploads/{upload_id:int}", summary="What came of an upload", sync_to_thread=True)
def show_upload(request: HttpRequest, upload_id: PathId) -> UploadResult:
    with engine_of(request).connect() as connection:
        return upload_result(connection, upload_id)


@get(
    "/uploads/{upload_id:int}/content",
    summary="The file as it was sent",
    media_type="application/octet-stream",
    opt=needs("analyst"),
    sync_to_thread=True,
)
def download_upload(request: HttpRequest, upload_id: PathId) -> Response[bytes]:
    with engine_of(request).connect() as connection:
        content = upload_content(connection, upload_id)
    return Response(content, headers={"Content-Disposition": f'attachment; filename="upload-{upload_id}"'})


async def received_file(request: HttpRequest) -> tuple[str, bytes]:
    """Its name and content. A form's other fields are left for `read_query`."""
    if request.content_type[0].lower() != "multipart/form-data":
        return "upload", await request.body()
    parts = await read_form(request)
    files = [part for _, part in parts if isinstance(part, UploadFile)]
    if len(files) != 1:
        raise RequestError(None, f"the form must hold one file, not {len(files)}")
    request.state.form_fields = [(name, part) for name, part in parts if isinstance(part, str) and part]
    return files[0].filename or "upload", await files[0].read()


router = Router(
    "",
    tags=["Uploads"],
    route_handlers=[
        upload_file,
        listing_route("/uploads", "The files received", UploadQuery, UploadRow, list_uploads),
        show_upload,
        download_upload,
    ],
)
