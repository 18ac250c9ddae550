"""What SciPy and mpmath say that a filter is."""
import mpmath
import numpy as np
from scipy import signal


def band_edges(centre, width, rate):
    half = np.pi * width / rate
    middle = np.arccos(np.cos(2 * np.pi * centre / rate) * np.cos(half))
    return np.array([middle - half, middle + half]) * rate / (2 * np.pi)


def scipy_filter(rate, type, family="butterworth", order=2, freq=1000, bandwidth=None, ripple=1, attenuation=60):
    edges = band_edges(freq, bandwidth or freq, rate) if type.startswith("band") else freq
    ftype = {"butterworth": "butter", "chebyshev": "cheby1", "inverse-chebyshev": "cheby2", "elliptic": "ellip",
             "bessel": "bessel_mag"}[family]
    return signal.iirfilter(order, edges, ripple, attenuation, type, ftype=ftype, output="sos", fs=rate)


def exact_prototype(family, order, ripple=1, attenuation=60):
    """Zeros, poles and the gain at 0 Hz, in the working precision of mpmath."""
    epsilon, stop_epsilon = (mpmath.sqrt(mpmath.power(10, mpmath.mpf(loss) / 10) - 1) for loss in (ripple, attenuation))
    angles = [mpmath.pi * (2 * index + 1) / (2 * order) for index in range(order)]
    trough = 1 if order % 2 else 1 / mpmath.sqrt(1 + epsilon**2)

    def ellipse(inverse_epsilon):
        return [1j * mpmath.cos(angle - 1j * mpmath.asinh(inverse_epsilon) / order) for angle in angles]

    if family == "butterworth":
        return [], [1j * mpmath.expj(angle) for angle in angles], 1
    if family == "chebyshev":
        return [], ellipse(1 / epsilon), trough
    if family == "inverse-chebyshev":
        zeros = [1j / mpmath.cos(angle) for angle in angles if abs(mpmath.cos(angle)) > 1e-20]
        return zeros, [1 / pole for pole in ellipse(stop_epsilon)], 1
    if family == "elliptic":
        return (*exact_elliptic(order, epsilon, stop_epsilon), trough)
    terms = [mpmath.fac(2 * order - k) / (2**(order - k) * mpmath.fac(k) * mpmath.fac(order - k))
             for k in range(order, -1, -1)]
    half_power = mpmath.findroot(lambda w: abs(mpmath.polyval(terms, 1j * w) / terms[-1])**2 - 2, (0.5, 10), "bisect",
                                 tol=1e-40)
    return [], [root / half_power for root in mpmath.polyroots(terms, maxsteps=500, extraprec=400)], 1


def exact_elliptic(order, epsilon, stop_epsilon):
    small = (epsilon / stop_epsilon)**2
    m = mpmath.mfrom(q=mpmath.qfrom(m=small)**(mpmath.mpf(1) / order))
    quarter = mpmath.ellipk(m)
    offset = mpmath.ellipf(mpmath.atan(1 / epsilon), 1 - small) * quarter / (order * mpmath.ellipk(small))
    places = [quarter * (2 * index + 1) / order for index in range(order)]
    peaks = [mpmath.ellipfun("cd", place, m=m) for place in places]
    zeros = [1j / (mpmath.sqrt(m) * peak) for peak in peaks if abs(peak) > 1e-20]
    return zeros, [1j * mpmath.ellipfun("cd", place - 1j * offset, m=m) for place in places]


def exact_output(samples, rate, type, family, order, freq):
    """A low- or high-pass by partial fractions, each a geometric series, with poles and residues in 60 digits."""
    with mpmath.workdps(60):
        zeros, poles, gain = exact_prototype(family, order)
        warp = mpmath.tan(mpmath.pi * freq / rate)

        def in_z(root):
            s = warp * root if type == "lowpass" else warp / root
            return (1 + s) / (1 - s)

        passed = 1 if type == "lowpass" else -1
        zeros = [in_z(zero) for zero in zeros] + [-passed] * (order - len(zeros))
        poles = [in_z(pole) for pole in poles]
        gain *= mpmath.fprod((passed - pole) / (passed - zero) for pole, zero in zip(poles, zeros))
        response = np.zeros(len(samples), np.clongdouble)
        response[0] = complex(gain)
        for pole in poles:
            residue = gain * mpmath.fprod(pole - zero for zero in zeros)
            residue /= mpmath.fprod(pole - other for other in poles if other is not pole)
            response[1:] += wide(residue) * powers_of(pole, len(samples) - 1)
    return signal.fftconvolve(np.float64(samples), np.float64(response.real))[:len(samples)]


def powers_of(pole, count):
    """Each is the product of two exponentials, since a long double's takes a microsecond."""
    steps = np.arange(int(np.sqrt(count)) + 1)
    logarithm = wide(mpmath.log(pole))
    return np.outer(np.exp(logarithm * (steps * len(steps))), np.exp(logarithm * steps)).ravel()[:count]


def wide(number):
    real, imaginary = (np.longdouble(mpmath.nstr(part, 25)) for part in (number.real, number.imag))
    return real + 1j * imaginary
