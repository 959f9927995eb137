"""What OPM and OEM share: the header, the object, and the time system and frame that their numbers are in."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from ...compute.arrays import Floats
from ..designations import Designation
from ..inputs.dates import Label
from ..inputs.source import LineError, Source
from ..inputs.values import identify, shown
from ..records import UnreadableFileError
from ..reference_systems import TIME_SYSTEMS, local_frame, local_jacobians, state_jacobians, tt_from_labels
from .fields import Fields, at_line
from .messages import Message

_LARGEST_VARIANCE = 1e30


class Metadata:
    def __init__(self, fields: Fields, source: Source) -> None:
        self.source = source
        if (centre := fields.text("CENTER_NAME")).upper() != "EARTH":
            raise LineError(fields.line_of("CENTER_NAME"), f"the orbit is centred on {shown(centre)}, not on the Earth")
        self.name = fields.optional_text("OBJECT_NAME")
        with at_line(fields.line_of("OBJECT_ID")):
            self.object: Designation = identify(fields.cell("OBJECT_ID"), "OBJECT_ID", source.options)
        self.time_system = fields.choice("TIME_SYSTEM", TIME_SYSTEMS)
        self.frame, self.frame_line = fields.text("REF_FRAME").upper(), fields.line_of("REF_FRAME")
        self.frame_epoch_tt_s = self.optional_tt_s(fields, "REF_FRAME_EPOCH")
        if self.frame_epoch_tt_s is not None and self.frame in ("TOD", "MOD", "TEME"):
            source.warn(f"REF_FRAME_EPOCH is given, so the axes of {self.frame} are taken as fixed at that time")

    def times_tt_s(self, labels: Sequence[Label]) -> Floats:
        return tt_from_labels(labels, self.time_system, self.source)

    def tt_s(self, fields: Fields, keyword: str) -> float:
        with at_line(fields.line_of(keyword)):
            return float(self.times_tt_s([fields.label(keyword)])[0])

    def optional_tt_s(self, fields: Fields, keyword: str) -> float | None:
        return self.tt_s(fields, keyword) if fields.cell(keyword) else None

    def jacobians(self, tt_s: ArrayLike, frame: str | None = None) -> Floats:
        """To GCRF, from `frame` or else from the frame of the states."""
        if frame is not None:
            return state_jacobians(frame, tt_s, self.source, self.frame_epoch_tt_s if frame == self.frame else None)
        with at_line(self.frame_line):
            return self.jacobians(tt_s, self.frame)

    def covariances_to_gcrf(self, triangles: ArrayLike, frame: str, tt_s: ArrayLike, states: Floats) -> Floats:
        """Matrices (..., 6, 6) from lower triangles (..., 21) in `frame`, which is "" for that of the states."""
        values, (rows, columns) = np.asarray(triangles), np.tril_indices(6)
        if (values[..., rows == columns] < 0).any() or np.abs(values).max() > _LARGEST_VARIANCE:
            raise ValueError("the covariance has a negative or absurd variance")
        matrices = np.zeros((*values.shape[:-1], 6, 6))
        matrices[..., rows, columns] = matrices[..., columns, rows] = values
        frame = frame.upper() or self.frame
        jacobians = local_jacobians(frame, states) if local_frame(frame) else self.jacobians(tt_s, frame)
        turned = jacobians @ matrices @ np.swapaxes(jacobians, -1, -2)
        return np.asarray((turned + np.swapaxes(turned, -1, -2)) / 2)


def creation_time(header: Fields, source: Source) -> datetime | None:
    try:
        return header.label("CREATION_DATE").utc() if header.cell("CREATION_DATE") else None
    except ValueError as error:
        source.warn(f"line {header.line_of('CREATION_DATE')}: {error}; the value is left out")
        return None


def require_one_object_for_option(messages: Sequence[tuple[int, Message]], source: Source) -> None:
    """Naming the object of a file about several would merge them."""
    if source.options.object:
        named = {entry.value for _, message in messages for entry in message.entries if entry.keyword == "OBJECT_ID"}
        if len(named) > 1:
            raise UnreadableFileError(f"--object names one object, but the file has {len(named)} values of OBJECT_ID")
