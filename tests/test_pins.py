"""The pinned packages, on each platform that the README names."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from cosmoloop.pipeline.source_tree import ROOT

PLATFORMS = {
    "manylinux_2_28_x86_64": {"sys_platform": "linux", "platform_machine": "x86_64"},
    "macosx_14_0_arm64": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "macosx_14_0_x86_64": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}


def pins(*names):
    lines = (line for name in names for line in (ROOT / name).read_text().splitlines())
    return [line for line in lines if line and not line.startswith(("#", "-"))]


def in_force(lines, platform):
    """pip judges a marker by the machine that it runs on, even with --platform."""
    requirements = map(Requirement, lines)
    return [r for r in requirements if not r.marker or r.marker.evaluate(PLATFORMS[platform])]


def versions(lines, platform):
    found = [
        (canonicalize_name(pin.name), str(pin.specifier).removeprefix("=="))
        for pin in in_force(lines, platform)
    ]
    assert len(dict(found)) == len(found)
    return dict(found)


@pytest.mark.parametrize("path", sorted(ROOT.glob("envs/*.yaml")), ids=lambda path: path.stem)
def test_conda_pins_equal_the_pip_pins(path):
    listed, first = (yaml.safe_load(p.read_text()) for p in (path, ROOT / "envs/tables.yaml"))
    *from_conda, packages = listed["dependencies"]
    assert listed["channels"] == ["conda-forge"] and "://" not in path.read_text()
    assert from_conda == first["dependencies"][:-1]
    assert re.fullmatch(r"python=3\.11\.\d+ pip=[\d.]+( [\w-]+=[\w.]+)*", " ".join(from_conda))
    names = {Requirement(line).name for line in packages["pip"]}
    everything = pins("requirements.txt", "requirements-dev.txt")
    assert names
    assert set(packages["pip"]) == {line for line in everything if Requirement(line).name in names}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_pins_meet_the_packages_requirements(platform):
    pinned = versions(pins("requirements.txt"), platform)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in in_force(project["dependencies"], platform):
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.slow
@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize("platform", [name for name in PLATFORMS if name.startswith("macosx")])
def test_the_pins_install_on_a_mac_without_a_compiler(tmp_path, platform, python):
    pinned = versions(pins("requirements.txt", "requirements-dev.txt"), platform)
    wanted = [f"{name}=={version}" for name, version in pinned.items()]
    pip = [sys.executable, "-m", "pip", "--quiet"]
    # Snakemake needs this one, which is pure Python but is published only as source.
    source = f"connection-pool=={pinned['connection-pool']}"
    subprocess.run([*pip, "wheel", source, "--wheel-dir", tmp_path], check=True)
    target = ["--platform", platform, "--python-version", python, "--only-binary", ":all:"]
    folders = ["--find-links", tmp_path, "--dest", tmp_path]
    subprocess.run([*pip, "download", *target, *folders, *wanted], check=True)
    assert {canonicalize_name(p.name.split("-")[0]) for p in tmp_path.glob("*.whl")} == set(pinned)
