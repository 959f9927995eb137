"""Identifying tracks, candidates for new objects, and merging objects."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .observations import TrackQuery
from .requests import ObjectFilter, Request

Status = Literal[
    "waiting",
    "identified",
    "ambiguous",
    "unmatched",
    "linked",
    "discovered",
    "confirmed",
    "misfit",
    "unchecked",
    "no_angles",
    "assigned",
    "unassigned",
]


class CorrelationRequest(Request):
    again: Annotated[bool, Meta(description="Examine every open track anew, as after correcting a station.")] = False


class MergeSuggestion(Struct):
    object: str
    same_as: str
    probability: float
    distance_km: float
    at: datetime


class Correlation(Struct):
    """What one run did."""

    examined: int  # tracks
    identified: int
    ambiguous: int
    misfits: int
    candidates: list[str]  # new, or with new tracks
    new_objects: list[str]
    merge_suggestions: list[MergeSuggestion]  # for the new objects


class IdentificationQuery(TrackQuery):
    status: Annotated[Status | None, Meta(description="Only tracks in this state.")] = None
    candidate: Annotated[str | None, Meta(description="Only the tracks of this candidate, such as HWC-12.")] = None
    sent_untagged: Annotated[bool, Meta(description="Only what was uploaded without an object.")] = False


class IdentificationRow(Struct):
    track: str
    object: str | None
    status: Status
    candidate: str | None
    probability: float | None  # of the object
    offset_arcsec: float | None  # from its predicted place
    alternatives: list[str]  # the other objects that it could be of, the likeliest first
    alternative_probabilities: list[float]
    tagged_as: str | None
    station: str | None
    start: datetime
    track_id: int
    upload_id: int


class Assignment(Request):
    object: Annotated[str, Meta(description="The object that the track is of.")]


class Unassignment(Request):
    automatic: Annotated[
        bool, Meta(description="Return the track to its uploader's tag, if any, and to automatic identification.")
    ] = False


class CandidateQuery(Request):
    candidate: Annotated[str | None, Meta(description="Only this candidate, such as HWC-12.")] = None
    with_closed: Annotated[bool, Meta(description="Also those that became objects or lost their tracks.")] = False


class CandidateRow(Struct):
    candidate: str
    object: str | None  # what it has become
    tracks: int
    nights: int
    epoch: datetime
    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    area_to_mass_m2_kg: float
    rms_arcsec: float | None
    waiting_for: str | None
    state_km: list[float]  # GCRF


class SuggestionQuery(Request):
    object: Annotated[str | None, Meta(description="This object, in place of all that have no NORAD number.")] = None
    at: Annotated[
        datetime | None, Meta(description="When to compare the orbits; by default at those objects' newest epoch.")
    ] = None


class MergeRequest(Request):
    keep: Annotated[str, Meta(description="The object that stays.")]
    absorb: Annotated[str, Meta(description="The object whose history it takes over.")]


class MergeQuery(Request):
    object: ObjectFilter = None


class MergeRow(Struct):
    merge_id: int
    kept: str
    absorbed: str
    merged_at: datetime
    undone_at: datetime | None
