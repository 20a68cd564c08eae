"""`likelihood: forecast`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cosmoloop.core.warning import held_warnings
from cosmoloop.likelihoods.checksums import file_checksum
from cosmoloop.likelihoods.entry import (
    PATH,
    Comparison,
    Cost,
    Entry,
    Preparation,
    Settings,
    has_numpy,
)
from cosmoloop.likelihoods.forecast.presets import (
    COLUMN_KEYS,
    FILE_KEYS,
    FUNCTIONS,
    LARGEST_MULTIPOLE,
    PRESETS,
)

if TYPE_CHECKING:
    from cosmoloop.likelihoods.forecast.likelihood import ForecastLikelihood

# The errors of f_NL that the CMB-S4 Science Book forecasts (arXiv:1610.02743).
SCIENCE_BOOK = {"local": 2.6, "equilateral": 21.2, "orthogonal": 9.2}
_AGREEMENT, _CONVERGENCE = 0.15, 0.03


def _optional(*types: str, **rest: Any) -> dict[str, Any]:
    return {"type": [*types, "null"], "default": None, **rest}


# A key of the type "array" is read as a set. These lists may repeat an entry, so they have no type.
_PER_CHANNEL = {"items": {"type": "number"}, "default": None}
_MULTIPOLE = _optional("integer", minimum=2, maximum=LARGEST_MULTIPOLE)
_PATCH = {
    "experiment": {"default": None},
    **dict.fromkeys(("noise", "polarization_noise", "beam"), _PER_CHANNEL),
    "f_sky": _optional("number", minimum=0, maximum=1),
    **dict.fromkeys(("l_min", "l_max"), _MULTIPOLE),
    "polarization": {"type": "boolean", "default": True},
    **dict.fromkeys(FILE_KEYS, PATH),
    **dict.fromkeys(COLUMN_KEYS, _optional("string", "integer")),
    "functions": _optional("integer", minimum=FUNCTIONS[0], maximum=FUNCTIONS[1]),
}


class Forecast(Entry):
    citation = "The sources of its specifications, which each result names"
    keys: Settings = _PATCH | {"patches": {"default": None}}
    options: Settings = {
        "experiment": ", ".join(PRESETS),
        "noise": "of the temperature, in microkelvin arcmin",
        "polarization_noise": "by default sqrt(2) times that",
        "beam": "its full width at half maximum, in arcmin",
        "f_sky": "the fraction of the sky",
        "l_min": "the first multipole",
        "l_max": "the last multipole",
        "polarization": "whether to use E modes, as it does by default",
        "noise_file": "curves of l, N_TT and N_EE, in square microkelvin",
        "polarization_noise_file": "a curve of l and N_EE",
        "noise_column": "the column of N_TT, by its name or its number from 1",
        "polarization_noise_column": "the same for N_EE",
        "functions": "the number of functions of k in the basis",
    }
    implied_by = ("experiment", "noise", *FILE_KEYS)
    preparation = Preparation(
        "forecast_matrices", "forecast_matrices.nc", "Compute a forecast's Fisher matrix.", "camb"
    )

    def cite(self, settings: Settings) -> str:
        from cosmoloop.likelihoods.forecast.survey import patches_of

        credits = dict.fromkeys(each for patch in patches_of(settings) for each in patch.credits)
        return "A forecast for " + ("; ".join(credits) or "the given noise")

    def identity(self, settings: Settings) -> dict[str, Any]:
        if has_numpy():  # wrong settings are then refused before any job runs
            from cosmoloop.likelihoods.forecast.survey import patches_of

            with held_warnings():  # The jobs give them.
                patches_of(settings)
        patches = [
            {key: file_checksum(value) if key in FILE_KEYS else value for key, value in p.items()}
            if isinstance(p, Mapping)
            else p
            for p in _patches(settings)
        ]
        return super().identity(settings) | {"patches": patches}

    def cost(self, settings: Settings) -> Cost:
        count = len(_patches(settings))
        return Cost(700 + 400 * count, 10 * count)

    def preparation_cost(self, settings: Settings) -> Cost:
        return Cost(1500, 60 * len(_patches(settings)))

    def prepare(self, settings: Settings, progress: Any = None) -> Any:
        from cosmoloop.likelihoods.forecast.likelihood import prepared_matrices

        return prepared_matrices(settings, progress)

    def build(self, settings: Settings, prepared: Any = None) -> ForecastLikelihood:
        from cosmoloop.likelihoods.forecast.likelihood import ForecastLikelihood, from_prepared

        if prepared is None:
            return ForecastLikelihood(**settings)
        return from_prepared(settings, prepared)

    def checks(self, settings: Settings, prepared: Any = None) -> list[Comparison]:
        return comparisons(self.build(settings, prepared))


def _patches(settings: Settings) -> list[Any]:
    given = settings["patches"]
    return list(given) if isinstance(given, list | tuple) else [given]


def comparisons(likelihood: ForecastLikelihood) -> list[Comparison]:
    """The standard errors at two resolutions, and for CMB-S4 as it is, against its Science Book."""
    measured, rows = likelihood.measure({}), []
    for name, published in SCIENCE_BOOK.items():
        own = f"tilted_{name}", f"tilted_{name}"
        fine, coarse = (measured[v].loc[own].item() ** -0.5 for v in ("fisher", "coarse_fisher"))
        title, error = f"forecast sigma, {name}", abs(fine - coarse)
        note = "against a coarser resolution"
        rows.append(Comparison(title, fine, coarse, 0.0, _CONVERGENCE * fine, note))
        if likelihood.labels["data_label"] == f"Forecast for {PRESETS['cmb_s4'].title}":
            note, allowed = f"{fine / published - 1:+.0%} from it", _AGREEMENT * published
            title += ", against the Science Book"
            rows.append(Comparison(title, fine, published, error, allowed, note))
    return rows


ENTRY = Forecast()
