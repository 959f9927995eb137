"""Calling an operation of the OpenAPI description, and holding its answer against that description."""

import json
import re

import jsonschema_rs

from support.awkward import MISTYPED, awkward_values, bare, encoded, in_path, plain_value, some
from support.pages import SITE
from support.populated import PARTICULAR, START, USUAL, file_for

ERAS = ["1957-01-01", "2016-12-31", "2099-12-31"]


class Operation:
    def __init__(self, description, method, path, receiver_url):
        self.method, self.path, self.components = method.upper(), path, description["components"]
        self.described, self.validators = description["paths"][path][method], {}
        parameters = self.described.get("parameters", [])
        content = self.described.get("requestBody", {}).get("content", {})
        body = content.get("application/json", {}).get("schema", {})
        self.in_body = body.get("properties", {}) if body else None
        self.file = file_for(path) if "application/octet-stream" in content else None
        self.schemas = {one["name"]: one["schema"] for one in parameters} | (self.in_body or {})
        required = [one["name"] for one in parameters if one["required"]] + body.get("required", [])
        self.usual = {name: USUAL.get(name) or plain_value(self.schemas[name]) for name in required}
        particular = next((values for end, values in PARTICULAR.items() if path.endswith(end)), {})
        self.usual |= {name: value for name, value in particular.items() if name in self.schemas}
        if self.schemas.pop("url", None):  # never anything but our own receiver
            self.usual["url"] = receiver_url

    def changes(self):
        """One value at a time; and then all times together, since a stop before its start is refused at the door."""
        for name, schema in self.schemas.items():
            values = awkward_values(name, schema) + MISTYPED * (name in (self.in_body or {}))
            count = len(values) if name in ("format", "notation") else 2
            yield from ({name: value} for value in some(values, f"{self.path} {name}", count))
        times = [name for name, schema in self.schemas.items() if bare(schema).get("format") == "date-time"]
        for day in some(ERAS, self.path, 1) if len(times) > 1 else ():
            ends = {"start": f"{day}T00:00:00", "stop": f"{day}T23:59:59"}
            yield {name: ends.get(name, day + START[10:]) for name in times if name in ends or name in self.usual}

    def send(self, client, change):
        given = self.usual | change
        path = re.sub(r"\{(\w+)\}", lambda match: in_path(given.pop(match[1])), self.path)
        body = self.file
        if self.in_body is not None:
            body = json.dumps({name: given.pop(name) for name in self.in_body if name in given})
        return client.request(self.method, f"{SITE}{path}?{encoded(given)}", content=body)

    def fault(self, response):
        status, answers = response.status_code, self.described["responses"]
        if status >= 500 or not (answer := answers.get(str(status)) or answers.get(f"{status // 100}XX")):
            return f"status {status}"
        if not response.content:
            return None
        if (media_type := response.headers["Content-Type"].partition(";")[0]) not in answer["content"]:
            return f"status {status} as {media_type}, which is not described"
        if not media_type.endswith("json"):
            return None
        if status not in self.validators:
            schema = answer["content"][media_type].get("schema", {}) | {"components": self.components}
            self.validators[status] = jsonschema_rs.Draft202012Validator(schema, validate_formats=True)
        errors = self.validators[status].iter_errors(response.json())
        return next((f"{error.instance_path}: {error.message[:200]}" for error in errors), None)
