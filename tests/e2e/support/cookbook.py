"""The filters of other equalisers, from their published formulas. Each gives its complex response at `hertz`."""
import json

import numpy as np

from .programs import IIRD, run


def ratio(numerator, denominator, hertz, rate):
    delay = np.exp(-2j * np.pi * hertz / rate)
    return np.polyval(numerator[::-1], delay) / np.polyval(denominator[::-1], delay)


def biquad(kind, hertz, rate, freq, gain=0, q=None, octaves=None, slope=None):
    """Robert Bristow-Johnson's Audio EQ Cookbook. `slope` is in dB an octave."""
    w, a = 2 * np.pi * freq / rate, 10 ** (gain / 40)
    if slope:
        q = ((a + 1 / a) * (12 / slope - 1) + 2) ** -0.5
    alpha = np.sin(w) * (np.sinh(np.log(2) / 2 * octaves * w / np.sin(w)) if octaves else 0.5 / q)
    c = np.cos(w)
    if kind.endswith("shelf"):
        sign = 1 if kind == "lowshelf" else -1
        c, edge = sign * c, 2 * np.sqrt(a) * alpha
        top, bottom = a + 1 - (a - 1) * c, a + 1 + (a - 1) * c
        return a * ratio([top + edge, 2 * sign * (a - 1 - (a + 1) * c), top - edge],
                         [bottom + edge, -2 * sign * (a - 1 + (a + 1) * c), bottom - edge], hertz, rate)
    numerator = {"lowpass": np.array([0.5, 1, 0.5]) * (1 - c), "highpass": np.array([0.5, -1, 0.5]) * (1 + c),
                 "bandpass": [alpha, 0, -alpha], "notch": [1, -2 * c, 1], "allpass": [1 - alpha, -2 * c, 1 + alpha],
                 "peak": [1 + alpha * a, -2 * c, 1 - alpha * a]}[kind]
    damping = alpha / a if kind == "peak" else alpha
    return ratio(numerator, [1 + damping, -2 * c, 1 - damping], hertz, rate)


def warped(hertz, rate, freq):
    """The s of the bilinear transform, which is j at `freq`."""
    return 1j * np.tan(np.pi * hertz / rate) / np.tan(np.pi * freq / rate)


def first_order(kind, hertz, rate, freq, gain=0):
    s, a = warped(hertz, rate, freq), 10 ** (gain / 40)
    return {"lowpass": 1 / (1 + s), "highpass": s / (1 + s), "allpass": (1 - s) / (1 + s),
            "lowshelf": a * (s + a) / (a * s + 1), "highshelf": a * (a * s + 1) / (s + a),
            "tilt": (a * s + 1) / (s + a)}[kind]


def linkwitz(hertz, rate, freq, q, target_freq, target_q):
    middle = (freq + target_freq) / 2
    s = middle * warped(hertz, rate, middle)
    return (s * s + s * freq / q + freq**2) / (s * s + s * target_freq / target_q + target_freq**2)


def paths_of(config, *flags):
    """The frequencies, and what iird says that the config does at them, by the ends of each path."""
    paths = json.loads(run(IIRD, "design", "--config", config, "--format", "json", *flags).stdout)["paths"]
    return np.array(paths[0]["hz"]), {
        (path["from"], path["to"]): 10 ** (np.array(path["db"]) / 20) * np.exp(1j * np.radians(path["degrees"]))
        for path in paths}


def error_db(found, wanted, floor=1e-4):
    """The largest distance of two complex responses, as the dB that it could come to. A null has no level to compare."""
    return 20 * np.log10(1 + np.max(np.abs(found - wanted) / np.maximum(np.abs(wanted), floor)))
