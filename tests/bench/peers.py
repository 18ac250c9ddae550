"""Other programs on the benchmark's work: 8th-order Butterworth low-passes. Times are ns for a section and sample."""
import time

import numpy as np
from scipy import signal
from scipy.io import wavfile

from support.programs import IIRD, run
from support.sound import RATE, config_of, noise

SECTIONS = signal.butter(8, 4000, output="sos", fs=RATE)

FAUST_MAIN = """
#include <cstdio>
#include <cstdlib>
#include <chrono>
#define FAUSTFLOAT double
#include <faust/dsp/dsp.h>
#include <faust/gui/UI.h>
#include <faust/gui/meta.h>
#include "filter.h"
int main() {
  static double in[128], out[128];
  for (double& sample : in) sample = drand48() - 0.5;
  double *ins[] = {in}, *outs[] = {out};
  dsp* volatile filter = new mydsp;
  filter->init(48000);
  const auto start = std::chrono::steady_clock::now();
  for (int block = 0; block < 200000; ++block) filter->compute(128, ins, outs);
  const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
  std::printf("%g", time.count() / 200000 / 128 / 4);
}
"""


def least_seconds(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def faust(folder):
    (folder / "filter.dsp").write_text('import("stdfaust.lib"); process = fi.lowpass(8, 4000);')
    (folder / "main.cpp").write_text(FAUST_MAIN)
    run("faust", "-double", "filter.dsp", "-o", "filter.h", cwd=folder)
    run("g++", "-O3", "-march=native", "-ffast-math", "main.cpp", "-o", "faust", cwd=folder)
    return min(float(run(folder / "faust").stdout) for _ in range(3))


def csound(folder):
    """What 16 filters add to a run without them."""
    def seconds(filters):
        lines = ["sr = 48000", "ksmps = 128", "instr 1", "a1 rand 0.25", *["a1 clfilt a1, 4000, 0, 8"] * filters, "endin\n"]
        (folder / "bench.orc").write_text("\n".join(lines))
        (folder / "bench.sco").write_text("i1 0 100\n")
        return least_seconds(lambda: run("csound", "-n", "-d", "bench.orc", "bench.sco", cwd=folder))
    return (seconds(16) - seconds(0)) * 1e9 / (16 * 4 * 100 * RATE)


def scipy(_):
    samples = np.float64(noise(RATE, 64).T.copy())
    return least_seconds(lambda: signal.sosfilt(SECTIONS, samples)) * 1e9 / (4 * samples.size)


def file_to_file(folder):
    """iird and SoX, each with 16 filters on a minute of 8 channels of 32-bit floats."""
    samples = noise(60 * RATE, 8)
    wavfile.write(folder / "in.wav", RATE, samples)
    (folder / "c.toml").write_text(config_of({f"n{index}": dict(order=8, type="lowpass", freq=4000) for index in range(16)}))
    biquads = [word for section in SECTIONS.tolist() * 16
               for word in ["biquad", *np.array(section[:3]) * sum(section[3:]) / sum(section[:3]), *section[3:]]]
    commands = [[IIRD, "render", "c.toml", "in.wav", "out.wav"], ["sox", "in.wav", "out.wav", *biquads]]
    return [least_seconds(lambda: run(*command, cwd=folder)) * 1e9 / (16 * 4 * samples.size) for command in commands]
