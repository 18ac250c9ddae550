"""The running daemon, on jackd's dummy driver."""
import contextlib
import pathlib
import random
import time

import jack
import numpy as np

from support import osc
from support.programs import ROOT, Daemon, resources_of, wait_for
from support.servers import Jack

BLOCK = 256
DEMO = (ROOT / "config/demo.toml").read_text()


@contextlib.contextmanager
def playing(folder, config):
    server = Jack()
    server.start(block=BLOCK)
    daemon = Daemon(folder, config, api="jack", env=server.env)
    try:
        wait_for(lambda: daemon.osc.get("/status/state") == "running")
        yield daemon, server
    finally:
        daemon.stop()
        server.stop()


def changes_taken(daemon, per_second):
    """Sends for two seconds. Gives the rate up to the answer to /sync, or 0 if any was lost or the last did not win."""
    packets = [osc.message("/node/filter/freq", 100 + index / 64) for index in range(2 * per_second)]
    dropped = daemon.osc.get("/status/dropped")
    start = time.perf_counter()
    for first in range(0, len(packets), 100):
        time.sleep(max(start + first / per_second - time.perf_counter(), 0))
        for packet in packets[first:first + 100]:
            daemon.osc.send_packet(packet)
    last = wait_for(lambda: daemon.peek("/node/filter/freq"))
    daemon.osc.sync()
    rate = len(packets) / (time.perf_counter() - start)
    return rate if last == 100 + (len(packets) - 1) / 64 and daemon.osc.get("/status/dropped") == dropped else 0


def highest_rate(folder):
    with playing(folder, DEMO) as (daemon, _):
        return max(changes_taken(daemon, per_second) for per_second in (55000, 100000, 150000, 200000, 300000))


def packet_to_sound(folder):
    """Frames of JACK's clock from sending a jump to the first sample that has it."""
    config = 'nodes.n = { type = "noise", mute = true, glide = 0 }\ngraph.routes = ["n -> out"]'
    with playing(folder, config) as (daemon, server):
        client = jack.Client("probe", no_start_server=True, servername=server.name)
        port = client.inports.register("in")
        onsets, sounding, delays = [], [False], []

        @client.set_process_callback
        def process(_):
            heard = np.flatnonzero(port.get_array())
            if len(heard) > 0 and not sounding[0]:
                onsets.append(client.last_frame_time + heard[0])
            sounding[0] = len(heard) > 0

        with client:
            client.connect("iird:outport 0", port)
            while len(delays) < 500:
                time.sleep(random.uniform(0, 0.01))  # anywhere in a block
                sent = client.frame_time
                daemon.osc.send("/node/n/mute", 0)
                wait_for(lambda: len(onsets) > len(delays))
                delays.append(onsets[-1] - sent)
                daemon.osc.send("/node/n/mute", 1)
                wait_for(lambda: not sounding[0])
    return np.percentile(delays, [50, 99])


def idle_demo(folder):
    """Share of a core, and resident MB, of the supervisor and the worker together."""
    with playing(folder, DEMO) as (daemon, _):
        processes = [daemon.process.pid, daemon.worker]

        def busy_seconds():
            files = [file for pid in processes for file in pathlib.Path(f"/proc/{pid}/task").glob("*/schedstat")]
            return sum(int(file.read_text().split()[0]) for file in files) / 1e9

        before = busy_seconds()
        time.sleep(10)
        return (busy_seconds() - before) / 10, sum(resources_of(pid)["resident"] for pid in processes) / 1000
