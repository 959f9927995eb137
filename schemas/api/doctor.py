"""The state of an installation."""

from typing import Literal

from msgspec import Struct

Status = Literal["ok", "warning", "failed"]


class Check(Struct):
    check: str
    status: Status
    detail: str


class Diagnosis(Struct):
    healthy: bool  # no check has failed
    checks: list[Check]
