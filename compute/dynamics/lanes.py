"""The working memory of the kernels, and the vector algebra that they share.

A block of lanes is one record whose fields are rows of a fixed width, with one object in each column. The compiler
then knows every stride, and turns a loop over lanes into vector instructions. On a GPU each thread has a block of
width one.
"""

import math
from typing import Any

import numpy as np

from ..kernels import device_function

Lanes = Any  # a record of `lanes_type`
Rows = Any  # one of its fields, of the shape (3, width)
Vector = tuple[float, float, float]

CPU_WIDTH = 16
SKY_CHANNELS = 24
MAX_ORDER = 12  # of the multistep predictor
MAX_DIFFERENCES = 16  # Everhart's method of order 31 has as many

# Fused multiply-add only: sums must keep their order, or a result would depend on the lane that it ran in.
_OPTIONS = {"fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}
routine = device_function(no_cpython_wrapper=True, **_OPTIONS)
inlined = device_function(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)

_NUMBERS: dict[str, tuple[int, ...]] = {
    # Where the forces are wanted, and what they are.
    "time": (),
    "position": (3,),
    "velocity": (3,),
    "cr_a_m": (),
    "cd_a_m": (),
    "perturbation": (3,),  # everything but the central attraction
    "harmonics": (3,),
    "sunlight": (3,),  # for a Cr·A/m of 1
    "drag": (3,),  # for a Cd·A/m of 1
    "sky": (SKY_CHANNELS,),
    "radius": (),
    "clearance": (2,),  # outside the cones of the penumbra and of the umbra
    "spin": (2,),
    "scaled": (4,),
    "legendre": (2,),
    "sectoral": (2,),
    # The last accepted node, and the way ahead.
    "node_time": (),
    "node_position": (3,),
    "node_velocity": (3,),
    "node_acceleration": (3,),
    "node_sun": (3,),
    "acceleration": (3,),
    "direction": (),
    "step": (),
    "stop": (),
    "segment_start": (),
    # The sums that extrapolate the accelerations.
    "integrals": (MAX_ORDER + 2,),
    "stretch": (),
    "ratio": (),
    "term": (3,),
}
_COUNTS = ("task", "leg", "ending", "segments", "order", "known", "pending", "refusals")
# The accelerations so far, in Newton's form. Rows that are picked at run time come last: among the others they would
# fail the compiler's test for overlap, and the loop would silently run one lane at a time.
_HISTORY: dict[str, tuple[int, ...]] = {
    "differences": (MAX_DIFFERENCES, 3),
    "age": (MAX_DIFFERENCES,),
    "scale": (MAX_DIFFERENCES,),
    "shifted": (MAX_ORDER + 1, 3),
    "weights": (MAX_ORDER + 1, 2),
}


def lanes_type(width: int) -> np.dtype[np.void]:
    numbers, history = (
        [(name, "f8", (*shape, width)) for name, shape in part.items()] for part in (_NUMBERS, _HISTORY)
    )
    counts = [(name, "i8", (width,)) for name in _COUNTS]
    return np.dtype([*counts, *numbers, *history, ("series", "f8", (3, MAX_DIFFERENCES + 2))], align=True)


CPU_LANES, GPU_LANES = lanes_type(CPU_WIDTH), lanes_type(1)
GPU_SCRATCH = (GPU_LANES.itemsize // 8,)  # the doubles that a CUDA thread views as its block


def new_block() -> Lanes:
    """An array of one block that starts on a cache line, so that no vector straddles two."""
    memory = np.zeros(CPU_LANES.itemsize + 64, dtype=np.uint8)
    offset = -memory.ctypes.data % 64
    return memory[offset : offset + CPU_LANES.itemsize].view(CPU_LANES)


@inlined
def get(rows: Rows, lane: int) -> Vector:
    return rows[0, lane], rows[1, lane], rows[2, lane]


@inlined
def put(rows: Rows, lane: int, vector: Vector) -> None:
    rows[0, lane], rows[1, lane], rows[2, lane] = vector


@inlined
def times(factor: float, u: Vector) -> Vector:
    return factor * u[0], factor * u[1], factor * u[2]


@inlined
def plus(u: Vector, factor: float, v: Vector) -> Vector:
    """u + factor v."""
    return u[0] + factor * v[0], u[1] + factor * v[1], u[2] + factor * v[2]


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def norm(u: Vector) -> float:
    return math.sqrt(dot(u, u))


@inlined
def inverse_cube(u: Vector) -> float:
    square = dot(u, u)
    return 1 / (square * math.sqrt(square))
