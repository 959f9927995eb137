"""The kernel that samples an ephemeris in TEME."""

from ..arrays import Floats, Integers
from ..devices import inlined, kernel

# A straight line between rotations this far apart is off by under a millimetre at GEO.
ROTATION_SPACING_S = 1800.0


@kernel(
    "int64, int64[::1], float64[:, ::1], float64[:, :, ::1], float64, float64[:, :, ::1], "
    "int64[::1], float64[::1], float64[::1], float64[:, :, ::1]"
)
def sample_polynomials(
    sample: int,
    entry: int,
    first_track: int,
    first_segment: Integers,
    edges_s: Floats,
    coefficients_km: Floats,
    first_rotation_s: float,
    rotations: Floats,
    tracks: Integers,
    start_s: Floats,
    spacing_s: Floats,
    out: Floats,
) -> None:
    """Like `Model.sample`, for the entries from `first_track` on. Outside its span a track stands at the end."""
    track = tracks[entry] - first_track
    if track < 0:
        return
    low, high = first_segment[track], first_segment[track + 1] - 1
    time_s = min(max(start_s[entry] + sample * spacing_s[entry], edges_s[low, 0]), edges_s[high, 1])
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if edges_s[middle, 0] <= time_s else (low, middle - 1)
    per_s = 2 / (edges_s[low, 1] - edges_s[low, 0])
    x, y, z, dx, dy, dz = _series(coefficients_km, low, (time_s - edges_s[low, 0]) * per_s - 1)
    place = (time_s - first_rotation_s) / ROTATION_SPACING_S
    node = min(max(int(place), 0), len(rotations) - 2)
    for axis in range(3):
        early, late = _row_times(rotations, node, axis, x, y, z), _row_times(rotations, node + 1, axis, x, y, z)
        out[axis, sample, entry] = early + (place - node) * (late - early)
        if len(out) > 3:
            slow, fast = (
                _row_times(rotations, node, axis, dx, dy, dz),
                _row_times(rotations, node + 1, axis, dx, dy, dz),
            )
            turning = (late - early) / ROTATION_SPACING_S
            out[3 + axis, sample, entry] = (slow + (place - node) * (fast - slow)) * per_s + turning


@inlined
def _series(coefficients: Floats, segment: int, x: float) -> tuple[float, float, float, float, float, float]:
    """The three sums of a segment, and their derivatives by x."""
    px = py = pz = dx = dy = dz = 0.0
    before, value, slope_before, slope = x, 1.0, 1.0, 0.0  # T(-1) is T(1), which starts the recurrence
    for term in range(coefficients.shape[2]):
        cx, cy, cz = coefficients[segment, 0, term], coefficients[segment, 1, term], coefficients[segment, 2, term]
        px, py, pz = px + cx * value, py + cy * value, pz + cz * value
        dx, dy, dz = dx + cx * slope, dy + cy * slope, dz + cz * slope
        slope_before, slope = slope, 2 * (value + x * slope) - slope_before
        before, value = value, 2 * x * value - before
    return px, py, pz, dx, dy, dz


@inlined
def _row_times(matrices: Floats, index: int, row: int, x: float, y: float, z: float) -> float:
    return float(matrices[index, row, 0] * x + matrices[index, row, 1] * y + matrices[index, row, 2] * z)
