"""One text file of noise curves: N_l in square microkelvin, with the beam divided out."""

from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.forecast import noise_header
from cosmoloop.templates.table_columns import column_place
from cosmoloop.templates.table_file import read_content
from cosmoloop.templates.table_text import Layout, TextTable

ARCMIN = np.pi / (180 * 60)
ADVICE = (
    "It needs the columns ell, TT and EE, where the noise is N_l in square microkelvin, with the "
    "beam divided out and no factor l (l + 1) / 2 pi"
)


class NoiseFile:
    """Its columns are numbered from 1, and the multipoles' column counts.

    `names` has the name of every other column, or "". `subjects` are the spectra that the title
    and the comments mention, unless the names of the columns say more.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser()
        content = read_content(self.path)
        if not isinstance(content, bytes):
            raise InputError(f"the noise curves in {path} must be text. {ADVICE}")
        is_header = noise_header.names_multipole
        self._table = table = TextTable(path, content, Layout(2, ADVICE, is_header, is_header))
        # An empty column keeps its number, so that the next one is not taken for it.
        self._places = {cell - table.filled[0] + 1: i for i, cell in enumerate(table.filled)}
        self._header = [
            table.names[self._places[number]] if number in self._places else ""
            for number in range(1, max(self._places) + 1)
        ]
        names = dict(enumerate(self._header, 1))
        self._multipole = next((n for n in names if noise_header.is_multipole(names[n])), 1)
        self.names = {number: names[number] for number in names if number != self._multipole}
        if not self.names:
            raise InputError(f"{path} has only one column. {ADVICE}")
        self.subjects: list[str] = []
        if not any(map(noise_header.spectrum_of, self.names.values())):
            self.subjects = noise_header.spectra_in(" ".join([*table.titles, *table.comments]))

    def number_of(self, column: str | int) -> int:
        """The number of a column that the user gave by its name or its number."""
        number = column_place(self.path, self._header, str(column).strip()) + 1
        if number == self._multipole:
            raise InputError(
                f"column {number} of {self.path} holds the multipoles. Columns are counted from 1"
            )
        return number

    def spectra_of(self, number: int) -> list[str]:
        """What the header says that a column may hold. It is empty if the header does not say."""
        spectrum = noise_header.spectrum_of(self.names[number])
        return [spectrum] if spectrum else self.subjects

    def curve(self, number: int, multipoles: Floats) -> Floats:
        """A column's noise at these multipoles. It is infinite where nothing is observed."""
        if noise_header.is_rescaled(self.names[number]):
            raise InputError(f"{self.path} seems to hold D_l. {ADVICE}")
        unobserved = np.full(len(multipoles), np.inf)
        if number not in self._places:
            return unobserved
        blocks = self._table.blocks([self._places[number]], self._places[self._multipole], True)
        if not blocks:
            raise InputError(f"the multipoles in {self.path} are no numbers. {ADVICE}")
        (noise, ell), lines, _ = blocks[0]
        if not np.any(np.isfinite(noise) & (noise != 0)):
            return unobserved
        noise = np.where(np.isnan(noise) & (ell < 2), 0, noise)
        is_faulty = ~(noise >= 0) | ~(ell >= 0) | ~np.isfinite(ell)
        if is_faulty.any():
            raise InputError(
                f"{self.path}, line {lines[is_faulty][0]}: a number is negative or missing. Write "
                "a noise of 0 for a multipole that is not observed"
            )
        self._check_multipoles(ell, lines)
        # A zero stands for a multipole that is not observed, as in files that begin at l = 0.
        order = np.argsort(ell)
        logs = np.log(np.minimum(np.where(noise > 0, noise, np.inf), 1e300))
        curve = np.exp(np.interp(multipoles, ell[order], logs[order], left=700, right=700))
        return np.where(curve < 1e299, curve, np.inf)

    def _check_multipoles(self, ell: Floats, lines: np.ndarray) -> None:
        if len(np.unique(ell)) < max(len(ell), 2) or ell.max() < 10:
            raise InputError(
                f"{self.path} must give each multipole once, and reach l = 10. {ADVICE}"
            )
        top = int(ell.argmax())
        if 0 < top < len(ell) - 1 and ell[top] < 1000 and ell[top + 1] < min(10, ell[top] / 10):
            raise InputError(
                f"{self.path}, line {lines[top + 1]}: l falls from {ell[top]:g} to "
                f"{ell[top + 1]:g}. Write the multipoles with no mark between the thousands"
            )
