"""Private sound servers."""
import json
import os
import shutil
import subprocess
import threading

import jack
import numpy as np

from .programs import CACHE, WORKER, run, wait_for

# scripts/packages unpacks a server here if installing it would change the machine's own sound.
UNPACKED = CACHE / "servers/usr"


class Server:
    process = None

    def spawn(self, *command, **env):
        return subprocess.Popen([str(word) for word in command], env={**os.environ, **self.env, **env},
                                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def launch(self, *command, **env):
        self.process = self.spawn(*command, **env)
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

    def start(self, rate=48000, block=256, inputs=2):
        self.launch("jackd", "-n", self.name, "--no-realtime", "-S", "-d", "dummy", "-r", rate, "-p", block, "-C", inputs)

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
    SINK = "sink_name=room sink_properties=device.description=Room norewinds=1"

    def __init__(self, folder):
        self.socket = folder / "socket"
        self.env = {"PULSE_SERVER": f"unix:{self.socket}", "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder),
                    "DBUS_SESSION_BUS_ADDRESS": "disabled:"}

    def start(self, rate=48000):
        self.rate = rate
        self.socket.unlink(missing_ok=True)
        program, env = ["pulseaudio"], {}
        if not shutil.which("pulseaudio"):
            modules = next(UNPACKED.glob("lib/**/module-null-sink.so")).parent
            program = [UNPACKED / "bin/pulseaudio", "-p", modules]
            env["LD_LIBRARY_PATH"] = f"{modules}:{next(UNPACKED.glob('lib/**/libpulsecore*')).parent}"
        self.launch(*program, "-n", "--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1", "--disable-shm",
                    "--realtime=no", "-L", f"module-native-protocol-unix auth-anonymous=1 socket={self.socket}",
                    "-L", f"module-null-sink {self.SINK} format=float32le rate={rate}", **env)

    def answers(self):
        return "room" in self.tool("pactl", "list", "short", "sinks", status=None).stdout

    def add(self, name, description, order="front-left,front-right"):
        self.tool("pactl", "load-module", "module-null-sink", f"sink_name={name} norewinds=1 format=float32le",
                  f"rate={self.rate} channels={order.count(',') + 1} channel_map={order}",
                  f"sink_properties='device.description=\"{description}\"'")

    def remove(self, name):
        sinks = json.loads(self.tool("pactl", "--format=json", "list", "sinks").stdout)
        self.tool("pactl", "unload-module", next(sink["owner_module"] for sink in sinks if sink["name"] == name))

    def record(self, seconds, sink="room", channel=0, order="front-left,front-right"):
        """With a slice for `channel`, a column for each."""
        channels = order.count(",") + 1
        command = ["parec", "-d", f"{sink}.monitor", "--format=float32le", f"--rate={self.rate}", f"--channel-map={order}",
                   f"--channels={channels}", "--latency-msec=20"]
        with subprocess.Popen(command, env={**os.environ, **self.env}, stdout=subprocess.PIPE) as recorder:
            data = recorder.stdout.read(int(seconds * self.rate) * 4 * channels)
            recorder.kill()
        return np.frombuffer(data, np.float32).reshape(-1, channels)[:, channel]


class PipeWire(Pulse):
    """With WirePlumber's policy, and none of its search for cards. `env` leads to its Pulse side and its JACK side."""

    MODULES = ["protocol-native", "metadata", "spa-node-factory", "client-node", "access", "adapter", "link-factory",
               "session-manager"]
    PLUGINS = {"audio.convert.*": "audioconvert/libspa-audioconvert", "support.*": "support/libspa-support"}
    session = None

    def __init__(self, folder):
        super().__init__(folder)
        self.folder = folder
        self.env.update(LD_LIBRARY_PATH=str(next(UNPACKED.glob("lib/*/pipewire-0.3/jack"))), DISABLE_RTKIT="1",
                        PIPEWIRE_RUNTIME_DIR=str(folder), XDG_STATE_HOME=str(folder), XDG_CONFIG_HOME=str(folder),
                        DBUS_SYSTEM_BUS_ADDRESS="disabled:")
        for config in UNPACKED.glob("share/pipewire/*.conf"):
            (folder / "pipewire").mkdir(exist_ok=True)
            shutil.copy(config, folder / "pipewire")

    @staticmethod
    def node(name, description, order, kind):
        places = [place.upper() if "-" not in place else "".join(word[0].upper() for word in place.split("-"))
                  for place in order.split(",")]
        return {"factory.name": "support.null-audio-sink", "node.name": name, "node.description": description,
                "media.class": kind, "audio.position": ",".join(places), "object.linger": True}

    def start(self, rate=48000):
        self.rate = rate
        driver = {"factory.name": "support.node.driver", "node.name": "clock", "node.group": "pipewire.dummy",
                  "priority.driver": 20000}
        (self.folder / "server.conf").write_text(json.dumps({
            "context.properties": {"core.daemon": True, "core.name": "pipewire-0", "support.dbus": False,
                                   "default.clock.rate": rate, "default.clock.min-quantum": 1024},
            "context.spa-libs": self.PLUGINS,
            "context.modules": [{"name": f"libpipewire-module-{name}"} for name in self.MODULES],
            "context.objects": [{"factory": "spa-node-factory", "args": driver}]}))
        (self.folder / "pulse.conf").write_text(json.dumps({
            "context.properties": {"support.dbus": False},
            "context.spa-libs": self.PLUGINS,
            "context.modules": [{"name": f"libpipewire-module-{name}"}
                                for name in ["protocol-native", "client-node", "adapter", "metadata", "protocol-pulse"]],
            "pulse.properties": {"server.address": [f"unix:{self.socket}"]}}))
        self.process = self.spawn("pipewire", "-c", self.folder / "server.conf")
        wait_for(lambda: self.tool("pw-cli", "info", 0, status=None).returncode == 0)
        self.session = [self.start_policy(), self.spawn("pipewire", "-c", self.folder / "pulse.conf")]
        self.add("room", "Room")
        wait_for(lambda: self.tool("pactl", "get-default-sink", status=None).stdout == "room\n")

    def start_policy(self):
        data = self.folder / "policy"
        shutil.copytree(UNPACKED / "share/wireplumber", data, dirs_exist_ok=True)
        flags = ["--profile", "policy"]
        if (data / "main.lua.d").exists():  # before 0.5
            flags = []
            (data / "bluetooth.lua.d/90-enable-all.lua").write_text("")
            (data / "main.lua.d/90-enable-all.lua").write_text('load_module("metadata")\ndevice_defaults.enable()\n')
        return self.spawn(UNPACKED / "bin/wireplumber", *flags, WIREPLUMBER_CONFIG_DIR=data, WIREPLUMBER_DATA_DIR=data)

    def add(self, name, description, order="front-left,front-right", kind="Audio/Sink"):
        self.tool("pw-cli", "create-node", "adapter", json.dumps(self.node(name, description, order, kind)))
        wait_for(lambda: f"\n{name}:" in "\n" + self.tool("pw-link", "--input", "--output").stdout)

    def remove(self, name):
        self.tool("pw-cli", "destroy", name)

    def stop(self):
        for process in self.session or []:
            process.kill()
            process.wait()
        super().stop()
