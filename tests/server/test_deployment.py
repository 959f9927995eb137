"""What can be said of docker/ without an engine: that it agrees with the package."""

import json
import re
import tomllib
from pathlib import Path

import click
import yaml

from highwatch.server.cli import highwatch

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_image_gets_every_part_of_the_package_and_does_not_run_as_root():
    copied = {name for line in re.findall(r"^COPY (?!--)(.*)", DOCKERFILE, re.M) for name in line.split()[:-1]}
    folders = {name.partition(".")[2] for name in PROJECT["tool"]["setuptools"]["packages"]} - {""}
    modules = {path.name for path in ROOT.glob("*.py")}
    assert copied >= {*folders, *modules, PROJECT["project"]["readme"], *PROJECT["project"]["license-files"]}
    assert all((ROOT / name).exists() for name in copied)
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.M) == re.findall(r"--uid ([1-9]\d*)", DOCKERFILE) != []


def test_the_containers_run_real_commands_and_probe_a_real_route(shared_app):
    default = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1])
    server, worker = COMPOSE["services"]["server"], COMPOSE["services"]["worker"]
    for name, *arguments in (default, server["command"], worker["command"]):
        parsed = highwatch.commands[name].make_context(name, arguments, click.Context(highwatch)).params
        assert name == "worker" or server["ports"][0].endswith(f":{parsed['port']}")
    probed = re.search(r":8000(/\w+)", server["healthcheck"]["test"][-1])[1]
    assert probed in {route.path for route in shared_app.routes}


def test_the_gpu_variant_changes_a_service_and_names_an_extra():
    ((name, service),) = yaml.safe_load((ROOT / "docker/compose.gpu.yaml").read_text())["services"].items()
    assert name in COMPOSE["services"] and "ARG EXTRAS" in DOCKERFILE
    assert service["build"]["args"]["EXTRAS"].strip("[]") in PROJECT["project"]["optional-dependencies"]
