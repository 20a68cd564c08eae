"""The integrals behind the mass scan, the power spectrum and the collider signal."""

from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record


def factor(nu: str, scale: float | None, method: str) -> dict[str, Any]:
    from cosmoloop.paper.power_spectrum import factor_beside

    found = factor_beside(method, nu, scale)
    return {"factor": {"value": found.value, "error": found.error, "method": found.method}}


def scan_shard(masses: list[str], rtol: float, scale: float | None, method: str) -> dict[str, Any]:
    from cosmoloop.paper.power_spectrum import factor_beside
    from cosmoloop.paper.templates import scan_templates

    groups = {}
    for nu, templates in zip(masses, scan_templates(masses, rtol, scale, method), strict=True):
        factor = factor_beside(method, nu, scale).value
        groups[f"nu{nu}"] = Dataset(attrs={"power_spectrum_factor": factor})
        groups |= {f"nu{nu}/{name}": shape.to_dataset() for name, shape in templates.items()}
    return {"templates": DataTree.from_dict(groups)}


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
