"""From the settings of a forecast to the noise and the sky fraction of each of its patches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosmoloop.core import units
from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inputs import read, real_number, whole_number
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.forecast.noise_curves import noise_from_files
from cosmoloop.likelihoods.forecast.noise_file import ARCMIN
from cosmoloop.likelihoods.forecast.presets import (
    COLUMN_KEYS,
    DEAF,
    FILE_KEYS,
    FUNCTIONS,
    LARGEST_MULTIPOLE,
    PATCH_KEYS,
    PRESETS,
    Channel,
    Preset,
)
from cosmoloop.likelihoods.planck import CMB_TEMPERATURE

_EVERY = np.arange(LARGEST_MULTIPOLE + 1.0)
_FEWEST = 10  # multipoles
_WHITE = "noise", "polarization_noise", "beam"
_INSTRUMENT = "experiment", *_WHITE, *FILE_KEYS


@dataclass(frozen=True, eq=False)
class Patch:
    """`noise` is dimensionless, [T or E, multipole from 0], and infinite where nothing is seen."""

    noise: Floats
    f_sky: float
    title: str
    credits: tuple[str, ...]
    functions: int | None  # of k in its basis, if the user chose


def patches_of(settings: Mapping[str, Any]) -> list[Patch]:
    """Settings beside `patches` hold for each patch, unless it names an instrument of its own."""
    shared = {key: value for key, value in settings.items() if value is not None}
    listed = shared.pop("patches", [{}])
    if isinstance(listed, str) or not isinstance(listed, Sequence) or not listed:
        raise InputError(f"patches must be a list of experiments or of settings, not {listed!r}")
    patches = []
    for given in ({"experiment": each} if isinstance(each, str) else each for each in listed):
        if not isinstance(given, Mapping):
            raise InputError(f"a patch must be an experiment's name or settings, not {given!r}")
        own = {choose("key of a patch", key, PATCH_KEYS): given[key] for key in given}
        own = {key: value for key, value in own.items() if value is not None}
        patches.append(_patch(_inherited(shared, own) | own))
    if (total := sum(patch.f_sky for patch in patches)) > 1 + 1e-9:
        raise InputError(
            f"the patches cover {total:g} of the sky, but they must not overlap. Where two "
            "experiments see the same sky, name both in one patch, as in 'cmb_s4 + planck'"
        )
    return patches


def _inherited(shared: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Columns beside a shared file belong to it. With no shared file, they suit a patch's own."""
    left_out: set[str] = set()
    if patch.keys() & {"experiment", *FILE_KEYS}:
        left_out.update(_INSTRUMENT)
        if shared.keys() & set(FILE_KEYS) or not patch.keys() & set(FILE_KEYS):
            left_out.update(COLUMN_KEYS)
    return {key: value for key, value in shared.items() if key not in left_out}


def _patch(given: dict[str, Any]) -> Patch:
    default = None if given.keys() & set(_INSTRUMENT) else "cmb_s4"
    presets = [PRESETS[name] for name in _names(given.get("experiment", default))]
    files = [key for key in FILE_KEYS if key in given]
    white = [key for key in _WHITE if key in given]
    if white and (files or len(presets) > 1):
        other = "noise curves from a file" if files else "several experiments in one patch"
        raise InputError(f"{white[0]} cannot be given with {other}")
    if not files and (columns := [key for key in COLUMN_KEYS if key in given]):
        raise InputError(f"{columns[0]} needs a noise_file")
    if not presets and not (files or "noise" in given):
        raise InputError(
            f"a forecast needs an experiment ({', '.join(PRESETS)}), or noise, beam, f_sky and "
            "l_max, or a noise_file and f_sky"
        )
    needed = [] if presets else ["f_sky"] if files else ["beam", "f_sky", "l_max"]
    for key in (key for key in needed if key not in given):
        raise InputError(f"a forecast with no `experiment` needs {key}")
    limits = [_whole(given, key, 2, LARGEST_MULTIPOLE) for key in ("l_min", "l_max")]
    f_sky = real_number("f_sky", given.get("f_sky", min((p.f_sky for p in presets), default=1)))
    if not 0 < f_sky <= 1:
        raise InputError(f"f_sky must be above 0 and at most 1, not {f_sky:g}")
    if not isinstance(polarization := given.get("polarization", True), bool | np.bool_):
        raise InputError(f"polarization must be true or false, not {polarization!r}")

    if files:  # which stand in for the noise of an experiment that is named too
        if len(presets) > 1:
            raise InputError("noise curves from a file cannot be given with several experiments")
        ranges = _ranges(presets[0], limits) if presets else [limits] * 2
        noise = _within(noise_from_files(given, _EVERY), ranges)
    else:
        own = Preset("", (), f_sky, (2, 2), (2, 2))
        parts = [
            _within(_white(_channels(preset, given)), _ranges(preset, limits, len(presets) > 1))
            for preset in presets or [own]
        ]
        noise = _combined(parts)
    noise[1, :] = noise[1] if polarization else np.inf
    noise[(noise > DEAF) | (_EVERY < 2)] = np.inf
    (seen,) = np.nonzero(np.isfinite(noise).any(axis=0))
    if len(seen) < _FEWEST:
        advice = "that the noise is in microkelvin arcmin, and that the beam is in arcmin"
        if files:
            advice = "and that the columns of noise are not empty or zero"
        raise InputError(
            f"this experiment sees fewer than {_FEWEST} multipoles: check l_min and l_max, {advice}"
        )
    if files:
        _warn_of_missing_field(noise, given)
    credits = tuple(preset.credit for preset in presets if preset.credit)
    noise = noise[:, : seen[-1] + 1] / CMB_TEMPERATURE**2
    functions = _whole(given, "functions", *FUNCTIONS)
    return Patch(noise, f_sky, _title(presets, given, noise), credits, functions)


def _names(given: Any) -> list[str]:
    listed = given.split("+") if isinstance(given, str) else [] if given is None else given
    if not isinstance(listed, Sequence):
        raise InputError(f"experiment must be one of {', '.join(PRESETS)}, not {given!r}")
    spelt = ("_".join(str(name).replace("-", " ").split()) for name in listed)
    names = [
        choose("experiment", "simons_observatory" if name.lower() == "so" else name, PRESETS)
        for name in spelt
    ]
    if len(set(names)) < len(names):
        raise InputError(f"an experiment is named twice in {given!r}")
    return names


def _whole(given: dict[str, Any], key: str, least: int, most: int) -> int | None:
    if key in given and not least <= whole_number(key, given[key]) <= most:
        raise InputError(f"{key} must be from {least} to {most}, not {given[key]}")
    return whole_number(key, given[key]) if key in given else None


def _ranges(preset: Preset, limits: list[int | None], only_cut: bool = False) -> list[Any]:
    """The limits replace an experiment's own, unless there are several, which they only cut."""
    low, high = limits
    own = preset.temperature_range, preset.polarization_range
    if only_cut:
        return [(max(start, low or 0), min(end, high or end)) for start, end in own]
    return [(low or start, high or end) for start, end in own]


def _within(noise: Floats, ranges: list[Any]) -> Floats:
    inside = [((low or 0) <= _EVERY) & ((high or math.inf) >= _EVERY) for low, high in ranges]
    return np.where(inside, noise, np.inf)


def _channels(preset: Preset, given: dict[str, Any]) -> list[Channel]:
    """A preset's channels, with what the user has changed."""
    fields = {"noise": "temperature", "polarization_noise": "polarization", "beam": "beam"}
    changes = {name: _numbers(key, given[key]) for key, name in fields.items() if key in given}
    if "temperature" in changes:
        changes.setdefault("polarization", math.sqrt(2) * changes["temperature"])
    channels = preset.channels if len(changes) < len(fields) else (Channel(0, 0, 0),)
    counts = {len(channels), *map(len, changes.values())}
    if len(counts - {1}) > 1 or (len(channels) > 1 and 1 in counts):
        raise InputError(
            "noise, polarization_noise and beam must each list one number for every channel"
            + f", and {preset.title} has {len(channels)}" * (len(channels) > 1)
        )
    return [
        channels[i % len(channels)]._replace(**{n: v[i % len(v)] for n, v in changes.items()})
        for i in range(max(counts))
    ]


def _numbers(key: str, given: Any) -> Floats:
    unit = "arcmin" if key == "beam" else "microkelvin arcmin"
    reading = read(key, given, f"a number in {unit}, or one for each channel")
    values = np.atleast_1d(reading.data)
    if reading.unit is not None and units.factor(reading.unit, None) != 1:
        raise InputError(f"{key} must be a plain number in {unit}, not in {reading.unit}")
    is_real = values.dtype.kind == "f" and values.ndim == 1 and not np.any(reading.mask)
    if not (is_real and values.size and np.all(np.isfinite(values) & (values >= 0))):
        raise InputError(f"{key} must be a number >= 0 in {unit}, or a list of them, not {given!r}")
    return values


def _white(channels: list[Channel]) -> Floats:
    curves = []
    for channel in channels:
        exponent = _EVERY * (_EVERY + 1) * (channel.beam * ARCMIN) ** 2 / (8 * math.log(2))
        red = (np.c_[channel.knees,] / np.maximum(_EVERY, 1)) ** -np.c_[channel.slopes,]
        depths = np.c_[(channel.temperature, channel.polarization),] * ARCMIN
        curves.append(depths**2 * (1 + red) * np.exp(np.minimum(exponent, 200)))
    return _combined(curves)


def _combined(curves: list[Floats]) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / np.sum(1 / np.array(curves), axis=0)


def _warn_of_missing_field(noise: Floats, given: dict[str, Any]) -> None:
    """Files that were given for a field should have some noise for it."""
    sees_temperature, sees_polarization = (np.isfinite(curve).any() for curve in noise)
    cause = "its column is absent, empty, zero or huge at these multipoles"
    if not sees_polarization and given.get("polarization", True):
        path = given.get("polarization_noise_file", given.get("noise_file"))
        warn(
            f"{path} gives no noise for EE ({cause}), so the forecast is of the temperature alone. "
            "Set polarization: false if that is meant. Otherwise give polarization_noise_column or "
            "polarization_noise_file"
        )
    if not sees_temperature and "noise_file" in given:
        warn(
            f"{given['noise_file']} gives no noise for TT ({cause}), so the forecast is of the "
            "polarization alone. If that is meant, give it as polarization_noise_file"
        )


def _title(presets: list[Preset], given: dict[str, Any], noise: Floats) -> str:
    changes = [
        f"{key} = {np.squeeze(given[key]).tolist()}"
        for key in (*_WHITE, "f_sky", "l_min", "l_max")
        if key in given
    ]
    if any(key in given for key in FILE_KEYS):
        changes.append("noise curves from a file")
    sees_temperature, sees_polarization = (np.isfinite(curve).any() for curve in noise)
    if not sees_polarization:
        changes.append("temperature only")
    if not sees_temperature:
        changes.append("polarization only")
    name = " with ".join(preset.title for preset in presets) or "an experiment"
    return name + (f" ({', '.join(changes)})" if changes else "")
