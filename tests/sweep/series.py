"""Closed forms in many digits, with no lattice: an exchange, and the first order of a mixing."""

import mpmath as mp


def exchange(nu, kappa, energies, powers, ads=False):
    """Two vertices on a line with c q = 1. The first energy must exceed 1 and the second energy.

    The second vertex, attached by the propagator, is a Frobenius series plus a rising mode, and the
    first integrates that term by term. AdS needs kappa = 0.
    """
    with mp.workdps(80):
        mu = mp.mpc(complex(nu).imag, complex(nu).real) + mp.mpf(10) ** -30  # off every pole
        k, energies = mp.mpc(0, kappa), [mp.mpf(e) for e in energies]
        powers = [mp.mpc(p) + mp.mpf(10) ** -25 for p in powers]
        if ads:
            return complex(_branch(mu, k, energies, powers, True)[0])
        plus = _branch(mu, k, energies, powers, False)
        minus = [mp.conj(a) for a in _branch(mu, k, energies, map(mp.conj, powers), False)]
        return complex(plus[0] + minus[0] + plus[1] * minus[2] + plus[2] * minus[1])


def _branch(mu, k, energies, powers, ads):
    """The ordered integral of both vertices, and that of each with a falling mode."""
    (hard, soft), (s, t) = energies, (p + 2.5 for p in powers)
    count = 60 + int(130 / mp.log(hard / max(soft, 1)))

    def integrated(lowest, first, source):
        """Solves ((x d/dx)^2 - x^2 + 2 k x - mu^2) y = `source` x^lowest exp(-soft x)."""
        before, this, total, moment = 0, first, 0, mp.gamma(s + lowest) / hard ** (s + lowest)
        for n in range(1, count):
            total += this * moment
            moment, source = moment * (s + lowest + n - 1) / hard, -source * soft / n
            before, this = this, (source + before - 2 * k * this) / ((lowest + n) ** 2 - mu**2)
        return total

    def falling(s, energy):
        """DLMF 13.23.4."""
        value = mp.gamma(s + mu) * mp.gamma(s - mu) * mp.rgamma(s + 0.5 - k) / 2**s
        return value * mp.hyp2f1(s - mu, s + mu, s + 0.5 - k, (1 - energy) / 2)

    background = integrated(t, 1 / (t**2 - mu**2), 1)
    if ads:
        rising = mp.sqrt(mp.pi) * integrated(mu, 2**-mu / mp.gamma(1 + mu), 0)
        return [rising * falling(t, soft) - background]
    boost = mp.expjpi(-k / 2)
    rising = -boost * sum(
        mp.gamma(-2 * m) * mp.rgamma(0.5 - m + k) * mp.expjpi(-0.5 - m) * integrated(m, 2**m, 0)
        for m in (mu, -mu)
    )
    first, second = mp.expjpi((2.5 - s) / 2), mp.expjpi((2.5 - t) / 2)
    alone = first * boost * falling(s, hard), second * boost * falling(t, soft)
    return first * (rising * alone[1] + second * background), *alone


def mixing(nu):
    """The coefficient of rho^2 in 2 k^3 P for rho phi_t s (Huenupi et al., arXiv:2606.18248)."""
    with mp.workdps(60):
        rho = mp.mpf(10) ** -20
        i_nu = 1j * mp.sqrt(mp.mpc(nu) ** 2 + rho**2)
        gammas = [
            mp.gamma(0.75 + (a * i_nu + 1j * b * rho) / 2) for a in (1, -1) for b in (0, 1, -1)
        ]
        z = (gammas[0] * gammas[3]) ** 2 / mp.fprod(gammas[1:3] + gammas[4:])
        return float(mp.re(z - 1) / rho**2)


def conformal_triple_exchange(momenta):
    """Three vertices of power -2 about one of power -4. Each branch of that one diverges at late
    times, so its path starts on the real axis, where the imaginary part does not."""

    def integrand(x):
        mixed = (
            0.5j * x / k * (mp.expj(k * x) * mp.e1(2j * k * x)
                            + mp.expj(-k * x) * (mp.euler + mp.log(-2j * k * x)))
            for k in momenta
        )  # fmt: skip
        return mp.fprod(mixed) / x**4

    real = mp.quad(lambda x: integrand(x).imag, [1e-13, 1e-6, 1e-3, 0.1, 1])
    return float(-2 * (real - mp.quad(lambda y: integrand(1 - 1j * y), [0, 2, 8, 40]).real))
