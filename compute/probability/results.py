"""What an assessment takes as settings and gives back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from ..devices import CPU, Device
from .subset import FEWEST_SAMPLES
from .trials import Motion

Method = Literal["auto", "2d", "3d", "monte-carlo", "subset"]
METHODS: tuple[Method, ...] = get_args(Method)
Flag = Literal[
    "unknown",  # a covariance is missing or a placeholder, so there is only the maximum
    "diluted",  # a smaller covariance would give a higher probability
    "repaired",  # a covariance was not positive definite
    "default_covariance",  # a message calls a covariance a stock value
    "inconsistent_message",  # the states of a message do not give the miss distance that it states
    "exact_object",  # one covariance is all zeros and was taken at its word
    "position_only",  # a covariance has no velocity part
    "assumptions_failed",  # the 2D value is given although it does not hold
    "repeated_entries",  # a pair can enter twice, so the 3D value is an upper bound
    "overlap_at_start",  # the objects may overlap as the stated window opens, which is not counted
    "unresolved",  # too few hits, or no convergence: go by the interval, if there is one
]


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """Settings of the methods monte-carlo and subset."""

    most_samples: int | None = None  # by default 4,000,000 and 100,000
    relative_error: float = 0.03  # Monte Carlo stops once it has the samples that this takes at 95% confidence
    seed: int = 0
    motion: Motion | None = None  # two-body unless given; see `full_model_motion`
    device: Device = CPU
    checkpoint: Callable[[], None] | None = None  # called between batches of samples; it raises to stop the run

    def __post_init__(self) -> None:
        if self.most_samples is not None and self.most_samples < FEWEST_SAMPLES:
            raise ValueError(f"sampling needs at least {FEWEST_SAMPLES} samples, not {self.most_samples}")
        if not 0 < self.relative_error < 1:
            raise ValueError(f"the relative error must lie between 0 and 1, not {self.relative_error}")


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A probability of collision, and all that is needed to judge it. None means unknown or not applicable."""

    probability: float | None  # None too if sampling found no hit, which gives only the interval
    log_probability: float | None  # natural; finite far below the smallest double
    method: Literal["2d", "3d", "monte-carlo", "subset", "maximum"]  # "maximum" where the probability is unknown
    reason: str
    flags: tuple[Flag, ...] = ()
    interval: tuple[float, float] | None = None  # 95% confidence, from the sampling methods
    samples: int | None = None
    required_samples: int | None = None  # that plain Monte Carlo needs for the relative error of the settings
    maximum_probability: float = 1.0  # over the covariance's scale, or over all round ones if it is unknown
    upper_bound: float | None = None  # if unknown: the 2D maximum over missing covariances of any shape
    probability_2d: float | None = None
    quick_estimate: tuple[float, float] | None = None  # Kovaleva's P1 and P2
    danger_interval_s: tuple[float, float] | None = None  # from TCA; None if there is no such time
    window_s: tuple[float, float] | None = None  # from TCA

    def flagged(self, *flags: Flag) -> "Assessment":
        return replace(self, flags=(*self.flags, *flags))
