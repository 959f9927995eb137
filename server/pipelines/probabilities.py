"""The probability of a conjunction message as the commands and routes give it. Nothing here needs a database."""

import math
import time
from collections.abc import Callable

import msgspec

from ...compute.devices import CPU, Device, DeviceUnavailableError, choose_device
from ...compute.probability import Assessment, Sampling
from ...schemas.api.assessment import (
    CovarianceOrigin,
    MessageProbability,
    MessageRequest,
    Probability,
    ProbabilitySettings,
)
from ...schemas.conjunctions import ConjunctionMessage
from ...schemas.reading import read_file
from ...schemas.records import ReadOptions, UnreadableFileError
from ..errors import HighwatchError
from .conjunction_messages import assess_message, message_motion, with_assessment

Origins = tuple[CovarianceOrigin, CovarianceOrigin]


def probabilities_of_file(
    content: bytes, request: MessageRequest, limit_s: float = math.inf
) -> list[MessageProbability]:
    """One for each CDM in it. One damaged message refuses the file, since it might be the dangerous one."""
    began_s = time.monotonic()

    def checkpoint() -> None:
        if time.monotonic() - began_s > limit_s:
            raise HighwatchError(
                f"this takes more than the {limit_s:g} s that a request may; ask for fewer samples or messages, run "
                "'highwatch probability' yourself, or upload the CDM and start a job with POST /api/v1/assessments"
            )

    try:
        parsed, device = read_file(content, ReadOptions(encoding=request.encoding)), choose_device(request.device)
    except (UnreadableFileError, DeviceUnavailableError) as error:
        raise HighwatchError(str(error)) from None
    messages = [record for record in parsed.records if isinstance(record, ConjunctionMessage)]
    if not messages:
        raise HighwatchError(f"a probability needs a CDM, and this file is {parsed.kind}")
    if parsed.rejected:
        raise HighwatchError(f"line {parsed.rejected[0].line}: {parsed.rejected[0].reason}")
    return [_answer(message, request, device, parsed.warnings, checkpoint) for message in messages]


def assessed(
    message: ConjunctionMessage,
    settings: ProbabilitySettings,
    origins: Origins,
    radius: tuple[float, str] | None = None,
    device: Device = CPU,
    checkpoint: Callable[[], None] | None = None,
) -> tuple[ConjunctionMessage, Probability]:
    """The message with our probability in it, and the details. `radius` and its origin replace the message's."""
    if settings.radius_m is not None:
        radius = settings.radius_m, "given"
    try:
        motion = message_motion(message) if settings.full_model else None
        sampling = Sampling(
            most_samples=settings.samples, seed=settings.seed, motion=motion, device=device, checkpoint=checkpoint
        )
        found, radius_m, source = assess_message(
            message, radius and radius[0], settings.method, settings.window_s, sampling
        )
    except ValueError as error:
        raise HighwatchError(str(error)) from error
    result = _flattened(found, radius_m, radius[1] if radius else source, origins)
    labels = (
        f"Covariance from: {', '.join(origins).replace('_', ' ')}",
        f"Hard-body radius from: {result.radius_source.replace('_', ' ')}",
    )
    labelled = msgspec.structs.replace(message, comments=(*message.comments, *labels))
    return with_assessment(labelled, found, result.radius_m), result


def provider_origins(message: ConjunctionMessage) -> Origins:
    first, second = (body.covariance_rtn is not None for body in message.objects)
    return "provider" if first else "none", "provider" if second else "none"


def _answer(
    message: ConjunctionMessage,
    settings: ProbabilitySettings,
    device: Device,
    warnings: list[str],
    checkpoint: Callable[[], None],
) -> MessageProbability:
    checkpoint()
    _, found = assessed(message, settings, provider_origins(message), device=device, checkpoint=checkpoint)
    first, second = (str(body.designations[0]) if body.designations else body.name for body in message.objects)
    return MessageProbability(
        **msgspec.structs.asdict(found),
        object_1=first,
        object_2=second,
        tca=message.tca,
        miss_km=message.miss_of_states_km,
        relative_speed_km_s=message.relative_speed_km_s,
        message_id=message.message_id,
        stated_probability=message.probability,
        warnings=warnings,
    )


def _flattened(found: Assessment, radius_m: float, radius_source: str, origins: Origins) -> Probability:
    pairs = {
        ("probability_low", "probability_high"): found.interval,
        ("quick_p1", "quick_p2"): found.quick_estimate,
        ("danger_start_s", "danger_stop_s"): found.danger_interval_s,
        ("window_start_s", "window_stop_s"): found.window_s,
    }
    numbers = {name: pair and pair[place] for names, pair in pairs.items() for place, name in enumerate(names)}
    for name in ("probability", "upper_bound", "probability_2d", "required_samples"):
        numbers[name] = getattr(found, name)
    numbers["log10_probability"] = found.log_probability and found.log_probability / math.log(10)
    return Probability(
        **{name: None if x is None or not math.isfinite(x) else float(x) for name, x in numbers.items()},
        method=found.method,
        reason=found.reason,
        flags=list(found.flags),
        maximum_probability=min(float(found.maximum_probability), 1.0),
        samples=found.samples,
        radius_m=radius_m,
        radius_source=radius_source,
        covariance_source_1=origins[0],
        covariance_source_2=origins[1],
    )
