"""Runs every benchmark, and prints the tables of docs/performance.md."""
import json
import pathlib
import tempfile

import live
import peers
import scale
from support.programs import BUILD, run

WORK = {
    "one-node": "one node, 64 channels wide",
    "wide-chain": "a chain of 16 nodes, 64 channels wide",
    "mono-chains": "64 separate mono chains of 8 nodes, all different",
    "one-channel": "one channel through 16 nodes",
    "stereo": "two channels through 16 nodes",
    "gliding": "one node, 64 channels wide, gliding all the time",
    "gliding-apart": "64 separate mono nodes, each with a new target every 16 ms",
    "graphic": "a stereo chain of 31 peaks",
    "graphic-gliding": "the same with one band gliding",
    "graphic-metered": "the same with one band metered",
    "speakers": "64 mono chains of 10 peaks",
    "bank": "256 band-passes of order 2, one input to one output",
    "bank-gliding": "the same, each gliding",
    "bank-lfos": "the same, each under its own lfo",
    "lowpasses-gliding": "64 mono low-passes, each gliding",
    "lowpasses-lfos": "the same, each under its own lfo",
    "ripples": "64 mono elliptic low-passes, ripple gliding",
    "matrix": "a 16 x 64 matrix of route levels, for each crossing",
}
BLOCKS = {
    "graphic": "the 31 peaks", "speakers": "the 64 chains of peaks", "bank-lfos": "the 256 band-passes under lfos",
    "lowpasses-gliding": "the 64 gliding low-passes", "ripples": "the 64 gliding ripples", "matrix": "the matrix",
    "gallery": "gallery.toml", "vocoder": "vocoder.toml",
}
TARGET_NAMES = {"AVX3": "AVX-512"}
# Five of a section's six operations at rest; a narrow or gliding section does more.
MULTIPLY_ADDS = 5


def table(head, rows):
    for cells in [head, ["---"] * len(head), *rows]:
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def medians():
    """The median of five runs of each, taken in a random order."""
    printed = run(BUILD / "bin/benchmarks", "--benchmark_format=json", "--benchmark_repetitions=5",
                  "--benchmark_min_time=0.1", "--benchmark_enable_random_interleaving=true", timeout=1200).stdout
    return {each["run_name"]: each for each in json.loads(printed)["benchmarks"]
            if each.get("aggregate_name") == "median" or each["repetitions"] == 1}


def report_engine(results):
    speed = {name: each["items_per_second"] for name, each in results.items() if "items_per_second" in each}
    targets = sorted((name[5:] for name in speed if name.startswith("peak/")), key=lambda name: -speed["peak/" + name])[:3]
    rows = [[text, *(f"{speed[f'{name}/{target}'] / speed['baseline']:.2f} ({1e9 / speed[f'{name}/{target}']:.2f} ns)"
                     for target in targets)] for name, text in WORK.items()]
    shares = [f"{MULTIPLY_ADDS * speed['wide-chain/' + target] / speed['peak/' + target]:.0%}" for target in targets]
    table(["times the baseline's speed", *(TARGET_NAMES.get(target, target) for target in targets)],
          [*rows, ["the wide chain's share of the multiply-add peak", *shares]])
    return 1e9 / speed["baseline"]


def report_blocks(results):
    shares = {tuple(name.split("/")[1:3]): f"{each['usual']:.2%} / {each['worst']:.2%}"
              for name, each in results.items() if name.startswith("blocks/")}
    sizes = ["32", "64", "128"]
    table(["usual / worst block, of its time", *(f"{size} frames" for size in sizes)],
          [[text, *(shares[name, size] for size in sizes)] for name, text in BLOCKS.items()])


def report_peers(folder, baseline):
    own, sox = peers.file_to_file(folder)
    times = {
        "the baseline": baseline,
        "Faust `fi.lowpass(8)`, `-double`, `-O3 -march=native -ffast-math`": peers.faust(folder),
        "Csound `clfilt`, ksmps 128": peers.csound(folder),
        "SciPy `sosfilt`, 64 channels of a second": peers.scipy(folder),
        "SoX `biquad`, file to file, 8 channels": sox,
        "`iird render`, file to file, 8 channels": own,
    }
    table(["code", "ns", "times the baseline's speed"],
          [[name, f"{time:.2f}", f"{baseline / time:.2f}"] for name, time in times.items()])


def report_growth(results):
    rows = sorted((int(name.split("/")[1]), each) for name, each in results.items() if name.startswith("growth/"))
    table(["nodes", "ns a section", "a graph edit, ms", "worst block of a swap / usual block", "heap, MB"],
          [[str(nodes), f"{each['section'] * 1e9:.2f}", f"{each['edit'] * 1e3:.2f}", f"{each['swap']:.2f}",
            f"{each['bytes'] / 1e6:.1f}"] for nodes, each in rows])
    designs = [results[f"redesign/{family}"] for family in range(6)]
    table(["redesign", *(each["label"] for each in designs)],
          [["microseconds", *(f"{each['real_time'] / 1000:.1f}" for each in designs)]])


def report_morphs(results):
    rows = sorted((*map(int, name.split("/")[1:3]), each) for name, each in results.items() if name.startswith("morph/"))
    table(["between orders", "planning, ms", "worst block, of its time"],
          [[f"{other} and {order}", f"{each['edit'] * 1e3:.1f}", f"{each['block']:.0%}"] for order, other, each in rows])


def report_live(folder):
    median, slowest = live.packet_to_sound(folder)
    share, megabytes = live.idle_demo(folder)
    table([f"on JACK, {live.BLOCK} frames a block", "measured"], [
        ["changes a second over UDP, none lost, the last one winning", f"{live.highest_rate(folder):,.0f}"],
        *([f"packet to sound, {name}", f"{frames / 48:.1f} ms ({frames / live.BLOCK:.2f} blocks)"]
          for name, frames in [("median", median), ("99th percentile", slowest)]),
        ["the demo, idle", f"{share:.2%} of a core, {megabytes:.0f} MB"]])


def report_scale(folder):
    ways = {"not waiting": None, "waiting for `/pong` after each node": "/ping"}
    times = {way: [min(scale.build_seconds(folder, count, wait) for _ in range(3)) for count in (800, 8000)]
             for way, wait in ways.items()}
    table(["a chain, one message at a time", "800 nodes, s", "8,000 nodes, s", "ratio"],
          [[way, f"{few:.3f}", f"{many:.3f}", f"{many / few:.1f}"] for way, (few, many) in times.items()])
    pairs = {way: [min(scale.build_seconds(folder, 2000, wait, is_modulated) for _ in range(5))
                   for is_modulated in (False, True)] for way, wait in ways.items()}
    table(["a chain of 2,000 nodes", "no modulation, s", "one modulation, s", "ratio"],
          [[way, f"{plain:.3f}", f"{moving:.3f}", f"{moving / plain:.2f}"] for way, (plain, moving) in pairs.items()])
    worst = {name: max(scale.waits_of_ping(folder, config), key=lambda pair: pair[1])
             for name, config in scale.graphs().items()}
    table(["graph", "longest wait of `/ping`, ms", "during"],
          [[name, f"{1000 * seconds:.0f}", request] for name, (request, seconds) in worst.items()])


if __name__ == "__main__":
    measured = medians()
    with tempfile.TemporaryDirectory() as name:
        report_peers(pathlib.Path(name), report_engine(measured))
        report_blocks(measured)
        report_growth(measured)
        report_morphs(measured)
        report_live(pathlib.Path(name))
        report_scale(pathlib.Path(name))
