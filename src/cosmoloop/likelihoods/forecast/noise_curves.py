"""Which column of which file holds the noise of the temperature, and which that of E modes."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.forecast import presets
from cosmoloop.likelihoods.forecast.noise_file import ADVICE, ARCMIN, NoiseFile
from cosmoloop.likelihoods.forecast.noise_header import (
    DESCRIPTIONS,
    EE,
    TT,
    columns_named,
    spectra_in,
)

_FILE_KEYS = dict(zip((TT, EE), presets.FILE_KEYS, strict=True))
_COLUMN_KEYS = dict(zip((TT, EE), presets.COLUMN_KEYS, strict=True))
_SAME = 1e-2  # Two curves this close are copies of one, perhaps rounded.
_DEPTHS = 1e-3, 1e4  # the least and the most microkelvin arcmin that are believed
_NAME_COLUMNS = (
    "Name the file once, as noise_file, and give its columns by their numbers from 1. For ell, "
    "TT, EE and more, as in MontePython's files, they are noise_column: 2 and "
    "polarization_noise_column: 3. If it holds the temperature alone, set polarization: false"
)


class Column(NamedTuple):
    file: NoiseFile
    number: int
    doubt: str = ""  # why it may be the wrong one

    def __str__(self) -> str:
        return f"column {self.number} of {self.file.path}"


def noise_from_files(settings: Mapping[str, Any], multipoles: Floats) -> Floats:
    """[T or E, multipole] in square microkelvin. It is infinite where the files give none."""
    columns = _columns(settings)
    curves = {name: each.file.curve(each.number, multipoles) for name, each in columns.items()}
    if len(columns) == 2:
        _refuse_copy(columns, curves)
    _check_units(columns, curves)
    for column in columns.values():
        if column.doubt:
            warn(column.doubt)
    return np.array([curves.get(name, np.full(len(multipoles), np.inf)) for name in (TT, EE)])


def _columns(settings: Mapping[str, Any]) -> dict[str, Column]:
    paths = {name: _path(key, settings[key]) for name, key in _FILE_KEYS.items() if key in settings}
    named = {name: settings[key] for name, key in _COLUMN_KEYS.items() if key in settings}
    is_polarized = settings.get("polarization", True)
    if TT not in paths and (TT in named or not is_polarized):
        needing = "noise_column" if TT in named else "polarization: false"
        raise InputError(f"{needing} needs a noise_file, for the temperature")
    files = {name: NoiseFile(path) for name, path in paths.items() if is_polarized or name == TT}
    is_shared = is_polarized and EE not in files
    if is_shared:
        files[EE] = files[TT]
    columns = {}
    for spectrum, file in files.items():
        if spectrum in named:
            column: Column | None = Column(file, _number(file, spectrum, named[spectrum]))
        elif numbers := columns_named(spectrum, file.names):
            column = _first_of(file, spectrum, numbers)
        elif is_shared and not (spectrum == TT and EE in named):
            column = _in_file_of_both(file, spectrum)
        else:
            column = _in_file_of_one(file, spectrum)
        if column is not None:
            _check_header(column, spectrum)
            columns[spectrum] = column
    return columns


def _path(key: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{key} must be a path, not {given!r}")
    return Path(given)


def _number(file: NoiseFile, spectrum: str, given: object) -> int:
    if isinstance(given, bool) or not isinstance(given, str | int | np.integer):
        key = _COLUMN_KEYS[spectrum]
        raise InputError(f"{key} must be a column's name, or its number from 1, not {given!r}")
    return file.number_of(str(given))


def _first_of(file: NoiseFile, spectrum: str, numbers: list[int]) -> Column:
    if len(numbers) == 1:
        return Column(file, numbers[0])
    listed = ", ".join(file.names[number] for number in numbers)
    doubt = (
        f"{file.path} has several columns of {spectrum} ({listed}), and the first is used. "
        f"Choose one with {_COLUMN_KEYS[spectrum]}"
    )
    return Column(file, numbers[0], doubt)


def _in_file_of_both(file: NoiseFile, spectrum: str) -> Column | None:
    """The column in the only file, when no column is named for this spectrum."""
    other = EE if spectrum == TT else TT
    if columns_named(other, file.names):
        return None
    first, *rest = file.names
    is_of_one = not rest or (file.subjects and not {TT, EE} <= set(file.subjects))
    if is_of_one:
        return Column(file, first) if spectrum == TT else None
    if len(rest) > 1 or file.names[rest[0]]:
        raise InputError(
            f"no header says which columns of {file.path} hold TT and EE. {_NAME_COLUMNS}"
        )
    if spectrum == TT:
        return Column(file, first)
    doubt = (
        f"the comments in {file.path} mention EE before TT, but its columns are taken for ell, TT "
        "and EE. Give noise_column and polarization_noise_column to say which is which"
    )
    return Column(file, rest[0], doubt if _lists_first(file, EE) else "")


def _in_file_of_one(file: NoiseFile, spectrum: str) -> Column:
    """The column after the multipoles, in a file that was given for this spectrum."""
    other, key = EE if spectrum == TT else TT, _COLUMN_KEYS[spectrum]
    first, *rest = file.names
    column = Column(file, first)
    if rest and spectrum in file.subjects and _lists_first(file, other):
        raise InputError(
            f"{file.path} holds both TT and EE, and no header says in which columns. Give {key}, "
            "as a number from 1"
        )
    if file.spectra_of(first):
        return column
    in_file_name = [name for name in spectra_in(file.path.name) if name in (TT, EE)]
    if in_file_name[:1] == [other]:
        reason = f"though the file's name suggests {other}"
    elif spectrum == EE and rest and not in_file_name:
        reason = "though many files have TT there and EE in the next"
    else:
        return column
    doubt = f"{column} is taken for {spectrum}, {reason}. Give {key} to say which is meant"
    return column._replace(doubt=doubt)


def _lists_first(file: NoiseFile, spectrum: str) -> bool:
    """Whether the comments mention this one of TT and EE before the other."""
    return [name for name in file.subjects if name in (TT, EE)][:1] == [spectrum]


def _check_header(column: Column, spectrum: str) -> None:
    stated = column.file.spectra_of(column.number)
    if not stated or spectrum in stated:
        return
    held = next((name for name in stated if name in _FILE_KEYS), stated[0])
    if columns_named(spectrum, column.file.names):
        advice = f"Leave out {_COLUMN_KEYS[spectrum]}, since another column is named for it"
    elif held in _FILE_KEYS:
        advice = "The temperature's file is noise_file, and that of EE is polarization_noise_file"
    else:
        advice = f"Give a file of {spectrum} as {_FILE_KEYS[spectrum]}"
    raise InputError(
        f"the header says that {column} holds the noise of {DESCRIPTIONS[held]} ({held}), so it "
        f"cannot be that of {DESCRIPTIONS[spectrum]} ({spectrum}). {advice}. If the header "
        "misleads, name the columns in its last line, as in `# ell TT EE`"
    )


def _refuse_copy(columns: dict[str, Column], curves: dict[str, Floats]) -> None:
    """Equal curves are allowed as two columns of one file, or if a header says that one is EE."""
    temperature, polarization = columns[TT], columns[EE]
    if temperature.file.path.samefile(polarization.file.path):
        if temperature.number == polarization.number:
            raise InputError(f"{temperature} would be the noise of both TT and EE. {_NAME_COLUMNS}")
        return
    stated = polarization.file.spectra_of(polarization.number)
    if EE in stated and TT not in stated:
        return
    common = np.maximum(curves[TT], curves[EE]) < presets.DEAF
    if common.any() and np.median(np.abs(curves[EE][common] / curves[TT][common] - 1)) < _SAME:
        raise InputError(
            f"{polarization} is a copy of {temperature}, so one curve would be the noise of both "
            f"TT and EE. {_NAME_COLUMNS}. If the two really are equal, name the column EE in a "
            "header"
        )


def _check_units(columns: dict[str, Column], curves: dict[str, Floats]) -> None:
    """A huge noise may hide one of a file's two fields on purpose, but not both."""
    depths = {name: np.sqrt(curve.min()) / ARCMIN for name, curve in curves.items()}
    for spectrum, column in columns.items():
        depth = depths[spectrum]
        least = min(depths[name] for name in columns if columns[name].file is column.file)
        if depth < _DEPTHS[0] or _DEPTHS[1] < least <= depth < np.inf:
            raise InputError(
                f"as the noise of {spectrum}, {column} would be {depth:.2g} microkelvin arcmin at "
                f"its least, so its unit seems to be wrong, or it holds something else. {ADVICE}. "
                "A file of the temperature alone needs polarization: false, or a "
                "polarization_noise_file beside it"
            )
