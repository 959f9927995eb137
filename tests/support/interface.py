"""What callers can rely on, as sets of lines, so that a release's can be compared with today's."""

import click


def commands_of(command, words="highwatch"):
    """Each command, flag and choice; a line that starts with "needs" is something that a caller must give."""
    yield words
    for place, parameter in enumerate(command.params):
        named = isinstance(parameter, click.Option)
        for name in [*parameter.opts, *parameter.secondary_opts] if named else [f"<argument {place + 1}>"]:
            yield f"{words} {name}"
            yield from (f"{words} {name} {choice}" for choice in getattr(parameter.type, "choices", ()))
            if parameter.required:
                yield f"needs {words} {name}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands_of(subcommand, f"{words} {name}")


def routes_of(description):
    """The same for the routes, parameters and fields of an OpenAPI description."""
    schemas = description["components"]["schemas"]
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                yield from _fields(parameter["schema"], f"{route} ?{parameter['name']}", schemas, sent=True)
                if parameter.get("required"):
                    yield f"needs {route} ?{parameter['name']}"
            for part, message in {"request": operation.get("requestBody", {}), **operation["responses"]}.items():
                for media_type, content in message.get("content", {}).items():
                    place = f"{route} {part} {media_type} "
                    yield from _fields(content.get("schema", {}), place, schemas, sent=part == "request")


def _fields(schema, place, schemas, *, sent):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    yield place
    types = schema.get("type", [])
    yield from (f"{place} is {name}" for name in ([types] if isinstance(types, str) else types) if name != "null")
    if sent:
        yield from (f"{place} = {value}" for value in schema.get("enum", ()))
        yield from (f"needs {place}.{name}" for name in schema.get("required", ()))
    for name, field in schema.get("properties", {}).items():
        yield from _fields(field, f"{place}.{name}", schemas, sent=sent)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from _fields(schema[key], f"{place}[]", schemas, sent=sent)
    for variant in (*schema.get("oneOf", ()), *schema.get("anyOf", ()), *schema.get("allOf", ())):
        yield from _fields(variant, place, schemas, sent=sent)


def breaks(released, today):
    """What has gone, and what has become necessary in a call that could be made before."""
    released, today = set(released), set(today)
    gone = {line for line in released - today if not line.startswith("needs ")}
    needed = {line for line in today - released if line.startswith("needs ") and _holder(line) in released}
    return sorted(gone | needed)


def _holder(need):
    """The command, route or object in which a thing is needed."""
    line = need.removeprefix("needs ")
    return line[: max(line.rfind(mark) for mark in (".", " ?", " -", " <"))]
