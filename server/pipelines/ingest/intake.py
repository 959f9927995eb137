"""The state of one file while its records are stored."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from ....schemas.api.uploads import ImportOptions, RejectedRecord
from ...catalog.tokens import Caller


@dataclass
class Intake:
    connection: Connection
    upload_id: int
    repeated: bool  # the same bytes came with the same options before
    options: ImportOptions
    caller: Caller
    accepted: int = 0
    duplicates: int = 0
    rejected: list[RejectedRecord] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    measured_objects: set[int] = field(default_factory=set)  # those with new data for a fit

    def count(self, accepted: int, *, out_of: int) -> None:
        self.accepted += accepted
        self.duplicates += out_of - accepted

    def reject(self, line: int, reason: str) -> None:
        self.rejected.append(RejectedRecord(line, reason))
