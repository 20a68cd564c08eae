"""Which columns of a noise file are taken for TT and EE. The files imitate published layouts."""

import shutil
from argparse import ArgumentParser

import numpy as np
import pytest

from cosmoloop import InputError
from cosmoloop.commands.likelihood_options import add_likelihood_arguments, chosen_likelihood
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.forecast.survey import patches_of
from cosmoloop.likelihoods.planck import CMB_TEMPERATURE
from cosmoloop.pipeline.config import load_config

ELL = np.arange(2, 60)
T, E = 1e-5 * (1 + ELL / 50), 3e-5 * (1 + ELL / 20)
OTHER, NOTHING = 7e-4 * (1 + ELL / 9), np.full(len(ELL), np.inf)
DEPROJECTIONS = "units = uK^2\ncolumns: [ell] [Deproj-0] [Deproj-1] [Deproj-2]"


@pytest.fixture
def write(tmp_path):
    def write(name, *columns, header="", **options):
        np.savetxt(tmp_path / name, np.transpose([ELL, *columns]), header=header, **options)
        return tmp_path / name

    return write


@pytest.fixture
def wide(write):
    """As MontePython's: no header, and further spectra, one of which is negative."""
    return write("wide.dat", T, E, OTHER, -OTHER)


@pytest.fixture
def separate(write):
    """As the Simons Observatory's: a comment names the field, and the columns are methods."""
    return (
        write("first.txt", T, 2 * T, 3 * T, header=f"temperature (TT)\n{DEPROJECTIONS}"),
        write("second.txt", E, 2 * E, 3 * E, header=f"polarization (EE)\n{DEPROJECTIONS}"),
    )


def patch_of(noise_file, polarization_noise_file=None, **settings):
    files = {"noise_file": noise_file, "polarization_noise_file": polarization_noise_file}
    (patch,) = patches_of({"f_sky": 0.4} | files | settings)
    return patch


def assert_noise(patch, temperature, polarization):
    np.testing.assert_allclose(patch.noise[:, 2:] * CMB_TEMPERATURE**2, [temperature, polarization])


@pytest.mark.quick
def test_the_advice_for_a_wide_file_gives_its_own_polarization(wide):
    with pytest.raises(InputError, match="noise_column: 2 and polarization_noise_column: 3"):
        patch_of(wide)
    assert_noise(patch_of(wide, noise_column=2, polarization_noise_column=3), T, E)
    assert_noise(patch_of(wide, polarization_noise_column="3"), T, E)
    assert_noise(patch_of(wide, wide, polarization_noise_column=3), T, E)
    assert_noise(patch_of(wide, polarization=False), T, NOTHING)
    with pytest.raises(InputError, match="no header says"):
        patch_of(wide, noise_column=2)


def test_one_curve_is_never_both_fields(wide, write, tmp_path):
    (tmp_path / "link.dat").symlink_to(wide)
    copy = shutil.copy(wide, tmp_path / "copy.dat")
    rounded = write("rounded.csv", T, fmt="%.3g", delimiter=",")
    for again in wide, str(wide), tmp_path / "link.dat", copy, rounded:
        with pytest.raises(InputError, match="both TT and EE"):
            patch_of(wide, again)
    with pytest.raises(InputError, match="both TT and EE"):
        patch_of(wide, noise_column=3, polarization_noise_column=3)
    with pytest.raises(InputError, match="both TT and EE"):
        patch_of(write("three.txt", T, E), noise_column=3)


def test_equal_curves_are_allowed_when_they_are_clearly_meant(write):
    assert_noise(patch_of(write("equal.txt", T, T)), T, T)
    assert_noise(patch_of(write("a.txt", T), write("b.txt", T, header="ell EE")), T, T)
    named = write("named.txt", T, E, header="ell TT EE")
    assert_noise(patch_of(named, named), T, E)


def test_a_file_for_each_field(separate):
    temperature, polarization = separate
    assert_noise(patch_of(temperature, polarization), T, E)
    chosen = {"noise_column": "deproj-1", "polarization_noise_column": 4}
    assert_noise(patch_of(temperature, polarization, **chosen), 2 * T, 3 * E)
    assert_noise(patch_of(temperature, polarization=False), T, NOTHING)
    assert_noise(patch_of(None, polarization), NOTHING, E)
    with pytest.warns(UserWarning, match="no noise for EE.*polarization: false"):
        assert_noise(patch_of(temperature), T, NOTHING)


def test_files_are_not_used_against_their_headers(separate, write):
    temperature, polarization = separate
    for files, settings in [
        ((polarization, temperature), {}),
        ((polarization, temperature), {"noise_column": 3, "polarization_noise_column": 3}),
        ((polarization,), {}),
        ((polarization,), {"polarization": False}),
        ((temperature, temperature), {}),
        ((temperature,), {"polarization_noise_column": 3}),
        ((None, temperature), {}),
        ((write("named.txt", T, E, header="ell TT EE"),), {"noise_column": 3}),
        ((write("titled.txt", E, header="Polarisation noise", comments=""),), {}),
        ((write("y.txt", T, header="thermal SZ (yy)"),), {"polarization": False}),
        ((temperature, write("b.txt", E, header="polarization (BB)")), {}),
        ((temperature, write("cross.txt", E, header="ell N_TE")), {}),
    ]:
        with pytest.raises(InputError, match="the header says that column"):
            patch_of(*files, **settings)


@pytest.mark.parametrize(
    "header",
    [
        "ell | N_ell_EE | N_ell_dd | N_ell_TT",
        "ell | N_ell_EE | ell(ell+1)/(2pi) * N_ell_dd | N_ell_TT\nfrom an ILC",
        "temperature (TT) and polarization (EE)\ncolumns: [ell] [EE] [BB] [TT]",
        "1:l 2:EE 3:BB 4:TT",
        "multipole, polarization noise, lensing noise, temperature noise",
        "l EE_ilc BB_ilc TT_ilc",
        "l EE [uK^2] PP TT [uK^2]",
    ],
)
def test_headers_as_people_write_them(write, header):
    assert_noise(patch_of(write("noise.txt", E, OTHER, T, header=header)), T, E)


@pytest.mark.parametrize(
    "comment",
    ["in thermodynamic temperature units", "no B modes, and no TE", "temperature and polarization"],
)
def test_harmless_comments(write, comment):
    assert_noise(patch_of(write("noise.txt", T, E, header=comment)), T, E)


@pytest.mark.parametrize("header", ["", "ell,TT,EE\n"])
@pytest.mark.parametrize("blank", ["", "0", "nan", "inf", "-", "1e7"])
def test_an_empty_column_gives_a_warning(tmp_path, header, blank):
    path = tmp_path / "noise.csv"
    path.write_text(header + "".join(f"{ell},{t},{blank}\n" for ell, t in zip(ELL, T, strict=True)))
    with pytest.warns(UserWarning, match="no noise for EE"):
        patch = patch_of(path)
    assert_noise(patch, T, NOTHING)
    assert "temperature only" in patch.title
    assert_noise(patch_of(path, polarization=False), T, NOTHING)
    path.write_text(header + "".join(f"{ell},{blank},{e}\n" for ell, e in zip(ELL, E, strict=True)))
    with pytest.warns(UserWarning, match="no noise for TT"):
        assert_noise(patch_of(path), NOTHING, E)


def test_a_doubtful_column_gives_a_warning(wide, write):
    first, second = write("s4_ell_TT_yy.txt", T, 1e-12 * T), write("s4_ell_EE_BB.txt", E, OTHER)
    assert_noise(patch_of(first, second), T, E)
    for files, message in [
        ((second, first), "name suggests"),
        ((wide, write("another.dat", 5 * T, 5 * E)), "many files have TT there"),
        ((write("bands.txt", T, 2 * T, E, header="l TT_93 TT_145 EE_93"),), "several columns"),
        ((write("listed.txt", E, T, header="column 2 is EE\ncolumn 3 is TT"),), "EE before TT"),
    ]:
        with pytest.warns(UserWarning, match=message):
            patch_of(*files)
    with pytest.raises(InputError, match="column 3 .* holds something else.*polarization: false"):
        patch_of(first)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (1, "holds the multipoles"),
        (0, "no one column"),
        ("EE", "no one column"),
        (2.5, "its number"),
    ],
)
def test_bad_columns_are_refused(wide, column, message):
    with pytest.raises(InputError, match=message):
        patch_of(wide, polarization_noise_column=column)
    with pytest.raises(InputError, match="needs a noise_file"):
        patches_of({"experiment": "planck", "noise_column": column})


def test_patches_inherit_the_columns_for_their_own_files(wide):
    columns = {"noise_column": 4, "polarization_noise_column": 3}
    patches = [{"noise_file": wide}, "planck"]
    first, second = patches_of(columns | {"f_sky": 0.3, "patches": patches})
    assert_noise(first, OTHER, E)
    assert "Planck" in second.title


def test_the_columns_in_the_config_and_on_the_command_line(wide):
    def settings(column):
        keys = [f"noise_file={wide}", "f_sky=0.4", f"polarization_noise_column={column}"]
        config = load_config([], ["likelihood=forecast", *(f"forecast.{key}" for key in keys)])
        return registry.chosen(config)[1]

    assert_noise(*patches_of(settings(3)), T, E)
    entry = registry.find("forecast")
    assert entry.identity(settings(3)) != entry.identity(settings(4))  # so the workflow reruns

    parser = ArgumentParser()
    add_likelihood_arguments(parser)
    for flags, expected in [
        (["--noise-column", "4", "--polarization-noise-column", "3"], (OTHER, E)),
        (["--no-polarization"], (T, NOTHING)),
    ]:
        arguments = parser.parse_args(["--noise-file", str(wide), "--f-sky", "0.4", *flags])
        assert_noise(*patches_of(chosen_likelihood(arguments)[1]), *expected)


def test_a_warning_does_not_break_a_snakefile(separate):
    """Snakemake's globals have None for the module's name."""
    names = {"__name__": None, "patches_of": patches_of, "path": separate[0]}
    with pytest.warns(UserWarning, match="no noise for EE"):
        exec("patches_of({'noise_file': path, 'f_sky': 0.4})", names)
