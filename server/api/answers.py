"""What OpenAPI says of answers beyond a handler's type: problem details, and the forms that a parameter selects."""

from typing import Any, cast

from litestar.openapi.spec import OpenAPIMediaType, OpenAPIResponse, Operation, Parameter, Schema

# By the value of `format` or `notation`.
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xml": "application/xml",
    "report": "application/xml",
    "kvn": "text/plain",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PROBLEM = {
    "type": "object",
    "properties": {name: {"type": "string"} for name in ("type", "title", "detail")} | {"status": {"type": "integer"}},
    "required": ["type", "title", "status", "detail"],
}
_FAILURES = {"4XX": "Refused; `detail` gives the cause", "503": "The database is unavailable"}


def describe_answers(operation: Operation) -> None:
    # Litestar describes a 400 of its own shape, which we never send.
    answers = {status: answer for status, answer in (operation.responses or {}).items() if status < "400"}
    if isinstance(success := answers.get("200"), OpenAPIResponse) and (media_types := _selectable(operation)):
        typed = {} if _is_text(success) else success.content or {}
        success.content = {media_type: typed.get(media_type, OpenAPIMediaType()) for media_type in media_types}
    problem = {"application/problem+json": OpenAPIMediaType(cast(Schema, _PROBLEM))}
    operation.responses = answers | {
        status: OpenAPIResponse(text, content=problem) for status, text in _FAILURES.items()
    }


def _selectable(operation: Operation) -> list[str]:
    for parameter in operation.parameters or []:
        if isinstance(parameter, Parameter) and parameter.name in ("format", "notation"):
            choices = cast(dict[str, Any], parameter.schema)["enum"]
            return [MEDIA_TYPES.get(choice, "text/plain") for choice in choices]
    return []


def _is_text(answer: OpenAPIResponse) -> bool:
    """A handler that writes its own JSON returns text, which says nothing of what the JSON holds."""
    return any(getattr(form.schema, "type", None) == "string" for form in (answer.content or {}).values())
