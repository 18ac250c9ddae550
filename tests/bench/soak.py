"""Plays for MINUTES (20) under 2,000 changes a second, graph edits and 50 server restarts. Fails if anything grows."""
import pathlib
import random
import signal
import sys
import tempfile
import threading
import time

from support import osc
from support.programs import ROOT, Daemon, resources_of, wait_for
from support.servers import Jack

RESTARTS = 50
CHANGES_A_SECOND = 2000
EDITS = [
    [("/graph/add", "x", "peak", "gain", 6), ("/graph/connect", "filter", "x"), ("/graph/connect", "x", "out")],
    [("/node/filter/set", "family", "elliptic", "order", 6)],
    [("/node/x/set", "type", "delay", "delay", 30), ("/subscribe", "meters")],
    [("/graph/remove", "x"), ("/preset/save", "soak")],
    [("/node/filter/set", "family", "bessel", "order", 9), ("/node/filter/nonsense", 1)],
    [("/preset/load", "soak", 300)],
]


def send_changes(port, done, sent):
    client, generator, start = osc.Udp(port), random.Random(1), time.monotonic()
    while not done.wait(max(start + sent[0] / CHANGES_A_SECOND - time.monotonic(), 0)):
        for _ in range(20):
            client.send("/node/filter/freq", generator.uniform(100, 8000))
        if sent[0] % 200 == 0:
            client.send_packet(osc.bundle(*(osc.message(*words) for words in EDITS[sent[0] // 200 % len(EDITS)])))
        sent[0] += 20


def soak(daemon, server, seconds):
    worker, start, samples = daemon.worker, time.monotonic(), []
    print("| minute | restarts | resident, kB | address space, kB | threads | descriptors |\n" + "| --- " * 6 + "|")
    for restart in range(1, RESTARTS + 1):
        server.process.send_signal(signal.SIGKILL if restart % 2 else signal.SIGTERM)
        wait_for(lambda: daemon.peek("/status/state") == "waiting")
        server.stop()
        server.start(44100 if restart % 3 == 0 else 48000)
        wait_for(lambda: daemon.peek("/status/state") == "running")
        time.sleep(max(start + seconds * restart / RESTARTS - time.monotonic(), 0))
        assert daemon.worker == worker, "the worker was replaced:\n" + daemon.log
        samples.append(resources_of(worker))
        if restart % 10 == 0 or restart == 5:
            cells = [round((time.monotonic() - start) / 60), restart, *samples[-1].values()]
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    # A save or a closing stream may be under way at any one moment, so the least of ten samples counts.
    for key, slack in {"resident": 1.05, "virtual": 1.05, "threads": 1, "descriptors": 1}.items():
        early, late = (min(sample[key] for sample in part) for part in (samples[5:15], samples[-10:]))
        assert late <= early * slack, f"{key} grew from {early} to {late}"


def main(folder):
    server, done, sent = Jack(), threading.Event(), [0]
    server.start()
    daemon = Daemon(folder, (ROOT / "config/demo.toml").read_text(), "--state", folder / "state.toml", api="jack",
                    env=server.env)
    sender = threading.Thread(target=send_changes, args=(daemon.port, done, sent))
    sender.start()
    try:
        wait_for(lambda: daemon.peek("/status/state") == "running")
        soak(daemon, server, 60 * float(sys.argv[1]) if len(sys.argv) > 1 else 1200)
        print(f"\n{sent[0]:,} changes, {daemon.peek('/status/dropped')} dropped; the log has {len(daemon.log):,} bytes")
    finally:
        done.set()
        sender.join()
        daemon.stop()
        server.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(pathlib.Path(name))
