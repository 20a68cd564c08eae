"""Kills, a full disk, a second run, and threads."""

import contextlib
import os
import random
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from runs import MAIN_JOB, Run, assert_same_numbers, jobs, numerical_products

from cosmoloop.core.locks import taking_turns
from cosmoloop.core.products import read_product


def start(run):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(
        run.command(), cwd=run.folder, env=run.environment, process_group=0, **options
    )


def read_until(process, enough):
    """What Snakemake prints until `enough` is true of the jobs that it has finished."""
    printed = ""
    while not enough(jobs(printed)) and (line := process.stdout.readline()):
        printed += line
    return printed


def shards(names):
    return {name for name in names if "shard" in name}


def test_a_second_run_in_the_same_folder_is_refused(rerun):
    with taking_turns(rerun.folder / ".snakemake/cosmoloop.lock"):
        printed = rerun.configure(plots={"dpi": 61}).snakemake(succeeds=False)
    assert "another run is at work" in printed
    assert (rerun.results / "figures/shapes_nu0.5.png").exists()


@pytest.mark.parametrize("errno", [524, pytest.param(38, id="ENOSYS")])
def test_a_disk_without_flock_neither_stops_a_run_nor_lets_in_a_second(rerun, tmp_path, errno):
    (tmp_path / "sitecustomize.py").write_text(
        f"import fcntl\ndef flock(*_): raise OSError({errno}, 'no locks here')\nfcntl.flock = flock"
    )
    run = replace(rerun, environment=rerun.environment | {"PYTHONPATH": str(tmp_path)})
    run = replace(run, python=sys.executable)
    assert (run.folder / ".snakemake/cosmoloop.lock").exists()  # as a finished run leaves it
    owner, target = (
        run.folder / ".snakemake/cosmoloop.lock.owner",
        "results/validation/verdicts.json",
    )
    (run.folder / target).unlink()
    if errno == 524:
        owner.write_text(f"{socket.gethostname()} {os.getpid()}")
        assert "another run is at work" in run.snakemake(target, succeeds=False)
    with subprocess.Popen(["true"]) as ended:
        owner.write_text(f"{socket.gethostname()} {ended.pid}")
    assert jobs(run.snakemake(target)) == {"gate"}
    assert not owner.exists()


def test_jobs_keep_to_their_one_thread(tiny):
    for log in (tiny.results / "logs").iterdir():
        wall, cpu = map(float, re.search(r"done in (\S+) s, (\S+) CPU-s", log.read_text()).groups())
        assert cpu <= 1.1 * wall + 0.5, log.name


@pytest.mark.slow
def test_twenty_kills(tiny, tmp_path):
    chance = random.Random(1)
    ways = [(os.killpg, signal.SIGKILL)] * 3 + [
        (os.kill, signal.SIGKILL),
        (os.killpg, signal.SIGINT),
    ]
    kills = 0
    while kills < 20:
        run, kept = Run.tiny(tmp_path / f"after {kills} kills", **MAIN_JOB), set()
        while True:
            with start(run) as process:
                count = chance.randrange(3) if kills < 20 else 1000
                printed = read_until(process, lambda names, count=count: len(names) >= count)
                time.sleep(chance.uniform(0, 2.5))
                if process.poll() is None:
                    send, number = chance.choice(ways)
                    send(process.pid, number)
                    kills += 1
                else:
                    assert process.returncode == 0, printed
                printed += process.stdout.read()
            assert not kept & jobs(printed)
            kept |= shards(jobs(printed))
            for name in numerical_products(run.results):
                read_product(run.results / name)
            if process.returncode == 0:
                break
        assert len(kept) == 3
        assert_same_numbers(run.results, tiny.results, main_job=True)
        assert not list(run.results.rglob("*.partial"))


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=50m", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


@pytest.mark.slow
def test_a_full_disk(tiny, small_disk):
    run, filler = Run.tiny(small_disk / "run", **MAIN_JOB), small_disk / "filler"
    with start(run) as process:
        printed = read_until(process, shards)
        with contextlib.suppress(OSError), filler.open("wb", buffering=0) as file:
            while process.poll() is None:
                file.write(bytes(4096))
        printed += process.stdout.read()
    assert process.returncode != 0
    assert "No space left on device" in printed
    filler.unlink()
    kept = shards(jobs(printed))
    assert kept
    assert not kept & jobs(run.snakemake())
    assert_same_numbers(run.results, tiny.results, main_job=True)
