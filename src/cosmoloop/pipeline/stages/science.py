"""The integrals behind the mass scan, the power spectrum and the collider signal."""

from typing import Any

from xarray import Dataset, DataTree


def factor(nu: str, scale: float | None) -> dict[str, Any]:
    from cosmoloop.science.power_spectrum import power_spectrum_factor

    found = power_spectrum_factor(nu, scale)
    return {"factor": {"value": found.value, "error": found.error, "method": found.method}}


def scan_shard(masses: list[str], rtol: float, scale: float | None) -> dict[str, Any]:
    from cosmoloop.science.power_spectrum import power_spectrum_factor
    from cosmoloop.templates.build import scan_templates

    groups = {}
    for nu, templates in zip(masses, scan_templates(masses, rtol, scale), strict=True):
        factor = power_spectrum_factor(nu, scale).value
        groups[f"nu{nu}"] = Dataset(attrs={"power_spectrum_factor": factor})
        groups |= {f"nu{nu}/{name}": shape.to_dataset() for name, shape in templates.items()}
    return {"templates": DataTree.from_dict(groups)}
