"""`cosmoloop eval` for a model file."""

import json
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from cosmoloop.commands.numbers import result_line, typed_number
from cosmoloop.core.errors import InputError, OmissionWarning, blaming
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.warning import warn
from cosmoloop.core.yaml_input import YamlDocument
from cosmoloop.model.entries import check_names
from cosmoloop.studies.family import KEYS, Case, cases_of
from cosmoloop.studies.scan import Record, coordinates
from cosmoloop.studies.ties import constrained_coupling, read_ties

# By the count of numbers after --k: the legs, and the methods that give the sum and its terms.
_CORRELATORS = {
    1: (2, "power_spectrum_correction", "power_spectrum_terms"),
    3: (3, "bispectrum", "bispectrum_terms"),
    9: (4, "trispectrum", "trispectrum_terms"),
}


def evaluate_file(path: Path, arguments: Namespace) -> None:
    """Print the correlator at each point of the file's scan."""
    if len(arguments.k) not in _CORRELATORS:
        raise InputError(f"--k takes 1, 3 or 9 numbers for a model, not {len(arguments.k)}")
    document = YamlDocument.from_file(path)
    document.drop_anchors([*KEYS, "models", "couplings"])
    place, entry = _chosen_entry(document, arguments.model)
    stored = entry.pop("couplings", None)
    if arguments.renormalization_scale is not None:
        entry["renormalization_scale"] = arguments.renormalization_scale
    try:
        cases = cases_of(entry)
        if not isinstance(stored, dict | None):
            with blaming("couplings"):
                raise InputError(f"it must be a section such as {{g: 1}}, not {stored!r}")
    except InputError as error:
        document.refuse_key(f"{place}.{error.key or ''}".strip("."), str(error))
    given = {name: typed_number(name, str(value)) for name, value in (stored or {}).items()}
    given |= _typed_couplings(arguments.couplings or [])
    varied = coordinates([case.point for case in cases])
    for i, case in enumerate(cases):
        where = {name: values[i] for name, values in varied.items()}
        _report(case, _with_ties(case, entry, given), where, arguments)
    for note in () if arguments.json else dict.fromkeys(n for case in cases for n in case.notes):
        warn(note, OmissionWarning)


def _chosen_entry(document: YamlDocument, name: str | None) -> tuple[str, Record]:
    """The model's dotted key in the file, and its entry."""
    models = document.content.get("models")
    if models is None and name is None:
        return "", dict(document.content)
    if not isinstance(models, dict) or not models:
        document.refuse_key("models", "the file has no named model under `models`")
    if name is None and len(models) > 1:
        raise InputError(f"the file has the models {', '.join(models)}: choose one with --model")
    name = next(iter(models)) if name is None else name
    check_names("model", [name], list(models))
    if not isinstance(models[name], dict):
        document.refuse_key(f"models.{name}", "a model needs `fields` and `interactions`")
    return f"models.{name}", dict(models[name])


def _typed_couplings(words: list[str]) -> dict[str, float]:
    values: dict[str, float] = {}
    for word in (part for each in words for part in re.split(r",\s*(?=\w+\s*=)", each)):
        name, equals, text = (part.strip() for part in word.rstrip(",").partition("="))
        if not equals or name in values:
            raise InputError(f"--couplings takes NAME=VALUE, once for each name, not {word!r}")
        values[name] = typed_number(f"the coupling {name}", text)
    return values


def _with_ties(case: Case, entry: Record, given: dict[str, float]) -> dict[str, float]:
    """If only the coupling of the file's `ties` is given, the values of the rest follow from it."""
    names, ties = list(case.model.interactions), entry.get("ties")
    if len(given) != 1 or not ties:
        return given
    coupling = constrained_coupling(names, entry.get("coupling"), ties)
    if coupling is None or coupling not in given:
        return given
    tied = read_ties(names, coupling, ties, case.point.constants)
    return {name: float(tie(given[coupling])) for name, tie in tied.items()}


def _report(case: Case, couplings: dict[str, float], where: Record, arguments: Namespace) -> None:
    legs, whole, by_term = _CORRELATORS[len(arguments.k)]
    momenta = np.reshape(arguments.k, (3, 3)) if legs == 4 else arguments.k
    options: Record = dict(zip(["k"] if legs == 2 else ["k1", "k2", "k3"], momenta, strict=True))
    options["renormalization_scale"] = scale = case.renormalization_scale
    options |= {} if arguments.rtol is None else {"rtol": arguments.rtol}
    terms = case.model.terms(legs)
    if not terms:
        raise InputError(f"the model has no diagram with {legs} legs. {' '.join(case.notes)}")
    if couplings:
        found = {"": getattr(case.model, whole)(couplings=couplings, **options)}
    else:
        found = getattr(case.model, by_term)(**options)
    if arguments.json:
        plain = {name: _plain(each) for name, each in found.items()}
        record = plain[""] | {"couplings": couplings} if couplings else {"terms": plain}
        record |= {"correlator": whole, "k": arguments.k, "renormalization_scale": scale}
        print(json.dumps(record | {"parameters": where, "notes": case.notes}))
        return
    for name, each in found.items():
        divergent = any(term.divergent for term in ([terms[name]] if name else terms.values()))
        label = ", ".join([*(f"{key} = {value}" for key, value in where.items()), name]).strip(", ")
        print(f"{label}: " * bool(label) + result_line(each, scale if divergent else None))


def _plain(result: Estimate) -> dict[str, Any]:
    """JSON has no complex numbers, so the parity-odd part gets a key of its own."""
    odd = {"imaginary_part": result.value.imag} if isinstance(result.value, complex) else {}
    return vars(result) | {"value": result.value.real} | odd
