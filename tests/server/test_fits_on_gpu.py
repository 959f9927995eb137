"""The way of `fit --all` to the kernels. The kernels themselves run in the simulator in tests/compute/dynamics."""

import sys

import pytest

from highwatch.compute.dynamics import OrbitEnded, linearise
from highwatch.compute.dynamics.gathering import run_in_step
from support.dynamics import DAY_S, EQUINOX_TT_S, orbit_of
from support.shared import TEST_DATA
from support.strict_gpu import StrictGpu, plug_in_gpu

HEADER, *LINES = (TEST_DATA / "95334-terskol-2009.csv").read_text().splitlines(keepends=True)


@pytest.mark.parametrize("method", ["batch", "dmc"])
def test_fits_share_launches_that_fit_the_memory_and_equal_the_cpu(cli, monkeypatch, method):
    cli.run("import", TEST_DATA / "stations.csv")

    def fitted(first, device):
        cli.load(HEADER + "".join(line.replace("95334", str(first + k)) for k in range(4) for line in LINES[k:]))
        return cli.json(f"fit --all --processes 1 --method {method} --device {device}")["fits"]

    gpu = plug_in_gpu(monkeypatch, free_bytes=3 << 23)  # room for three orbits
    on_cpu, on_gpu = fitted(10, "cpu"), fitted(20, "auto")
    assert max(shape[0] for name, shape in gpu.launches if name == "columns_kernel") == 2 * 3  # two ways each
    assert [row["device"] for row in cli.json("fits")] == ["cpu"] * 4 + ["gpu"] * 4
    for ours, theirs in zip(on_gpu, on_cpu, strict=True):
        assert (ours["device"], ours["rejected"]) == ("gpu", theirs["rejected"])
        assert ours["state_km"] == pytest.approx(theirs["state_km"], abs=1e-4)


def test_a_bad_orbit_does_not_spoil_its_batch():
    def work(orbit, tt_s):
        def states():
            try:
                return linearise(orbit, [tt_s]).states.tolist()
            except ValueError as error:
                return type(error)

        return states

    tomorrow_s = EQUINOX_TT_S + DAY_S
    works = [work(orbit_of(), tomorrow_s), work(orbit_of(24000, 0.74), tomorrow_s), work(orbit_of(), float("nan"))]
    assert run_in_step(works, StrictGpu(1 << 26)) == [works[0](), OrbitEnded, ValueError]
    with pytest.raises(ZeroDivisionError):
        run_in_step([works[0], lambda: 1 / 0], StrictGpu(1 << 26))


def test_a_missing_gpu_is_an_error_only_if_it_was_asked_for(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "highwatch[gpu]" in cli.run("fit --all --device gpu", status=1).stderr
    assert cli.json("fit --all") == {"fits": []}
    cli.run("fit 1 --device gpu", status=2)
