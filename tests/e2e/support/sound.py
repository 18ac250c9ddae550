"""Renders, and the measurements made on them."""
import json
import warnings

import numpy as np
from scipy import signal
from scipy.io import wavfile

from .programs import IIRD, run

RATE = 48000
TONE_AMPLITUDE = 10 ** (-12 / 20)
FAMILIES = ["butterworth", "chebyshev", "inverse-chebyshev", "elliptic", "bessel"]
TYPES = ["lowpass", "highpass", "bandpass", "bandstop"]


def decibels(amplitude):
    return 20 * np.log10(np.maximum(amplitude, 1e-30))


def peak_db(samples):
    return decibels(np.abs(samples).max())


def rms_db(samples):
    return decibels(np.sqrt(np.mean(np.square(samples))))


def noise(frames, channels=1):
    return np.random.default_rng(1).uniform(-0.25, 0.25, (frames, channels)).astype(np.float32).squeeze()


def tone(seconds=1, frequency=220, rate=RATE):
    return (TONE_AMPLITUDE * np.sin(2 * np.pi * frequency * np.arange(int(seconds * rate)) / rate)).astype(np.float32)


def click_level(samples, skip=0.25):
    """What a 220 Hz tone has above 3.5 kHz, in dB relative to the tone. Its own start is skipped."""
    taps = signal.firwin(1023, 3500, window=("kaiser", 18), pass_zero=False, fs=RATE)
    return peak_db(signal.oaconvolve(samples[int(skip * RATE):], taps, "valid")) - decibels(TONE_AMPLITUDE)


def fit_tone(samples, rate=RATE):
    """The strongest sine's pitch in Hz and level in dBFS, and all the rest in dB relative to it."""
    times = (np.arange(len(samples)) - len(samples) / 2) / rate
    size = 8 * len(samples)
    pitch = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), size)).argmax() * rate / size
    for _ in range(5):
        waves = np.stack([np.cos(2 * np.pi * pitch * times), np.sin(2 * np.pi * pitch * times)], axis=1)
        a, b = np.linalg.lstsq(waves, samples, rcond=None)[0]
        rest = samples - waves @ [a, b]
        slope = 2 * np.pi * times * (waves @ [b, -a])
        pitch += slope @ rest / max(slope @ slope, 1e-300)
    level = decibels(np.hypot(a, b))
    return pitch, level, rms_db(rest) - level + 10 * np.log10(2)


def config_of(nodes, routes=None, head=""):
    """Without routes, the nodes form a chain from in to out."""
    lines = [head]
    for name, settings in nodes.items():
        lines += [f"[nodes.{name}]", *(f"{key} = {json.dumps(value)}" for key, value in settings.items())]
    routes = [" -> ".join(["in", *nodes, "out"])] if routes is None else routes
    return "\n".join([*lines, "[graph]", f"routes = {json.dumps(routes)}", ""])


def read_wav(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)
        return wavfile.read(path)[1].astype(np.float64)


class Renderer:
    def __init__(self, folder, program=IIRD):
        self.folder = folder
        self.program = program

    def attempt(self, config, samples=None, score=None, rate=RATE, duration=None, status=0):
        """A config and a score are text, or bytes as they are on disk."""
        words = []
        for flag, name, content in [([], "config.toml", config), (["--score"], "score.txt", score)]:
            if content is not None:
                (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
                words += [*flag, name]
        if samples is not None:
            wavfile.write(self.folder / "in.wav", rate, np.asarray(samples, np.float32))
            words.append("in.wav")
        if duration:
            words += ["--duration", duration]
        self.result = run(self.program, "render", *words, "out.wav", cwd=self.folder, status=status)
        return self.result.stderr

    def __call__(self, *arguments, **options):
        self.attempt(*arguments, **options)
        return read_wav(self.folder / "out.wav")
