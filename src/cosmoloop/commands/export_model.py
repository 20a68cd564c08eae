"""`cosmoloop export` for a model file: its whole shape at given couplings."""

from pathlib import Path
from typing import Any

from cosmoloop.commands.model_file import points_in_file
from cosmoloop.core.errors import InputError
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.templates.choice import choose_point


def predicted_sky(path: Path, model: str | None, couplings: list[str], **point: Any) -> Sky:
    """The prediction at one point of the file's scan."""
    points = points_in_file(path, model, couplings)
    keys = [(str(i), each.parameters) for i, each in enumerate(points)]
    own = points[choose_point(keys, point["point"], point["parameters"], str(path))[0]]
    if own.model.parameters and not own.couplings:
        raise InputError(f"give the values of the couplings of {path}, as in --couplings g=1e-4")
    return own.model.predict(own.couplings, renormalization_scale=own.renormalization_scale)
