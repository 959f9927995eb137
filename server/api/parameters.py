"""Query strings and JSON bodies as checked requests, described in OpenAPI from the same types."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, cast

import msgspec
from litestar import Litestar
from litestar.datastructures import UploadFile
from litestar.openapi.spec import OpenAPIMediaType, Operation, Parameter, RequestBody, Schema
from litestar.params import PathParameter
from litestar.routes import HTTPRoute

from ...schemas.api.requests import Request, RequestError, RequestType, parse_request, request_fields
from ...schemas.limits import MAX_PAGE_ROWS
from .access import HttpRequest
from .answers import describe_answers

PathId = Annotated[int, PathParameter(ge=1, le=2**63 - 1)]
PathText = Annotated[str, PathParameter(max_length=100)]


class Format(Request):
    format: Annotated[Literal["json", "csv"], msgspec.Meta(description="CSV gives every row at once.")] = "json"


class Paging(Format):
    limit: Annotated[int, msgspec.Meta(ge=1, le=MAX_PAGE_ROWS, description="Rows in a JSON page.")] = 100
    cursor: Annotated[str | None, msgspec.Meta(description="The 'next' of the previous page.")] = None


def read_query(request: HttpRequest, kind: type[RequestType], *beside: type[Request]) -> RequestType:
    """With the fields of a form that `received_file` has read. `beside` are the other requests that share them."""
    others = {name for other in beside for name in other.__struct_encode_fields__}
    given: dict[str, list[str]] = {}
    for name, value in [*request.query_params.multi_items(), *request.state.get("form_fields", ())]:
        if name not in others:
            given.setdefault(name, []).append(value)
    lists = {field.encode_name for field, bare, _ in request_fields(kind) if hasattr(bare, "item_type")}
    if repeated := next((name for name, values in given.items() if len(values) > 1 and name not in lists), None):
        raise RequestError(repeated[:60], "is given more than once")
    return parse_request(kind, {name: ",".join(values) for name, values in given.items()})


async def read_body(request: HttpRequest, kind: type[RequestType]) -> RequestType:
    try:
        arguments = msgspec.json.decode(await request.body() or b"{}", type=dict[str, Any])
    except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError) as error:
        raise RequestError(None, f"the body must be a JSON object: {error}") from None
    wanted = parse_request(kind, arguments)
    request.state.body_arguments = arguments  # for the audit log
    return wanted


async def read_form(request: HttpRequest) -> list[tuple[str, str | UploadFile]]:
    try:
        return list((await request.form()).multi_items())
    except (ValueError, LookupError) as error:  # the second for a character set that does not exist
        raise RequestError(None, f"the form cannot be read: {error}"[:200]) from None


def documented(*query: type[Request], body: type[Request] | RequestBody | None = None) -> type[Operation]:
    """The `operation_class` of a route that reads these with `read_query` and `read_body`."""

    @dataclass
    class Described(Operation):
        def __post_init__(self) -> None:
            self.parameters = [*(self.parameters or []), *(one for kind in query for one in _parameters(kind))] or None
            if isinstance(body, type):
                content = {"application/json": OpenAPIMediaType(schema=cast(Schema, _json_schema(body)))}
                self.request_body = RequestBody(content=content, required=True)
            elif body is not None:
                self.request_body = body
            describe_answers(self)

    return Described


def document_plain_routes(app: Litestar) -> None:
    """Routes without a query or a body refuse in the same words as the others."""
    for route in app.routes:
        for handler in route.route_handlers if isinstance(route, HTTPRoute) else ():
            if handler.operation_class is Operation:
                handler.operation_class = documented()


def _parameters(kind: type[Request]) -> list[Parameter]:
    properties = _json_schema(kind)["properties"]
    parameters = []
    for field, _, description in request_fields(kind):
        schema = properties[field.encode_name]
        schema = next((option for option in schema.get("anyOf", []) if option.get("type") != "null"), schema)
        parameters.append(Parameter(field.encode_name, "query", schema, description, required=field.required))
    return parameters


def _json_schema(kind: type[Request]) -> dict[str, Any]:
    """With nested types written out in place, as the description has no `$defs` for them."""
    whole = msgspec.to_builtins(msgspec.json.schema(kind))
    definitions = whole.pop("$defs")

    def written_out(part: Any) -> Any:
        if isinstance(part, list):
            return [written_out(item) for item in part]
        if not isinstance(part, dict):
            return part
        named = definitions[part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        return {key: written_out(value) for key, value in (named | part).items() if key != "$ref"}

    return cast(dict[str, Any], written_out(whole))
