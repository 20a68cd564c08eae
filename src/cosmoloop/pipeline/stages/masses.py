"""The integrals behind the mass scan, the power spectrum and the collider signal."""

from functools import cache, partial
from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record
from cosmoloop.core.saves import Saves, saved_piece
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.methods import LOOPS
from cosmoloop.pipeline.progress import progress_lines


def factor(nu: str, scale: float | None, method: str) -> dict[str, Any]:
    from cosmoloop.paper.power_spectrum import factor_beside

    found = factor_beside(method, nu, scale)
    return {"factor": {"value": found.value, "error": found.error, "method": found.method}}


def scan_shard(
    masses: list[str], rtol: float, scale: float | None, method: str, saves: Saves | None = None
) -> dict[str, Any]:
    from cosmoloop.paper.power_spectrum import factor_beside
    from cosmoloop.paper.templates import mass_groups, scan_templates

    def factor_of(nu: str) -> Dataset:
        return Dataset(attrs={"power_spectrum_factor": factor_beside(method, nu, scale).value})

    @cache
    def templates_of(group: tuple[str, ...]) -> dict[str, Any]:
        return dict(zip(group, scan_templates(group, rtol, scale, method), strict=True))

    def template_of(group: tuple[str, ...], nu: str, diagram: str) -> Dataset:
        return templates_of(group)[nu][diagram].to_dataset()

    parsed = [read_mass(nu) for nu in masses]
    groups = [tuple(mass.label for mass in each) for each in mass_groups(parsed, method)]
    pieces, progress = {}, progress_lines()
    for done, nu in enumerate(masses, 1):
        (group,) = (each for each in groups if nu in each)
        pieces[f"nu{nu}"] = saved_piece(saves, f"nu{nu}", partial(factor_of, nu))
        for diagram in LOOPS:
            name = f"nu{nu}/{diagram}"
            pieces[name] = saved_piece(saves, name, partial(template_of, group, nu, diagram))
        progress(done, len(masses))
    return {"templates": DataTree.from_dict(pieces)}


def power_spectrum(masses: list[Any] | None, scale: float | None) -> dict[str, Any]:
    from cosmoloop.paper.power_spectrum import power_spectrum_table

    table = power_spectrum_table(masses, scale)
    return {"dataset": table, "table": _rows(table)}


def signal(masses: list[float] | None, frequency_masses: list[float]) -> dict[str, Any]:
    from cosmoloop.paper.signal import frequency_table, oscillation_table, signal_table

    amplitudes, frequencies = signal_table(masses), frequency_table(frequency_masses)
    return {
        "signal": amplitudes,
        "signal_table": _rows(amplitudes),
        "oscillation": oscillation_table(frequency_masses),
        "frequency": frequencies,
        "frequency_table": _rows(frequencies),
    }


def _rows(table: Dataset) -> list[Record]:
    return table.to_dataframe().reset_index().to_dict("records")
