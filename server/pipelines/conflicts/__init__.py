"""Conflict nodes of the catalog, of some of its objects or of a design, over a sequence of intervals."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Engine

from ....compute.conflicts import TooManyError, find_nodes, share_paths
from ....compute.earth.time import DAY_S, tt_from_utc
from ....schemas.api.analyses import Analysis
from ....schemas.api.conflicts import NodeOptions, NodesRequest
from ....schemas.api.population import LeftOut
from ....schemas.api.requests import parse_request
from ...catalog.analyses import store_analysis
from ...catalog.overview import newest_epoch
from ...errors import HighwatchError
from ...jobs.kinds import JobKind, Progress, publish
from .design import design_rows
from .subjects import Subjects, load_catalog_part
from .tables import Findings, Interval

MOST_DESIGN_NODES = 200_000  # more than otherwise, as another phasing needs them all
_MOST_NODES = 20_000
_FAR_STRAY_KM = 100.0


def find_conflict_nodes(engine: Engine, wanted: NodesRequest, progress: Progress) -> Analysis:
    with engine.connect() as connection:
        if (start := wanted.start or newest_epoch(connection, datetime.now(UTC))) is None:
            raise HighwatchError("the catalog has no orbit from before now; import element sets, or give a start")
        part = load_catalog_part(connection, wanted, start)
    start_s, whole_s, count = tt_from_utc(start), DAY_S * wanted.days, wanted.interval_count
    design = design_rows(wanted, start_s, part.orientation)
    subjects = Subjects(wanted, design, part, start_s)
    findings, straying = Findings(count, MOST_DESIGN_NODES if design else _MOST_NODES), set[str]()
    edges_s = [*(3600 * wanted.interval_hours * number for number in range(count)), whole_s]
    for number, (elapsed_s, span_s) in enumerate(zip(edges_s, np.diff(edges_s).tolist(), strict=False), 1):
        labels, bodies, stray_km = subjects.during(number, elapsed_s, span_s)
        paths = share_paths(bodies)
        try:
            nodes = find_nodes(paths)
            findings.add(Interval(number, start_s + elapsed_s, span_s, labels, bodies, stray_km, paths, nodes))
        except TooManyError as error:
            raise HighwatchError(f"{error}; take smaller radii, shorter intervals or fewer objects") from None
        straying.update(labels[k] for k in np.flatnonzero(stray_km > _FAR_STRAY_KM))
        progress(number / count)
    left_out = part.left_out + [
        LeftOut(label, f"it has no closed orbit all through {len(numbers)} of the intervals, from number {numbers[0]}")
        for label, numbers in subjects.lost.items()
    ]
    warnings = [*part.orbits.warnings(start_s, start_s + whole_s), *_warnings(wanted, len(straying), len(left_out))]
    warnings += findings.warnings()
    tables = {**findings.tables(), "design": design, "left-out": left_out}
    options = {name: getattr(wanted, name) for name in NodeOptions.__struct_fields__}  # the satellites are in "design"
    settled = parse_request(NodeOptions, options | {"start": start, "region": wanted.chosen_region})
    return publish(engine, lambda connection: store_analysis(connection, NODES.name, settled, warnings, tables))


def _warnings(wanted: NodesRequest, straying: int, left_out: int) -> Iterator[str]:
    if not wanted.widen:
        yield "the radii are not widened, so these are conflicts of ellipses and real ones can be missed"
    elif straying:
        cause = f"objects that stray over {_FAR_STRAY_KM:g} km from their ellipses: {straying}"
        yield f"{cause}; their radii are widened as much, and shorter intervals would narrow them"
    if left_out:
        yield f"objects left out: {left_out}; the table left-out says why"


NODES = JobKind("conflict-nodes", NodesRequest, find_conflict_nodes, Analysis)
