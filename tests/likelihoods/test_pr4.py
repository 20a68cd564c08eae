"""The PR4 bins: the fits to the real ones, the checks of a file, and the download from loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from cosmoloop import Model, model_templates
from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods import download
from cosmoloop.likelihoods.bins import ideal_bins
from cosmoloop.likelihoods.planck_pr4 import release as pr4_release
from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.summary import likelihood_summary
from cosmoloop.paper.validation.planck import correlation_checks

ADVICE = r".*Get binned_shape_data.npz from https://github.com.*Put it at .*binned_shape_data.npz"


def contact(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def tilted_contact(*k):
    return contact(*np.power(k, (4 - 0.9660499) / 3))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (tilted_contact, (16.543, 32.228)),
        (contact, (16.531, 32.099)),
        (np.vectorize(lambda a, b, c: 1 if a == b == c else contact(a, b, c)), (16.531, 32.099)),
        (STANDARD_SHAPES["local"], (4.127, 5.839)),
        (STANDARD_SHAPES["equilateral"], (-1.886, 46.299)),
    ],
)
def test_fits_to_the_real_bins(pr4, shape, expected):
    fit = constrain_shape(shape, pr4)
    assert (fit.f_nl, fit.sigma) == pytest.approx(expected, abs=1e-3)
    assert (fit.kept_fraction, fit.weak, fit.is_planck) == (pytest.approx(1), False, True)
    assert "Philcox" in fit.data_credit
    assert ("not the release's own file" in fit.data_label) == (
        fit.data_sha256 != pr4_release.SHA256
    )


def test_a_maximum_over_the_three_momenta(pr4):
    fit = constrain_shape(lambda a, b, c: a * b * c / np.max([a, b, c]) ** 3, pr4)
    assert (fit.f_nl, fit.sigma) == pytest.approx((-16.47, 67.17), abs=5e-3)


def test_a_fit_claims_no_more_than_the_information_in_the_bins(pr4):
    text = str(constrain_shape(contact, pr4))
    assert "100" not in text
    assert "keeping the information in the bins" in text and "about 10%" in text


@pytest.fixture(scope="module")
def tilted(pr4):
    return PlanckPR4Likelihood(pr4_release.locate(), tilt=True)


def test_the_tilt_needs_no_open_triangle(pr4, tilted):
    def closed_only(*k):
        return np.where(2 * np.max(k, axis=0) <= np.sum(k, axis=0) + 1e-12, contact(*k), np.nan)

    fit, direct = constrain_shape(closed_only, tilted), constrain_shape(tilted_contact, pr4)
    assert (fit.f_nl, fit.sigma) == pytest.approx((16.543, 32.228), abs=1e-3)
    assert abs(fit.f_nl - direct.f_nl) < fit.template_error < 1e-5
    assert tilted.log_likelihood(closed_only) == pytest.approx(pr4.log_likelihood(tilted_contact))
    assert (pr4.triangles.shape, tilted.triangles.shape) == ((3, 171), (3, 171 + 4 * 6))
    assert fit.is_planck and "tilt" in fit.data_label
    once = [each.measure({})["score"].loc["tilted_local"].item() for each in (pr4, tilted)]
    assert once[0] == pytest.approx(once[1], rel=1e-6)
    quiet = PlanckPR4Likelihood.simulated(contact, noisy=False, like=tilted)
    assert constrain_shape(contact, quiet).f_nl == pytest.approx(1)


def test_a_shape_that_cannot_be_continued_to_the_open_bins_says_so(pr4, tilted):
    def folded(*k):
        return contact(*k) / (1 - 2 * np.max(k, axis=0) / np.sum(k, axis=0) + 1e-3)

    with pytest.warns(RangeWarning, match="continuing it to a tilted one"):
        assert not constrain_shape(folded, tilted).represented


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_a_computed_exchange_with_and_without_the_tilt(pr4, tilted):
    model = Model({"s": {"nu": 2}}, {"r": "phi_t s", "g": "grad_phi^2 s"})
    (template,) = model_templates(model).values()
    shape = template.scaled(1 / template(1, 1, 1))
    for likelihood, expected in (pr4, (3.863, 44.794)), (tilted, (2.873, 45.326)):
        fit = constrain_shape(shape, likelihood)
        assert (fit.f_nl, fit.sigma) == pytest.approx(expected, abs=2e-3)


def test_the_real_bins_are_on_our_lattice_and_hold_no_signal(pr4):
    assert pr4.chi_squared == pytest.approx(175.9, abs=0.05)
    ours, real = (np.unique(b.momenta.round(9), axis=1) for b in (ideal_bins(), pr4.bins))
    np.testing.assert_allclose(ours, real)


def test_the_papers_model_in_the_real_bins(pr4, papers_templates):
    fits = [fit_coupling(t["bubble"], t["triangle"], pr4) for t in papers_templates.values()]
    assert fits[0]["f_nl"][:2].values == pytest.approx([17.011, 16.694], abs=2e-3)
    assert fits[0]["sigma"][:2].values == pytest.approx([31.735, 33.970], abs=2e-3)
    g = [1e4 * fits[0][f"g_{end}"].item() for end in ("lower", "best", "upper")]
    assert g == pytest.approx([-4.58, -3.16, 3.20], abs=0.005)
    checks = [check for fit in fits for check in correlation_checks(fit)]
    expected = [0.9987, 0.924, 0.934, 0.9955, 0.930, 0.910]
    assert [check.value for check in checks] == pytest.approx(expected, abs=5e-4)
    assert all(check.verdict == "pass" and check.allowed <= 0.005 for check in checks)
    assert likelihood_summary(fits[0])["data_sha256"] == pr4.bins.sha256


def test_simulated_bins_hold_their_signal_and_scatter_as_they_say(pr4):
    quiet = PlanckPR4Likelihood.simulated(lambda *k: 70 * contact(*k), noisy=False, like=pr4)
    fit = constrain_shape(contact, quiet)
    assert (fit.f_nl, fit.sigma) == pytest.approx((70, 32.099), abs=1e-3)
    assert (fit.data_label, fit.is_planck, fit.data_credit) == ("Simulated bins", False, "")
    skies = [PlanckPR4Likelihood.simulated(seed=i, like=pr4).chi_squared for i in range(20)]
    assert np.mean(skies) == pytest.approx(171, abs=3 * np.sqrt(2 * 171 / 20))


@pytest.fixture
def arrays(bins):
    given = bins.bins
    return {"x": given.x, "y": given.y, "data": given.data, "cov": given.covariance.copy()}


@pytest.mark.quick
def test_only_plancks_bins_are_called_planck(bins, arrays, tmp_path):
    bins.save(tmp_path / "marked.npz")
    assert PlanckPR4Likelihood(tmp_path / "marked.npz").labels["data_label"] == "Simulated bins"
    with pytest.raises(InputError, match="exists"):
        bins.save(tmp_path / "marked.npz")
    np.savez_compressed(tmp_path / "other.npz", **arrays, notes=np.array([{}]), sims=np.ones(3))
    fit = constrain_shape(contact, PlanckPR4Likelihood(str(tmp_path / "other.npz")))
    assert (fit.data_label, fit.is_planck) == (
        "Unrecognised bins, not the release's own file",
        False,
    )
    assert fit.data_sha256 == hashlib.sha256((tmp_path / "other.npz").read_bytes()).hexdigest()
    assert fit.f_nl == pytest.approx(constrain_shape(contact, bins).f_nl)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda a: a.pop("cov"), "lacks the array 'cov'"),
        (lambda a: a.update(data=a["data"][1:]), "sizes"),
        (lambda a: a.update(cov=a["cov"][1:, 1:]), "171 bins"),
        (lambda a: a["cov"].put(1, 1e5), "not symmetric"),
        (lambda a: a["cov"].put([1, 171], 1e9), "not positive definite"),
        (lambda a: a["cov"].put(0, -1), "not positive definite"),
        (lambda a: a["cov"].put(0, np.nan), "finite"),
        (lambda a: a.update(y=a["y"] / 2), "closed triangles"),
        (lambda a: a.update(x=a["x"].astype(object)), "Object arrays"),
    ],
)
def test_a_wrong_file_is_refused(arrays, tmp_path, damage, message):
    damage(arrays)
    np.savez(tmp_path / "wrong.npz", **arrays)
    with pytest.raises(InputError, match=message + ADVICE):
        PlanckPR4Likelihood(tmp_path / "wrong.npz")


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-200], lambda b: b"<html>", lambda b: b[:999] + b"?" + b[1000:]],
)
def test_a_damaged_file_is_refused(arrays, tmp_path, damage):
    path = tmp_path / "bins.npz"
    np.savez_compressed(path, **arrays)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="not usable" + ADVICE):
        PlanckPR4Likelihood(path)


@pytest.fixture
def server(arrays, tmp_path, monkeypatch):
    """Stands in for the release's host, with stand-in bins whose checksum is the release's."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests += 1
            if host.status is not None:  # otherwise the connection drops
                self.send_response(503 if host.requests <= host.busy else host.status)
                self.end_headers()
                self.wfile.write(host.content)

        def log_message(self, *_):
            pass

    host = HTTPServer(("127.0.0.1", 0), Handler)
    np.savez(tmp_path / "served.npz", **arrays)
    host.content, host.status, host.requests = (tmp_path / "served.npz").read_bytes(), 200, 0
    host.busy = 0
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    host.cached = tmp_path / "cache" / pr4_release.FILE_NAME
    monkeypatch.setattr(pr4_release, "SHA256", hashlib.sha256(host.content).hexdigest())
    monkeypatch.setenv("COSMOLOOP_PR4_URL", f"http://127.0.0.1:{host.server_port}/bins.npz")
    monkeypatch.setenv("COSMOLOOP_CACHE_DIR", str(host.cached.parent))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("COSMOLOOP_PR4_DATA", raising=False)
    threading.Thread(target=host.serve_forever, args=[0.01], daemon=True).start()
    yield host
    host.shutdown()
    host.server_close()


def test_the_release_is_downloaded_once_and_again_if_damaged(server):
    for _ in range(2):
        labels = PlanckPR4Likelihood().labels
        assert (labels["is_release"], labels["data_label"]) == (1, "Planck PR4 bins (Philcox 2026)")
    assert server.requests == 1
    server.cached.write_bytes(server.content[:100])
    assert pr4_release.locate().read_bytes() == server.content
    assert server.requests == 2


@pytest.mark.parametrize(
    ("status", "message", "requests"),
    [
        (200, "wrong checksum.*release has changed.*upgrade", 1),
        (404, "answered 404", 1),
        (503, "answered 503", 3),
        (None, "connection", 3),
    ],
)
def test_a_failed_download_says_what_to_do_and_leaves_nothing(server, status, message, requests):
    server.status, server.content = status, b"something else"
    with pytest.raises(InputError, match=message + ADVICE):
        PlanckPR4Likelihood()
    assert not list(server.cached.parent.iterdir())
    assert server.requests == requests


def test_a_busy_server_is_asked_again_and_others_can_read_the_file(server, tmp_path):
    server.busy = 2
    assert pr4_release.locate().read_bytes() == server.content
    (tmp_path / "plain").touch()
    assert server.cached.stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_mirror_may_be_a_file_or_a_folder(server, tmp_path, monkeypatch):
    mirror = tmp_path / "my mirror" / pr4_release.FILE_NAME
    monkeypatch.setenv("COSMOLOOP_PR4_URL", mirror.as_uri())
    with pytest.raises(InputError, match="cannot be read" + ADVICE):
        pr4_release.locate()
    mirror.parent.mkdir()
    mirror.write_bytes(server.content)
    for url in mirror.as_uri(), f"{mirror.parent.as_uri()}/":
        monkeypatch.setenv("COSMOLOOP_PR4_URL", url)
        assert pr4_release.locate().read_bytes() == server.content
        server.cached.unlink()
    assert server.requests == 0


def test_a_cache_that_cannot_be_written_is_reported(server):
    server.cached.parent.write_text("a file in the folder's place")
    with pytest.raises(InputError, match="cannot be written.*COSMOLOOP_CACHE_DIR" + ADVICE):
        PlanckPR4Likelihood()


def test_a_named_file_is_never_replaced_by_a_download(server, tmp_path, monkeypatch):
    monkeypatch.setenv("COSMOLOOP_PR4_DATA", str(tmp_path / "absent.npz"))
    with pytest.raises(InputError, match=r"absent.npz, where \$COSMOLOOP_PR4_DATA points" + ADVICE):
        PlanckPR4Likelihood()
    assert PlanckPR4Likelihood(tmp_path / "served.npz").labels["is_release"]
    assert server.requests == 0
