"""`cosmoloop eval` for a model file."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cosmoloop.commands.model_file import FilePoint, points_in_file
from cosmoloop.commands.numbers import result_line
from cosmoloop.core.errors import InputError, OmissionWarning
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.studies.scan import Record

# By the count of numbers after --k: the legs, and the methods that give the sum and its terms.
_CORRELATORS = {
    1: (2, "power_spectrum_correction", "power_spectrum_terms"),
    3: (3, "bispectrum", "bispectrum_terms"),
    9: (4, "trispectrum", "trispectrum_terms"),
}


def evaluate_file(path: Path, arguments: Namespace) -> None:
    """Print the correlator at each point of the file's scan, or with no momenta its prediction."""
    if arguments.k and len(arguments.k) not in _CORRELATORS:
        raise InputError(f"--k takes 1, 3 or 9 numbers for a model, not {len(arguments.k)}")
    scale, notes = arguments.renormalization_scale, []
    points = points_in_file(path, arguments.model, arguments.couplings or [], scale)
    varied = [n for n in points[0].scanned if len({point.scanned[n] for point in points}) > 1]
    for point in points:
        where = {name: point.scanned[name] for name in varied}
        with held_warnings(OmissionWarning) as caught:
            record, lines = (_correlator if arguments.k else _prediction)(point, arguments)
        own = list(dict.fromkeys([*point.notes, *map(str, caught)]))
        record |= {"renormalization_scale": point.renormalization_scale, "parameters": where}
        notes += own
        if arguments.json:
            print(json.dumps(record | {"notes": own}))
        for name, text in () if arguments.json else lines.items():
            label = ", ".join([*(f"{key} = {value}" for key, value in where.items()), name])
            print(f"{label.strip(', ')}: " * bool(label) + text)
    for note in () if arguments.json else dict.fromkeys(notes):
        warn(note, OmissionWarning)


def _correlator(point: FilePoint, arguments: Namespace) -> tuple[Record, dict[str, str]]:
    """As plain data, and as a line for each term."""
    legs, whole, by_term = _CORRELATORS[len(arguments.k)]
    model, couplings = point.model, point.couplings
    momenta = np.reshape(arguments.k, (3, 3)) if legs == 4 else arguments.k
    options: Record = dict(zip(["k"] if legs == 2 else ["k1", "k2", "k3"], momenta, strict=True))
    options["renormalization_scale"] = scale = point.renormalization_scale
    options |= {} if arguments.rtol is None else {"rtol": arguments.rtol}
    if model.interactions and not model.terms(legs):
        raise InputError(f"the model has no diagram with {legs} legs. {' '.join(point.notes)}")
    if couplings or not model.interactions:
        found = {"": getattr(model, whole)(couplings=couplings, **options)}
        record = _plain(found[""]) | {"couplings": couplings}
    else:
        found = getattr(model, by_term)(**options)
        record = {"terms": {name: _plain(each) for name, each in found.items()}}
    divergent = [d.term for d in model.diagrams(legs, couplings) if d.divergent]
    lines = {
        name: result_line(each, scale if name in divergent or (divergent and not name) else None)
        for name, each in found.items()
    }
    return record | {"correlator": whole, "k": arguments.k}, lines


def _prediction(point: FilePoint, arguments: Namespace) -> tuple[Record, dict[str, str]]:
    model, scale = point.model, point.renormalization_scale
    sky = model.predict(point.couplings, arguments.rtol, scale)
    names = "P_sr", "Z", "f_nl", "f_nl_error", "method", "verdict"
    record = {name: getattr(sky, name) for name in names}
    record |= {"couplings": point.couplings, "checks": [asdict(check) for check in sky.checks]}
    lines = [
        f"f_NL = {sky.f_nl:.6g} +- {sky.f_nl_error:.1g} ({sky.method}), with Z = {sky.Z:.6g}",
        str(model.expand(point.couplings, scale)) if model.lagrangian else f"P_sr = {sky.P_sr:.6g}",
        f"Validity: {sky.verdict}",
        *(f"  {check.status:<10} {check.name}: {check.sentence}" for check in sky.checks),
    ]
    return record, {"": "\n".join(lines)}


def _plain(result: Estimate) -> dict[str, Any]:
    """JSON has no complex numbers, so the parity-odd part gets a key of its own."""
    odd = {"imaginary_part": result.value.imag} if isinstance(result.value, complex) else {}
    return vars(result) | {"value": result.value.real} | odd
