"""The GPU path under the CUDA simulator, which needs a process of its own."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from highwatch.compute.dynamics import Acceleration, Impulse, linearise_batch, propagate
from support.dynamics import DAY_S, miss_m, orbit_of
from support.dynamics import EQUINOX_TT_S as T0
from support.shared import REPOSITORY

SCRIPT = """
import pickle, sys
from highwatch.compute.devices import choose_device

gpu = choose_device("gpu")
gpu.free_bytes = 1 << 20  # several batches
calls = pickle.load(sys.stdin.buffer)
pickle.dump([function(*arguments, device=gpu) for function, arguments in calls], sys.stdout.buffer)
"""


def test_the_gpu_path_gives_the_orbits_and_partials_of_the_cpu(tmp_path):
    pushed = orbit_of(cr_a_m=2, accelerations=[Acceleration([0, 1e-9, 0])], impulses=[Impulse(T0 + 900, [0, 0.01, 0])])
    orbits = [pushed, orbit_of(24400, 0.727, cr_a_m=0.02, cd_a_m=0.02), orbit_of(24300, 0.74), orbit_of(26560)]
    times_s, names = T0 + np.array([-0.1, 0.7]) * DAY_S, ["cr_a_m", "accelerations", "impulses", "C2,2"]
    calls = [(propagate, (orbits, *times_s)), (linearise_batch, (orbits[:2], [times_s] * 2, names))]
    # Without optimisation it compiles in half the time; such code must stay out of the real cache.
    settings = {"NUMBA_ENABLE_CUDASIM": "1", "NUMBA_OPT": "0", "HIGHWATCH_CACHE": str(tmp_path)}
    command, environment = [sys.executable, "-c", SCRIPT], os.environ | settings
    result = subprocess.run(command, input=pickle.dumps(calls), env=environment, cwd=REPOSITORY, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()

    (gpu, gpu_lines), (cpu, cpu_lines) = pickle.loads(result.stdout), [call(*arguments) for call, arguments in calls]
    assert list(gpu.endings) == [2]
    assert gpu.endings[2].tt_s == pytest.approx(cpu.endings[2].tt_s, abs=0.01)
    for index in (0, 1, 3):
        assert miss_m(gpu.ephemeris.states(times_s, index), cpu.ephemeris.states(times_s, index)) < 0.01
    for on_gpu, on_cpu in zip(gpu_lines, cpu_lines, strict=True):
        assert on_gpu.partials == pytest.approx(on_cpu.partials, rel=1e-4)
