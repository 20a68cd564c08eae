"""Trees of two cubic vertices, in one channel of the trispectrum.

Each vertex is a source for the line between them. On each panel of the contour, the line's
transfer matrix turns a source into a kick at the panel's centre. The kicks are then carried from
early times to late ones as a response y, which obeys the free equation between them.

The line's propagator is <Y Y^T> = Sigma + i J / 2. Its part J orders the two vertices in time. Its
part Sigma is a sum over the vacuum's modes, in which the two vertices do not see each other.
"""

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.mixing import kernels, tails
from cosmoloop.mixing.contour import Contour, contour_for, gauss
from cosmoloop.mixing.modes import Modes
from cosmoloop.mixing.vertices import Vertices, assignments

_CELLS = 500_000  # entries of transfer matrices that are held at once


def exchange(modes: Modes, vertex: Floats, momenta: Floats, precision: float) -> Floats:
    """The value and its terms' size, with the legs 0 and 1 at one vertex and 2 and 3 at the other.

    `vertex` is from `vertex_tensors`. `momenta` is [leg, component]. The longest of the legs and
    the line is 1.
    """
    k, line = np.linalg.norm(momenta, axis=1), float(np.linalg.norm(momenta[0] + momenta[1]))
    softest = (k[0], k[1], line), (k[2], k[3], line)
    contour = contour_for(modes, precision, (*k, line), softest, line)
    tensors = [_tensor(vertex, *momenta[i : i + 2]) for i in (0, 2)]
    sources = _sources(modes, contour, tensors, k)
    pulls, to_centre, to_end = _pulls(modes, contour, sources, np.log(line))
    real, symplectic = contour.real_panels, modes.theory.symplectic
    _, weights, onward = gauss(contour.order)
    # From here on the panels run from early to late, and each array ends in [component, vertex].
    radii = contour.radii[::-1, None, None, None]
    weighted = pulls * radii * weights[:, None, None]
    earlier = symplectic @ (onward @ (pulls * radii).reshape(len(pulls), len(onward), -1)).reshape(
        pulls.shape
    )
    kicks, early = symplectic @ weighted.sum(axis=1), len(pulls) - real
    steps = to_end @ to_centre

    # Off the real axis, the response's part in the vacuum grows. It is taken out at each step.
    start = modes.falling(contour.ends[-1] + np.log(line))
    frames = kernels.frames(steps[:early], start)[1:]
    vacuum = frames @ frames.conj().swapaxes(1, 2)
    rest = np.eye(len(symplectic)) - vacuum
    y = _respond(
        rest @ steps[:early], np.zeros(kicks.shape[1:]), rest @ to_end[:early] @ kicks[:early]
    )
    before = to_centre[:early] @ y[:-1]
    removed = symplectic @ vacuum @ to_end[:early] @ (before + kicks[:early])
    terms: list[np.ndarray] = [
        _crossed(weighted[:early], earlier[:early] + before[:, None]).imag,
        -_crossed(y[1:], removed).imag,
        -(y[-1, :, 0].conj() * (symplectic @ y[-1, :, 1])).imag,
    ]

    # On the real axis the later vertex gives its imaginary part, and the earlier its real one.
    first = modes.canonical(modes.turn + np.log(line))
    no_kicks = np.zeros((real, *first.shape))
    columns = _respond(steps[early:], first, no_kicks)
    amplitudes = (to_centre[early:] @ columns[:-1]).swapaxes(1, 2) @ weighted[early:].sum(1).imag
    amplitudes = np.concatenate([amplitudes, [-first.T @ symplectic @ y[-1].imag]])
    y = _respond(steps[early:], y[-1].real, to_end[early:] @ kicks[early:].real)
    before = to_centre[early:] @ y[:-1]
    terms.append(2 * _crossed(weighted[early:].imag, (earlier[early:] + before[:, None]).real))
    if tails.has_tail(modes.theory):
        ordered, late = _tail(modes, contour.ends[0].real, tensors, k, y[-1].real, columns[-1])
        terms.append(ordered)
        amplitudes = np.concatenate([amplitudes, [late]])
    total, sizes = amplitudes.sum(axis=0), np.abs(amplitudes).sum(axis=0)
    sizes += np.abs(first.T @ symplectic) @ np.abs(kicks[:early]).max(axis=0)
    value = sum(term.sum() for term in terms) + 4 * np.vdot(total[:, 0], total[:, 1]).real
    size = sum(np.abs(term).sum() for term in terms) + 4 * _crossed(np.abs(total), sizes).sum()
    return np.array([value, size])


def vertex_tensors(cubic: Vertices, n: int) -> Floats:
    """The vertices by the rows of their three legs. The first axis is for the terms with no
    gradient, and then for those that contract the legs 0 and 1, 0 and 2, or 1 and 2."""
    tensors = np.zeros((4, 2 * n, 2 * n, 2 * n))
    for vertex, coefficient in cubic.items():
        for (rows, pairs), number in assignments(vertex, n).items():
            tensors[sum(map(sum, pairs))][rows] += coefficient * number
    return tensors


def _tensor(vertex: Floats, a: Floats, b: Floats) -> Floats:
    """The vertex as [gradients, row of one leg, row of the other, row of the line]."""
    shares = np.array([[1, 0, 0, 0], [0, -a @ b, a @ (a + b), b @ (a + b)]])
    return (shares @ vertex.reshape(4, -1)).reshape(2, *vertex.shape[1:])


def _sources(modes: Modes, contour: Contour, tensors: list[Floats], k: Floats) -> Complexes:
    """What multiplies the line's Y at each node, as [panel, node, component, vertex]."""
    size, nodes = 2 * len(modes.theory), contour.nodes
    legs, root = modes.legs(k, nodes, np.arange(size)), np.exp(nodes / 2)
    cube = root * root * root
    powers = np.array([cube, cube * cube * root])[:, None]
    sources = []
    for tensor, (one, other) in zip(tensors, (legs[:2], legs[2:]), strict=True):
        pairs = (one[:, None] * other).reshape(size**2, -1)
        matrices = (tensor @ modes.theory.readout).reshape(2, size**2, size).swapaxes(1, 2)
        sources.append(((matrices @ pairs.view(float)).view(complex) * powers).sum(axis=0))
    return np.array(sources).T.reshape(-1, contour.order, size, 2)


def _pulls(
    modes: Modes, contour: Contour, sources: Complexes, shift: float
) -> tuple[Complexes, Complexes, Complexes]:
    """With the early panels first: the sources as seen from their panel's centre, and the
    transfer matrices from its early end to its centre, and from there to its late end."""
    centres = contour.centres + shift
    offsets = contour.radii[:, None] * np.append(gauss(contour.order)[0], [1, -1])
    chunk = max(_CELLS // (offsets.shape[1] * sources.shape[2] ** 2), 1)
    pulls, ends = [], []
    for first in range(0, len(centres), chunk):
        own = slice(first, first + chunk)
        transfers = modes.transfers(centres[own], offsets[own])
        pulls.append(transfers[:, :-2].swapaxes(2, 3) @ sources[own])
        ends.append(transfers[:, -2:].copy())
    to_early, to_late = np.concatenate(ends)[::-1].swapaxes(0, 1)
    return np.concatenate(pulls)[::-1], modes.inverse(to_early), to_late


def _respond(steps: Complexes, first: Floats | Complexes, kicks: Floats | Complexes) -> Complexes:
    return kernels.recur(
        np.ascontiguousarray(steps), np.concatenate([[first], kicks], dtype=complex)
    )


def _crossed(left: Floats | Complexes, right: Floats | Complexes) -> Complexes:
    """The terms of each vertex's `left` with the other's `right`."""
    return np.asarray(left * right[..., ::-1])


def _tail(
    modes: Modes, u: float, tensors: list[Floats], k: Floats, y: Floats, columns: Complexes
) -> tuple[Floats, Complexes]:
    """Beyond the time u: the ordered terms, and each vertex's amplitudes of the vacuum's modes."""
    theory, scale = modes.theory, np.exp(1.5 * u)
    legs = modes.legs(k, np.array([u], complex), range(2 * len(theory)))[:, :, 0] * scale
    r, readout, own = (
        tails.late_state(theory, legs.real),
        tails.late_readout(theory),
        theory.decaying,
    )
    symplectic, v = theory.symplectic[np.ix_(own, own)], legs.imag / scale**2
    vertex = tensors[0][0] @ readout  # Without gradients the two are the same, and symmetric.
    force = np.einsum("abc,ai,bj,dc->dij", vertex, readout, readout, symplectic)
    ordered, amplitudes = [], []
    for here, there in (0, 1), (1, 0):
        a, b, c, d = 2 * here, 2 * here + 1, 2 * there, 2 * there + 1
        # Im K / tau^3 goes by no momentum, so the vertex is linear in the sum of its two states.
        coupling, state = np.einsum("abc,a,bi->ic", vertex, v[a], readout), r[a] + r[b]
        triple = tails.settled(theory, np.einsum("i,j,k->ijk", state, r[c], r[d]), 3)
        pair = np.outer(state, scale * y[own, there]) + np.einsum("ijk,djk->id", triple, force)
        ordered.append(2 * coupling * tails.settled(theory, pair, 2))
        pairs = tails.settled(theory, np.einsum("i,cm->mic", state, scale * columns[own]), 2)
        amplitudes.append(np.einsum("ic,mic->m", coupling, pairs))
    return np.array(ordered), np.array(amplitudes).T
