"""What residuals say about the noise, and about the convention of aberration."""

import numpy as np
from scipy.special import chdtri

from ..arrays import Flags, Floats, Integers
from .measurements import Kind, Measurements
from .rejection import MAD_TO_SIGMA

_TRACK_GAP_S = 1800.0
_NEIGHBOURS_S = 3600.0
_ABERRATION_CHI_SQUARE = 16.0


def track_numbers(data: Measurements) -> Integers:
    """Equal for measurements of one station and kind that follow each other within half an hour."""
    order = np.lexsort((data.tt_s, data.kind, data.station))
    new = (
        (np.diff(data.tt_s[order]) > _TRACK_GAP_S)
        | (np.diff(data.kind[order]) != 0)
        | (np.diff(data.station[order]) != 0)
    )
    numbers = np.zeros(len(data), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(new)
    return numbers


def normalized(data: Measurements, residuals: Floats) -> Floats:
    return np.where(data.present, residuals / data.sigma, 0.0)


def normalized_rms(data: Measurements, residuals: Floats) -> float:
    return float(np.sqrt(np.square(normalized(data, residuals)).sum() / data.present.sum()))


def angle_rms_rad(data: Measurements, residuals: Floats) -> float | None:
    angles = data.kind <= Kind.AZ_EL
    on_sky = residuals[angles, :2]
    on_sky[:, 0] *= np.where(data.kind[angles] == Kind.AZ_EL, np.cos(data.value[angles, 1]), 1.0)
    return float(np.sqrt(np.square(on_sky).mean())) if angles.any() else None


def scatter(data: Measurements, residuals: Floats) -> float | None:
    """The noise in stated sigmas, from each residual against its neighbours' line, so free of orbit error."""
    order = np.lexsort((data.tt_s, data.kind, data.station))
    tt_s, values, kind, station = (
        data.tt_s[order],
        normalized(data, residuals)[order],
        data.kind[order],
        data.station[order],
    )
    span_s = tt_s[2:] - tt_s[:-2]
    close = (kind[2:] == kind[:-2]) & (station[2:] == station[:-2]) & (span_s > 0) & (span_s < 2 * _NEIGHBOURS_S)
    if close.sum() < 3:
        return None
    late = ((tt_s[1:-1] - tt_s[:-2])[close] / span_s[close])[:, None]
    bends = values[1:-1][close] - (1 - late) * values[:-2][close] - late * values[2:][close]
    sizes = np.abs(bends / np.sqrt(1 + late**2 + (1 - late) ** 2))[data.present[order][1:-1][close]]
    return float(np.sqrt(np.square(sizes[sizes <= 4 * MAD_TO_SIGMA * np.median(sizes)]).mean()))


def shared_error_factor(data: Measurements, weighted: Floats, parameters: int) -> float:
    """By how much the variance of the tracks' mean residuals exceeds that of independent errors; 1 if within chance.

    A hundred measurements that share one error are worth one, and a covariance that ignores this is far too small.
    """
    numbers = track_numbers(data)
    sums, counts = np.zeros((2, numbers.max() + 1, weighted.shape[1]))
    np.add.at(sums, numbers, weighted)
    np.add.at(counts, numbers, data.present[:, : weighted.shape[1]])
    chi_square, means = (sums**2 / np.maximum(counts, 1)).sum(), np.count_nonzero(counts)
    degrees = max(means - parameters, means / 3)  # the slopes within tracks pay for some of the parameters
    return float(chi_square / degrees) if chi_square > chdtri(degrees, 0.002) else 1.0


def aberration_suspects(data: Measurements, residuals: Floats, shift: Floats, basis: Floats) -> Flags:
    """The rows of the station, or of all stations, whose residuals the other convention would explain.

    All arrays are weighted, and zero for what is not used. `basis` (n, components, k) holds the changes that the fit
    can make anyway, as orthonormal columns but for the rows of their priors.
    """
    optical = (data.kind == Kind.RA_DEC) & (data.station >= 0)
    misfit, basis = residuals.ravel(), basis.reshape(residuals.size, -1)
    left = misfit @ misfit - np.square(basis.T @ misfit).sum()
    best_gain, suspects = max(_ABERRATION_CHI_SQUARE, 0.2 * left), np.zeros_like(optical)
    for rows in [*(optical & (data.station == each) for each in np.unique(data.station[optical])), optical]:
        move = (shift * rows[:, None]).ravel()
        absorbed = basis.T @ move
        size, overlap = move @ move - absorbed @ absorbed, move @ misfit - absorbed @ (basis.T @ misfit)
        if (gain := 2 * overlap - size) > best_gain and overlap < 1.5 * size:
            best_gain, suspects = gain, rows
    return np.asarray(suspects)


def aberration_notes(data: Measurements, suspects: Flags) -> tuple[str, ...]:
    if not suspects.any():
        return ()
    names = ", ".join(data.stations[each].name for each in np.unique(data.station[suspects]))
    now = "includes" if data.annual_aberration[suspects].all() else "leaves out"
    return (
        f"The residuals of station {names} look like the other convention of aberration: the model now {now} annual "
        "aberration. Check the setting of the station or the upload.",
    )
