"""SP3 precise orbits, versions a to d. Clocks and correlations are not read."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...compute.arrays import Floats
from ..designations import Designation
from ..inputs.dates import Label, calendar_day, seconds_of_day
from ..inputs.source import Source
from ..inputs.values import parse_number, parse_text, shown
from ..orbits import EphemerisSegment, EphemerisTable
from ..plausibility import describe_impossible, state_faults
from ..records import UnreadableFileError
from ..reference_systems import state_jacobians, transformed, tt_from_labels

_FIRST_LINE = re.compile(r"#[a-d][PV ][0-9]{4} [ 0-9]{2} [ 0-9]{2} ")
_EPOCH = re.compile(r"\*\s+([0-9]{4})" + r"\s+([0-9]{1,2})" * 4 + r"\s+([0-9]{0,2}\.?[0-9]+)")
_SATELLITE = re.compile(r"[A-Z ][ 0-9][0-9]")
# "ccc" stands in versions a and b. GLONASS files are stamped in UTC, as in RINEX; NavIC's time follows GPS.
_TIME_SYSTEMS = {"CCC": "GPS", "": "GPS", "GLO": "UTC", "IRN": "GPS"}
_INERTIAL_FRAMES = {"GCRF": "GCRF", "ICRF": "GCRF", "J2000": "EME2000", "EME00": "EME2000", "EME2K": "EME2000"}
_SHORTEST_PIECE = 6  # fewer positions between two gaps cannot be interpolated to the file's accuracy


@dataclass
class _Satellite:
    lines: list[int] = field(default_factory=list)
    epochs: list[int] = field(default_factory=list)  # indexes into the file's
    states: list[list[float]] = field(default_factory=list)
    manoeuvred: list[bool] = field(default_factory=list)  # since the epoch before


def recognises(source: Source) -> bool:
    return any(map(_FIRST_LINE.match, source.head))


def read(source: Source) -> list[EphemerisTable]:
    header = next(filter(_FIRST_LINE.match, source.head))
    body = _Body()
    source.collect(source.filled_lines(), body.take)
    if not body.satellites:
        return []
    if not body.ended:
        source.warn("the file has no EOF line, and may be cut short")
    if source.options.object and len(body.satellites) > 1:
        raise UnreadableFileError(f"--object names one object, but the file has {len(body.satellites)} satellites")
    try:
        tt_s = tt_from_labels(body.labels, _TIME_SYSTEMS.get(body.time_system or "", body.time_system or ""), source)
        originator = parse_text(header[56:60], "the agency") or None
    except ValueError as error:
        raise UnreadableFileError(str(error)) from None
    jacobians = state_jacobians(_INERTIAL_FRAMES.get(header[46:51].strip().upper(), "ITRF"), tt_s, source)

    def table(line: int, name: str) -> EphemerisTable:
        segments = _segments(name, body.satellites[name], tt_s, jacobians, source)
        designation = source.options.object or Designation("SP3", name)
        return EphemerisTable(line=line, object=designation, originator=originator, segments=segments)

    return source.collect(((satellite.lines[0], name) for name, satellite in body.satellites.items()), table)


class _Body:
    def __init__(self) -> None:
        self.labels: list[Label] = []
        self.satellites: dict[str, _Satellite] = {}
        self.time_system: str | None = None
        self.epoch_is_good = self.ended = False

    def take(self, number: int, line: str) -> None:
        if line.startswith("*"):
            self._start_epoch(line)
        elif line.startswith("%c") and self.time_system is None:
            self.time_system = line[9:12].strip().upper()
        elif line.startswith("EOF"):
            self.ended = True
        elif self.labels and _FIRST_LINE.match(line):
            raise UnreadableFileError("a second SP3 file starts here; send them separately, or in a zip")
        elif line[0] in "PV" and self.time_system is not None:
            self._add_vector(number, line)
        elif self.labels and not line.startswith(("EP", "EV", "/*")):
            raise ValueError(f"expected an epoch, position or velocity, not {shown(line)}")

    def _start_epoch(self, line: str) -> None:
        self.epoch_is_good = False
        if not (match := _EPOCH.fullmatch(line)):
            raise ValueError(f"the epoch {shown(line)} is not year, month, day, hour, minute and second")
        year, month, day, hour, minute = map(int, match.groups()[:5])
        label = Label(calendar_day(year, month, day), seconds_of_day(hour, minute, float(match[6])), 0.0)
        if self.labels and label <= self.labels[-1]:
            raise ValueError("the epoch is not after the one before")
        self.labels.append(label)
        self.epoch_is_good = True

    def _add_vector(self, number: int, line: str) -> None:
        if not self.epoch_is_good:
            raise ValueError("the line has no good epoch before it")
        if len(line) < 46 or not _SATELLITE.fullmatch(line[1:4]) or line[11:40:14] != "...":
            raise ValueError("the line is cut short or its columns are shifted")
        name = line[1].replace(" ", "G") + line[2:4].replace(" ", "0")
        vector = [parse_number(line[start : start + 14], "a coordinate") for start in (4, 18, 32)]
        if not any(vector) or 999999.999999 in map(abs, vector):  # the marks of a bad or absent value
            return
        satellite, epoch = self.satellites.get(name) or _Satellite(), len(self.labels) - 1
        is_current = satellite.epochs[-1:] == [epoch]
        if line[0] == "V":
            if is_current:
                satellite.states[-1][3:] = [value * 1e-4 for value in vector]  # from dm/s
        elif is_current:
            raise ValueError(f"{name} comes twice at this epoch")
        else:
            self.satellites[name] = satellite
            satellite.lines.append(number)
            satellite.epochs.append(epoch)
            satellite.states.append([*vector, np.nan, np.nan, np.nan])
            satellite.manoeuvred.append(line[78:79] == "M")


def _segments(
    name: str, satellite: _Satellite, tt_s: Floats, jacobians: Floats, source: Source
) -> tuple[EphemerisSegment, ...]:
    """Broken at each gap and manoeuvre. Velocities are kept only if every epoch has one."""
    given, epochs = np.array(satellite.states), np.array(satellite.epochs)
    width = 3 if np.isnan(given).any() else 6
    states = transformed(jacobians[epochs, :width, :width], given[:, :width])
    faults = state_faults(states)
    for index in np.flatnonzero(faults):
        source.reject(satellite.lines[index], describe_impossible(states[index]))
    times_s, states = tt_s[epochs][~faults], states[~faults]
    usual_step_s = np.median(np.diff(times_s)) if len(times_s) > 1 else 0.0
    breaks = (np.diff(times_s) > 1.5 * usual_step_s) | np.array(satellite.manoeuvred)[~faults][1:]
    pieces = np.split(np.arange(len(times_s)), np.flatnonzero(breaks) + 1)
    kept = [rows for rows in pieces if len(rows) >= (_SHORTEST_PIECE if len(pieces) > 1 and width == 3 else 2)]
    if not kept:
        raise ValueError(f"{name} has too few positions in a row to interpolate")
    if len(pieces) > 1:
        source.warn(f"{name} has gaps or manoeuvres; {sum(map(len, kept))} of its {len(given)} positions are used")
    return tuple(
        EphemerisSegment(
            tt_s=times_s[rows],
            states=states[rows],
            start_tt_s=float(times_s[rows[0]]),
            stop_tt_s=float(times_s[rows[-1]]),
        )
        for rows in kept
    )
