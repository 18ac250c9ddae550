"""The built programs, and the daemon as a process."""
import itertools
import json
import os
import pathlib
import signal
import socket
import subprocess
import time

from . import osc

ROOT = pathlib.Path(__file__).resolve().parents[3]
BUILD = ROOT / os.environ.get("IIRD_BUILD", "build")
IIRD = BUILD / "bin/iird"
IIRCTL = BUILD / "bin/iirctl"
CACHE = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache") / "iird"
WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:])

LOWPASS = """
[nodes.lp]
type = "lowpass"
order = 4
freq = 1000
[graph]
routes = ["in -> lp -> out"]
"""

TONE = """
[nodes]
tone = { type = "sine", freq = 1000, level = -12 }
lp = { type = "lowpass", order = 4, freq = 8000 }
[graph]
routes = ["tone -> lp -> out"]
"""

# Below the range from which the system picks ports, and apart for each test process.
candidate_ports = itertools.cycle(range(20000 + 1000 * WORKER, 21000 + 1000 * WORKER))


def free_port():
    for port in candidate_ports:
        with socket.socket() as stream, socket.socket(type=socket.SOCK_DGRAM) as datagram:
            try:
                stream.bind(("127.0.0.1", port))
                datagram.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def wait_for(condition, seconds=osc.PATIENCE):
    """Returns what the condition gave."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{condition} did not come true in {seconds} s"
        time.sleep(0.005)
    return result


def run(*command, status=0, timeout=120, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, errors="replace",
                            timeout=timeout, **options)
    assert status is None or result.returncode == status, result.stdout + result.stderr
    return result


def words_of(settings):
    return [f"{key}={','.join(map(str, value)) if isinstance(value, (list, tuple)) else value}"
            for key, value in settings.items()]


def design(rate=48000, **settings):
    return json.loads(run(IIRD, "design", "--rate", rate, "--format", "json", *words_of(settings)).stdout)


def children_of(pid):
    return [int(word) for word in pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def is_alive(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1][0] != "Z"
    except OSError:
        return False


def resources_of(pid):
    status = dict(line.split(":", 1) for line in pathlib.Path(f"/proc/{pid}/status").read_text().splitlines())
    # Shared memory is left out: nearly all of it is the JACK server's, which libjack maps and locks.
    resident = sum(int(status[kind].split()[0]) for kind in ("RssAnon", "RssFile"))
    return {"resident": resident, "virtual": int(status["VmSize"].split()[0]),
            "threads": int(status["Threads"]), "descriptors": len(os.listdir(f"/proc/{pid}/fd"))}


class Daemon:
    def __init__(self, folder, config=LOWPASS, *flags, api="null", port=None, env=None, program=(IIRD,)):
        self.port = port or free_port()
        self.config = folder / f"config-{self.port}.toml"
        self.config.write_text(config)
        self.log_file = folder / f"log-{self.port}.txt"
        self.command = [*program, self.config, "--port", self.port, *(["--api", api] if api else []), *flags]
        self.env = {**os.environ, **(env or {})}
        self.start()

    def start(self, ready="listening"):
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([str(word) for word in self.command], stderr=log, env=self.env)
        try:
            wait_for(lambda: ready in self.log or self.process.poll() is not None, 30)
        except AssertionError:
            self.process.kill()
            raise
        assert self.process.poll() is None, self.log
        self.osc = osc.Udp(self.port)

    @property
    def log(self):
        return self.log_file.read_text()

    @property
    def worker(self):
        return wait_for(lambda: children_of(self.process.pid))[0]

    def peek(self, address):
        """None while no worker answers."""
        client = osc.Udp(self.port)
        try:
            client.send(address)
            return client.receive(0.2)[1]
        except OSError:
            return None
        finally:
            client.close()

    def ctl(self, *words, **options):
        return run(IIRCTL, "--to", f"localhost:{self.port}", "--timeout", 10, *words, **options)

    def kill(self):
        workers = children_of(self.process.pid)
        self.process.kill()
        self.process.wait()
        wait_for(lambda: not any(map(is_alive, workers)))

    def crash(self):
        """Kills the worker, and waits for the next."""
        self.may_restart = True
        instance = self.osc.get("/status/instance")
        os.kill(self.worker, signal.SIGKILL)
        wait_for(lambda: self.peek("/status/instance") not in (None, instance))

    def stop(self):
        self.process.terminate()
        return self.process.wait(osc.PATIENCE)
