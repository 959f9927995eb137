"""Answers for a telescope. They are computed from the catalog as it stands, so none is ever out of date."""

from .paths import point_at, visibility_windows
from .targets import rank_targets

__all__ = ["point_at", "rank_targets", "visibility_windows"]
