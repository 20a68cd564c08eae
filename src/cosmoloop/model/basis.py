"""A basis of the fields that the theory fixes by itself, however it is written.

Fields are numbers here, and 0 is the inflaton. Those that nothing has told apart yet form a cell.
The masses and the other quadratic terms split the cells first. Then each field that a tree can
make is given an axis of its own. The other fields appear in pairs, on a loop, and their couplings
are made as diagonal as they can be. Any choice that is left is a symmetry of all one-loop diagrams.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.expressions.formula import ROUNDING
from cosmoloop.mixing.vertices import Product

Polynomial = dict[Product, Any]
Rows = Mapping[int, list[tuple[int, float]]]  # each old field's new ones, with their weights

_NOISE = 1e-10  # A rotation leaves rounding errors below this, relative to the terms that it adds.
_DEGENERATE = 1e-9  # Eigenvalues this close, relative to the largest, are one.
_HIGHEST_ORDER = 5  # of a vertex in a bispectrum of one loop
_NAMED = 3  # of the fields in a combination


def natural_basis(kinds: Sequence[Hashable], polynomials: Sequence[Polynomial]) -> Floats:
    """An orthogonal matrix, with each new field as a column.

    Only fields of the same kind are rotated into each other, and the kinds must be sortable. The
    `polynomials` are real, and their kinetic terms are canonical.
    """
    if len(set(kinds[1:])) == len(kinds) - 1:
        return np.eye(len(kinds))
    search = _Search(kinds, polynomials)
    search.split_cells(highest_order=2)
    search.fix_sourced_fields()
    search.in_trees = set(search.ranks)
    while search.is_open:
        search.split_cells()
        search.fix(search.cells[0][0])
        search.fix_sourced_fields()
    return search.basis


def transformed(terms: Polynomial, matrix: Floats) -> Polynomial:
    """The same terms in new fields, where the old field i is row i of `matrix` times those."""
    n = len(matrix)
    rows = {
        i: [(n + j, weight) for j, weight in enumerate(matrix[i].tolist()) if weight]
        for i in np.flatnonzero((matrix != np.eye(n)).any(axis=1)).tolist()
    }
    if not rows:
        return terms
    # One factor is replaced at a time, and like terms are added before the next. Beside each
    # coefficient stands the sum of its parts' moduli. The new fields are n + j until the end.
    done: dict[Product, list[Any]] = defaultdict(lambda: [0.0, 0.0])
    pending: dict[Any, list[Any]] = {key: [c, abs(c)] for key, c in terms.items()}
    while pending:
        following: dict[Any, list[Any]] = defaultdict(lambda: [0.0, 0.0])
        for key, (c, size) in pending.items():
            sums = [(following[new], weight) for new, weight in _with_one_replaced(key, rows)]
            if not sums:
                product = Product(*key)
                sums = [(done[product.of([field % n for field in product.fields])], 1.0)]
            for pair, weight in sums:
                pair[0] += c * weight
                pair[1] += size * abs(weight)
        pending = following
    return {key: c for key, (c, size) in done.items() if abs(c) > _NOISE * size}


def _with_one_replaced(key: Any, rows: Rows) -> list[tuple[Any, float]]:
    """The parts of a `Product` after its first old field is replaced. With none, it is empty."""
    values, dots, gradients = key
    for i, field in enumerate(values):
        if field in rows:
            rest = values[:i] + values[i + 1 :]
            return [((tuple(sorted((*rest, j))), dots, gradients), w) for j, w in rows[field]]
    product = Product(*key)
    fields = product.fields
    for i, field in enumerate(fields):
        if field in rows:
            return [(product.of([*fields[:i], j, *fields[i + 1 :]]), w) for j, w in rows[field]]
    return []


def inverse_root(kinetic: Floats) -> Floats:
    """The symmetric change of the fields that makes this kinetic matrix the unit one."""
    if not np.triu(kinetic, 1).any():
        return np.diag(np.diag(kinetic) ** -0.5)
    sizes, vectors = np.linalg.eigh(kinetic)
    root = vectors / np.sqrt(sizes) @ vectors.T
    return np.where(np.abs(root) > ROUNDING * np.abs(root).max(), root, 0.0)


def combination_names(names: Sequence[str], basis: Floats) -> list[str]:
    """For each new field, an old one's name, or a text such as (0.71 x - 0.71 y)."""
    texts = []
    for column in np.linalg.inv(basis).round(12):
        used = np.flatnonzero(column).tolist()
        if len(used) == 1:
            texts.append(names[used[0]])
            continue
        largest = sorted(sorted(used, key=lambda i: -round(abs(column[i]), 9))[:_NAMED])
        parts = [f"{column[i] * np.sign(column[largest[0]]):.2g} {names[i]}" for i in largest]
        if len(used) > _NAMED:
            parts.append("...")
        texts.append(f"({' + '.join(parts).replace('+ -', '- ')})")
    return texts


def distinct(names: Sequence[str]) -> list[str]:
    """The same names, with primes on those that come again."""
    return [name + "'" * names[:i].count(name) for i, name in enumerate(names)]


class _Search:
    """`ranks` order the fields that are fixed, and `in_trees` are those that a tree can make."""

    def __init__(self, kinds: Sequence[Any], polynomials: Sequence[Polynomial]) -> None:
        self.count, self.polynomials = len(kinds), polynomials
        self.basis, self.ranks, self.in_trees = np.eye(self.count), {0: 0}, {*range(self.count)}
        fields = range(1, self.count)
        self.cells = [[i for i in fields if kinds[i] == kind] for kind in sorted(set(kinds[1:]))]
        self._rotated: dict[int, list[Polynomial]] = {}  # the terms of each order, in `basis`

    @property
    def is_open(self) -> bool:
        return any(len(cell) > 1 for cell in self.cells)

    def fix(self, field: int) -> None:
        self.ranks[field] = len(self.ranks)
        cells = ([i for i in cell if i != field] for cell in self.cells)
        self.cells = [cell for cell in cells if cell]

    def fix_sourced_fields(self) -> None:
        """A term that is linear in a cell, with its other factors fixed, gives an axis."""
        while self.is_open and (source := next(self._sources(), None)):
            fields, vector = source
            place = int(np.abs(vector).argmax())
            if len(fields) > 1:
                mirror = vector / np.linalg.norm(vector)
                mirror[place] += np.sign(mirror[place])
                reflection = np.eye(len(fields)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
                self._rotate(fields, reflection)
            self.fix(fields[place])

    def split_cells(self, highest_order: int = _HIGHEST_ORDER) -> None:
        """Into the eigenspaces of the terms with two factors that are not fixed."""
        while self.is_open and (split := next(self._splits(highest_order), None)):
            number, matrix = split
            cell = self.cells[number]
            values = np.diag(matrix)
            if np.abs(matrix - np.diag(values)).max() > _DEGENERATE / len(cell) / 8:
                values, vectors = np.linalg.eigh(matrix)
                self._rotate(cell, vectors)
            order = np.argsort(values, kind="stable")
            gaps = np.flatnonzero(np.diff(values[order]) > _DEGENERATE / len(cell) / 2) + 1
            parts = np.split(np.array(cell)[order], gaps)
            self.cells[number : number + 1] = [sorted(part.tolist()) for part in parts]

    def _sources(self) -> Iterator[tuple[list[int], Floats]]:
        for vector in self._couplings(1, _HIGHEST_ORDER):
            for cell in self.cells:
                if fields := [i for i in cell if vector[i]]:
                    yield fields, vector[fields]

    def _splits(self, highest_order: int) -> Iterator[tuple[int, Floats]]:
        """Each cell's number with a symmetric matrix on it that has more than one eigenvalue."""
        wide = [(number, cell) for number, cell in enumerate(self.cells) if len(cell) > 1]
        couplings = list(self._couplings(2, highest_order))
        couplings = [matrix / np.abs(matrix).max() for matrix in couplings if matrix.any()]
        for number, cell in wide:
            for matrix in self._matrices_on(cell, couplings):
                if np.ptp(np.linalg.eigvalsh(matrix + matrix.T)) > _DEGENERATE:
                    yield number, matrix + matrix.T

    def _matrices_on(self, cell: list[int], couplings: list[Floats]) -> Iterator[Floats]:
        """The couplings within the cell, and then those by way of another cell."""
        yield from (matrix[np.ix_(cell, cell)] for matrix in couplings)
        for other in self.cells:
            blocks = [matrix[np.ix_(cell, other)] for matrix in couplings]
            blocks = [block for block in blocks if block.any()]
            yield from (a @ b.T for i, a in enumerate(blocks) for b in blocks[: i + 1])

    def _couplings(self, count: int, highest_order: int) -> Iterator[Floats]:
        """The terms with `count` open factors: an array over those, for each choice of the rest.

        Their order does not depend on the basis. The masses come first.
        """
        for order in range(2, highest_order + 1):
            arrays: dict[Any, Floats] = defaultdict(lambda: np.zeros((self.count,) * count))
            for number, terms in enumerate(self._terms(order)):
                for key, c in terms.items():
                    for rest, fields in self._openings(key, count):
                        arrays[-len(key.values), number, rest][fields] += c
            yield from (arrays[kind] for kind in sorted(arrays))

    def _openings(self, key: Product, count: int) -> Iterator[tuple[Product, tuple[int, ...]]]:
        """Each order of its open factors, with the product in terms of ranks and of that order."""
        fields = key.fields
        places = [place for place, field in enumerate(fields) if field not in self.ranks]
        is_one_loop = sum(field not in self.in_trees for field in fields) <= 2
        if len(places) != count or not is_one_loop:
            return
        for order in permutations(places):
            marks = {place: self.count + i for i, place in enumerate(order)}
            rest = [marks.get(place) or self.ranks[field] for place, field in enumerate(fields)]
            yield key.of(rest), tuple(fields[place] for place in order)

    def _terms(self, order: int) -> list[Polynomial]:
        """High orders are dear to rotate, and the low ones usually decide."""
        if order not in self._rotated:
            self._rotated[order] = [
                transformed({k: c for k, c in terms.items() if len(k.fields) == order}, self.basis)
                for terms in self.polynomials
            ]
        return self._rotated[order]

    def _rotate(self, fields: list[int], rotation: Floats) -> None:
        turned = self.basis[:, fields] @ rotation
        self.basis[:, fields] = np.where(np.abs(turned) > _NOISE, turned, 0.0)
        self._rotated.clear()
