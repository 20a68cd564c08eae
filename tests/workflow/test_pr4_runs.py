"""Runs with `likelihood: planck_pr4`, on simulated bins. The download is from loopback."""

import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from runs import jobs

from cosmoloop.core.products import read_product, read_provenance, sha256
from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood

FIT = "results/fits/fit_nu0.5.nc"


@pytest.fixture
def bins(tmp_path):
    path = tmp_path / "my {bins}.npz"
    PlanckPR4Likelihood.simulated(seed=1).save(path)
    return path


@pytest.fixture
def server(bins):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(200)
            self.end_headers()
            self.wfile.write(bins.read_bytes())

    with HTTPServer(("127.0.0.1", 0), Handler) as serving:
        serving.requests = 0
        threading.Thread(target=serving.serve_forever, daemon=True).start()
        yield serving
        serving.shutdown()


@pytest.fixture
def run(rerun, server, tmp_path):
    environment = rerun.environment | {
        "COSMOLOOP_PR4_DATA": "",
        "COSMOLOOP_PR4_URL": f"http://127.0.0.1:{server.server_port}/bins.npz",
        "COSMOLOOP_CACHE_DIR": str(tmp_path / "cache"),
        "no_proxy": "127.0.0.1",
    }
    return replace(rerun, environment=environment).configure(likelihood="planck_pr4")


def test_a_wrong_download_stops_the_run_before_any_job(run, server):
    before = sha256(run.folder / FIT)
    printed = run.snakemake(succeeds=False)
    assert "wrong checksum" in printed
    assert "Traceback" not in printed
    assert (server.requests, jobs(printed), sha256(run.folder / FIT)) == (1, set(), before)


@pytest.mark.slow
def test_the_data_is_downloaded_once_and_not_by_a_dry_run(run, server, bins, tmp_path):
    run = run.with_edit(
        tmp_path / "source", "likelihoods/planck_pr4/release.py", f'SHA256 = "{sha256(bins)}"\n'
    )
    assert "fit_nu0.5" in run.pending()
    assert server.requests == 0
    for _ in range(2):
        run.snakemake(FIT, "--force")
    assert server.requests == 1
    assert read_provenance(run.folder / FIT)["watched"]["data_sha256"] == sha256(bins)


@pytest.mark.slow
def test_a_whole_run_follows_the_content_of_the_file(run, server, bins, tmp_path):
    printed = run.configure(planck_pr4={"data": str(bins)}).snakemake("archive")
    assert {"fit_nu0.5", "scan_fit", "data_figure_nu0.5"} <= jobs(printed)
    assert not [name for name in jobs(printed) if "shard" in name]
    summary = read_product(run.results / "summary.json")
    assert (summary["likelihood"], summary["is_planck"]) == ("planck_pr4", False)
    assert summary["data_sha256"] == sha256(bins)
    with zipfile.ZipFile(run.results / "cosmoloop-archive.zip") as zipped:
        assert not [n for n in zipped.namelist() if str(tmp_path).encode() in zipped.read(n)]

    moved = bins.rename(tmp_path / "moved.npz")
    assert not run.configure(planck_pr4={"data": str(moved)}).pending()
    moved.unlink()
    PlanckPR4Likelihood.simulated(seed=2).save(moved)
    assert {"fit_nu0.5", "scan_fit", "summary"} <= run.pending()
    moved.write_bytes(b"")
    assert "not usable as PR4 data" in run.snakemake(succeeds=False)
    assert server.requests == 0
