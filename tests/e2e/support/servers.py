"""Private sound servers."""
import os
import subprocess
import threading

import jack
import numpy as np

from .programs import WORKER, run, wait_for


class Server:
    process = None

    def launch(self, *command):
        self.process = subprocess.Popen([str(word) for word in command], env={**os.environ, **self.env},
                                        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(self.answers)

    def tool(self, *command, **options):
        return run(*command, env={**os.environ, **self.env}, **options)

    def stop(self):
        if self.process is not None and self.process.poll() is None:
            self.process.terminate()
            try:
                self.process.wait(3)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()


class Jack(Server):
    api = "jack"

    def __init__(self):
        # JACK has room for eight names, dead ones too, so each test process keeps to one.
        self.name = f"iird-test-{WORKER}"
        self.env = {"JACK_DEFAULT_SERVER": self.name}

    def start(self, rate=48000, block=256):
        self.launch("jackd", "-n", self.name, "--no-realtime", "-S", "-d", "dummy", "-r", rate, "-p", block)

    def answers(self):
        return "system:playback_1" in self.tool("jack_lsp", status=None).stdout

    def record(self, seconds, play=None, during=None):
        """The daemon's first output. `play` loops into its first input; `during` runs while the recording does."""
        client = jack.Client("probe", no_start_server=True, servername=self.name)
        heard = np.zeros(int(seconds * client.samplerate))
        listen, speak = client.inports.register("in"), client.outports.register("out")
        position = {"played": 0, "heard": None}
        full = threading.Event()

        @client.set_process_callback
        def process(frames):
            if play is not None:
                speak.get_array()[:] = play.take(np.arange(frames) + position["played"], mode="wrap")
            position["played"] += frames
            if position["heard"] is not None and not full.is_set():
                room = heard[position["heard"]:position["heard"] + frames]
                room[:] = listen.get_array()[:len(room)]
                position["heard"] += len(room)
                if position["heard"] == len(heard):
                    full.set()

        with client:
            client.connect("iird:outport 0", listen)
            if play is not None:
                client.connect(speak, "iird:inport 0")
            settled = position["played"] + client.samplerate // 5
            wait_for(lambda: position["played"] > settled)
            position["heard"] = 0
            if during:
                during()
            assert full.wait(seconds + 10)
        return heard


class Pulse(Server):
    api = "pulse"

    def __init__(self, folder):
        self.socket = folder / "socket"
        self.env = {"PULSE_SERVER": f"unix:{self.socket}", "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder),
                    "DBUS_SESSION_BUS_ADDRESS": "disabled:"}

    def start(self, rate=48000):
        self.rate = rate
        self.socket.unlink(missing_ok=True)
        self.launch("pulseaudio", "-n", "--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1", "--disable-shm",
                    "--realtime=no", "-L", f"module-null-sink sink_name=room norewinds=1 format=float32le rate={rate}",
                    "-L", f"module-native-protocol-unix auth-anonymous=1 socket={self.socket}")

    def answers(self):
        return "room" in self.tool("pactl", "list", "short", "sinks", status=None).stdout

    def record(self, seconds):
        command = ["parec", "-d", "room.monitor", "--format=float32le", f"--rate={self.rate}", "--channels=2",
                   "--latency-msec=20"]
        with subprocess.Popen(command, env={**os.environ, **self.env}, stdout=subprocess.PIPE) as recorder:
            data = recorder.stdout.read(int(seconds * self.rate) * 8)
            recorder.kill()
        return np.frombuffer(data, np.float32)[::2]
