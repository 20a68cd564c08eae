"""What a result says about its data. `labels` are a fit's attributes, or their `data_summary`."""

from collections.abc import Mapping
from typing import Any

_IF_ANY = "data_credit", "data_sha256", "data_caveat", "kept_fraction_of"


def data_labels(labels: Mapping[str, Any]) -> dict[str, Any]:
    """Which likelihood and which data made a result, as a plain dictionary."""
    optional = *_IF_ANY, f"{labels['likelihood']}_version"
    return {
        "likelihood": labels["likelihood"],
        "data_label": labels["data_label"],
        "is_planck": bool(labels["is_planck"]),
        **{name: labels[name] for name in optional if labels.get(name)},
        **{name: True for name in ("tilt", "is_forecast") if labels.get(name)},
    }


def source_text(labels: Mapping[str, Any]) -> str:
    """The name of the data, under a heading. A forecast is no data, and gets none."""
    return "Data: " * (not labels.get("is_forecast")) + str(labels.get("data_label", ""))


def source_lines(labels: Mapping[str, Any]) -> list[str]:
    """The data's name, and its credit and its caveat if it has them."""
    lines = [f"{source_text(labels)} (likelihood: {labels['likelihood']})"]
    extras = ("Credit", labels.get("data_credit")), ("Note", labels.get("data_caveat"))
    return lines + [f"{heading}: {text}" for heading, text in extras if text]


def kept_text(fraction: float, labels: Mapping[str, Any]) -> str:
    """What follows "keeps". Compressed data know only the information that is left in them."""
    whole = labels.get("kept_fraction_of")
    if whole and fraction >= 0.9995:
        return str(whole)
    return f"{fraction:.1%} of {whole or 'the Fisher information'}"


def why_not_planck(labels: Mapping[str, Any]) -> str:
    """Published numbers are for Planck's T+E data, so nothing else can be compared with them."""
    if labels["is_planck"] and labels.get("polarization", True):
        return ""
    return f"not comparable with Planck T+E: {labels['data_label']}"
