"""The GPU path under the CUDA simulator, which needs a process of its own."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from highwatch.compute.devices import CPU
from highwatch.compute.dynamics import Acceleration, ForceModel, Impulse, linearise_batch, propagate
from highwatch.compute.estimation import FitOptions
from highwatch.server.pipelines.fitting.solving import FitTask
from highwatch.server.pipelines.fitting.waves import solve_wave
from support.dynamics import DAY_S, miss_m, orbit_of
from support.dynamics import EQUINOX_TT_S as T0
from support.shared import REPOSITORY
from support.tracking import nightly, observe

SCRIPT = """
import pickle, sys
from highwatch.compute.devices import choose_device

gpu = choose_device("gpu")
gpu.free_bytes = 1 << 20  # several batches
calls = pickle.load(sys.stdin.buffer)
pickle.dump([function(*arguments, device=gpu) for function, arguments in calls], sys.stdout.buffer)
"""


def test_the_gpu_path_gives_the_orbits_partials_and_fits_of_the_cpu(tmp_path):
    pushed = orbit_of(cr_a_m=2, accelerations=[Acceleration([0, 1e-9, 0])], impulses=[Impulse(T0 + 900, [0, 0.01, 0])])
    orbits = [pushed, orbit_of(24400, 0.727, cr_a_m=0.02, cd_a_m=0.02), orbit_of(24300, 0.74), orbit_of(26560)]
    times_s, names = T0 + np.array([-0.1, 0.7]) * DAY_S, ["cr_a_m", "accelerations", "impulses", "C2,2"]
    calls = [(propagate, (orbits, *times_s)), (linearise_batch, (orbits[:2], [times_s] * 2, names))]
    pair = [orbit_of(angles=(1.0, 2.0, angle), cr_a_m=0.02) for angle in (3.0, 4.0)]
    seen = [observe(orbit, nightly(orbit, nights=2, points=5), np.random.default_rng(0)) for orbit in pair]
    tasks = [FitTask("1", data, FitOptions(), None, None, "GCRF") for data in seen]
    calls.append((solve_wave, (tasks, ForceModel())))
    # Without optimisation it compiles in half the time; such code must stay out of the real cache.
    settings = {"NUMBA_ENABLE_CUDASIM": "1", "NUMBA_OPT": "0", "HIGHWATCH_CACHE": str(tmp_path)}
    command, environment = [sys.executable, "-c", SCRIPT], os.environ | settings
    result = subprocess.run(command, input=pickle.dumps(calls), env=environment, cwd=REPOSITORY, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()

    gpu, gpu_lines, gpu_fits = pickle.loads(result.stdout)
    cpu, cpu_lines, cpu_fits = (call(*arguments, device=CPU) for call, arguments in calls)
    for on_gpu, on_cpu in zip(gpu_fits, cpu_fits, strict=True):
        assert on_gpu.report.accepted and (on_gpu.report.device, on_cpu.report.device) == ("gpu", "cpu")
        assert miss_m(on_gpu.report.state_km, on_cpu.report.state_km) < 0.01
        assert np.diag(on_gpu.report.covariance) == pytest.approx(np.diag(on_cpu.report.covariance), rel=1e-4)
    assert list(gpu.endings) == [2]
    assert gpu.endings[2].tt_s == pytest.approx(cpu.endings[2].tt_s, abs=0.01)
    for index in (0, 1, 3):
        assert miss_m(gpu.ephemeris.states(times_s, index), cpu.ephemeris.states(times_s, index)) < 0.01
    for on_gpu, on_cpu in zip(gpu_lines, cpu_lines, strict=True):
        assert on_gpu.partials == pytest.approx(on_cpu.partials, rel=1e-4)
