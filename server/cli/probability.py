"""The probability of collision of a CDM, which needs no database."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import HighwatchError
from .options import format_option
from .printing import print_record, print_rows, tell

if TYPE_CHECKING:
    from ...compute.devices import DeviceChoice
    from ...compute.probability import Method
    from ...schemas.conjunctions import ConjunctionMessage
    from ..pipelines.conjunction_messages import MessageAssessment

_BRIEF = ["object_1", "object_2", "tca", "miss_km", "probability", "method", "maximum_probability", "flags"]


def _positive(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter(f"{value:g} is not a positive number")
    return value


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--radius-m", type=float, callback=_positive, help="Both hard-body radii together. Default: the file's.")
@click.option("--method", type=click.Choice(["auto", "2d", "3d", "monte-carlo", "subset"]), default="auto")
@click.option("--window-s", type=float, callback=_positive, help="Each side of TCA. Default: the encounter's length.")
@click.option("--samples", type=click.IntRange(5000), help="The most samples that a sampling method may take.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the sampling methods.")
@click.option("--full-model", is_flag=True, help="Move the samples by the full force model, not as two bodies.")
@click.option("--device", type=click.Choice(["auto", "cpu", "gpu"]), default="cpu", help="Where to sample.")
@click.option("--encoding", help="Of the file, where it is not recognised.")
@format_option
def probability(
    file: Path,
    radius_m: float | None,
    method: "Method",
    window_s: float | None,
    samples: int | None,
    seed: int,
    full_model: bool,
    device: "DeviceChoice",
    encoding: str | None,
    output_format: str,
) -> None:
    """Compute the probability of collision from a CDM's states and covariances.

    \b
      highwatch probability event.cdm --radius-m 20
    """
    from ...compute.devices import DeviceUnavailableError, choose_device
    from ...compute.kernels import announce_compilation
    from ...compute.probability import Sampling
    from ..pipelines.conjunction_messages import assess_message, message_motion

    if full_model and method not in ("monte-carlo", "subset"):
        raise click.UsageError("--full-model needs --method monte-carlo or subset")
    rows = []
    try:
        chosen_device = choose_device(device)
        with announce_compilation():
            for message in _read_messages(file, encoding):
                motion = message_motion(message) if full_model else None
                sampling = Sampling(most_samples=samples, seed=seed, motion=motion, device=chosen_device)
                rows.append(_row(message, assess_message(message, radius_m, method, window_s, sampling)))
    except (OSError, ValueError, DeviceUnavailableError) as error:
        raise HighwatchError(f"{file.name}: {error}") from error
    if len(rows) == 1:
        print_record(rows[0], output_format)
    else:
        print_rows(list(rows[0]), rows, output_format, _BRIEF)


def _read_messages(file: Path, encoding: str | None) -> "list[ConjunctionMessage]":
    from ...schemas.conjunctions import ConjunctionMessage
    from ...schemas.reading import read_file
    from ...schemas.records import ReadOptions

    parsed = read_file(file.read_bytes(), ReadOptions(encoding=encoding))
    if parsed.kind != "cdm":
        raise ValueError(f"it is a file of the kind {parsed.kind}, not a CDM")
    if parsed.rejected:
        raise ValueError(f"line {parsed.rejected[0].line}: {parsed.rejected[0].reason}")
    for warning in parsed.warnings:
        tell(f"{file.name}: {warning}")
    return [record for record in parsed.records if isinstance(record, ConjunctionMessage)]


def _row(message: "ConjunctionMessage", result: "MessageAssessment") -> dict[str, Any]:
    found, nothing = result.assessment, (None, None)
    names = [str(body.designations[0]) if body.designations else body.name for body in message.objects]
    return {
        "object_1": names[0],
        "object_2": names[1],
        "tca": message.tca,
        "miss_km": message.miss_of_states_km,
        "probability": found.probability,
        "log10_probability": None if found.log_probability is None else found.log_probability / math.log(10),
        "method": found.method,
        "reason": found.reason,
        "flags": list(found.flags),
        "radius_m": result.radius_m,
        "radius_source": result.radius_source,
        **dict(zip(("window_start_s", "window_stop_s"), found.window_s or nothing, strict=True)),
        **dict(zip(("probability_low", "probability_high"), found.interval or nothing, strict=True)),
        "samples": found.samples,
        "required_samples": found.required_samples,
        "maximum_probability": found.maximum_probability,
        "upper_bound": found.upper_bound,
        "probability_2d": found.probability_2d,
        **dict(zip(("quick_p1", "quick_p2"), found.quick_estimate or nothing, strict=True)),
        **dict(zip(("danger_start_s", "danger_stop_s"), found.danger_interval_s or nothing, strict=True)),
        "stated_probability": message.probability,
    }


COMMANDS = [probability]
