"""The kernel's loopback and dummy cards. iird has device 0 of a loopback card, and aplay and arecord have device 1.
Whichever end is opened first fixes the format for both."""
import base64
import gzip

import numpy as np
import pytest

from support import knobs
from support.sound import RATE, config_of, decibels, fit_tone

# Bytes in the container, bits, and the highest distortion and noise of a tone at -12 dB.
FORMATS = {"S16_LE": (2, 16, -80), "S24_LE": (4, 24, -125), "S24_3LE": (3, 24, -125), "S32_LE": (4, 32, -135),
           "FLOAT_LE": (4, 0, -135), "S16_BE": (2, 16, -80), "S24_3BE": (3, 24, -125)}
WIRE = config_of({})


def sine(level=-12, head="", routes=("s -> out",)):
    return config_of({"s": dict(type="sine", freq=997, level=level)}, routes, head)


def to_bytes(samples, name):
    size, bits, _ = FORMATS[name]
    words = np.float32(samples) if bits == 0 else np.int32(np.round(samples * 2.0**(bits - 1)))
    return np.frombuffer(words.tobytes(), np.uint8).reshape(-1, 4)[:, :size][:, ::-1 if "BE" in name else 1].tobytes()


def from_bytes(data, name, channels=2):
    size, bits, _ = FORMATS[name]
    if bits == 0:
        return np.frombuffer(data, np.float32).reshape(-1, channels).astype(float)
    columns = np.frombuffer(data, np.uint8).reshape(-1, size)[:, ::-1 if "BE" in name else 1]
    words = np.pad(columns[:, :bits // 8], [(0, 0), (4 - bits // 8, 0)]).copy().view(np.int32)
    return words.reshape(-1, channels) / 2**31


class Bench:
    def __init__(self, machine):
        self.machine = machine

    def background(self, command, side):
        self.machine.run(f"setsid -f bash -c '{command}' &>/dev/null")
        self.machine.until(f"grep -q RUNNING /proc/asound/{side}/sub0/status")

    def record(self, name="FLOAT_LE", channels=2, rate=RATE, flags=""):
        self.recording = name, channels
        self.background(f"arecord -D hw:Loopback,1 -t raw -f {name} -c {channels} -r {rate} {flags} /run/heard",
                        "Loopback/pcm1c")

    def play(self, samples, name="FLOAT_LE", card="Loopback", rate=RATE):
        """They loop."""
        text = base64.b64encode(gzip.compress(to_bytes(np.tile(samples, (max(rate // len(samples), 1), 1)), name))).decode()
        self.machine.run(f"base64 -d <<<{text} | gunzip >/run/played")
        self.background(f"while cat /run/played; do :; done | aplay -D hw:{card},1 -t raw -f {name} -c {samples.shape[1]} "
                        f"-r {rate}", f"{card}/pcm1p")

    def start(self, config, flags="--device Loopback", state="running"):
        self.machine.write("config.toml", config)
        self.machine.run(f"setsid -f iird config.toml --api alsa --block 512 {flags} &>log")
        self.machine.until(f"iirctl get /status/state 2>&1 | grep -qx {state}")
        return self.machine.status()

    def heard(self, seconds=0.25, after=0.5):
        name, channels = self.recording
        size = FORMATS[name][0] * channels
        count = int(seconds * RATE) * size
        self.machine.run(f"sleep {seconds + after}; head -c $(($(stat -c %s /run/heard) / {size} * {size})) /run/heard | "
                         f"tail -c {count} >/run/end")
        return from_bytes(self.machine.read("/run/end"), name, channels)


def stereo_tones(frames=48, rate=RATE):
    """1 kHz at -12 dB and 2 kHz at -18 dB."""
    angles = 2 * np.pi * 1000 * np.arange(frames) / rate
    return np.stack([10**(-12 / 20) * np.sin(angles), 10**(-18 / 20) * np.sin(2 * angles + 1)], axis=1)


def assert_tone(samples, pitch, level, rest, rate=RATE):
    found = fit_tone(samples, rate)
    assert found[:2] == (pytest.approx(pitch, abs=0.02), pytest.approx(level, abs=0.01)) and found[2] < rest


@pytest.fixture
def bench(machine):
    machine.run("modprobe snd-aloop enable=1,1 id=Loopback,Mic pcm_substreams=1,1")
    yield Bench(machine)
    print(machine.run("pkill -x 'iird|aplay|arecord'; cat log", status=None))
    machine.until("! pgrep -x 'iird|aplay|arecord' >/dev/null")
    machine.run("modprobe -r snd-aloop snd-dummy; rm -f /etc/asound.conf /run/heard")


@pytest.mark.parametrize("name", FORMATS)
def test_a_tone_goes_out(bench, name):
    bench.record(name)
    assert bench.start(sine())["format"] == name
    for channel in bench.heard().T:
        assert_tone(channel, 997, -12, FORMATS[name][2])


@pytest.mark.parametrize("name", FORMATS)
def test_a_tone_comes_in(bench, name):
    bench.record()
    bench.play(stereo_tones(), name)
    assert bench.start(WIRE)["source"] == "hw:Loopback,0"
    left, right = bench.heard().T
    assert_tone(left, 1000, -12, FORMATS[name][2])
    assert_tone(right, 2000, -18, FORMATS[name][2] + 6)


def test_the_cards_own_rate_and_width_are_taken(bench):
    bench.record("S32_LE", channels=10, rate=44100)
    status = bench.start(sine())
    assert (status["rate"], status["outputs"]) == (44100, 2)
    heard = bench.heard()
    assert_tone(heard[:, 1], 997, -12, -135, rate=44100)
    assert not heard[:, 2:].any()


@pytest.mark.parametrize("model, channels", [("ice1712", 10), ("rme9652", 26)])
def test_a_card_with_a_minimum_of_channels(bench, machine, model, channels):
    machine.run(f"modprobe snd-dummy model={model}")
    bench.start(WIRE, "--device Dummy")
    for side in "pc":
        assert f"channels: {channels}" in machine.run(f"cat /proc/asound/Dummy/pcm0{side}/sub0/hw_params")
    machine.run("sleep 2")
    assert (machine.status()["state"], machine.status()["xruns"]) == ("running", 0)


def test_samples_beyond_full_scale_are_clipped_and_counted(bench, machine):
    bench.record("S16_LE")
    bench.start(sine(5, "audio.ceiling = 6"))
    heard = bench.heard()[:, 0]
    assert (heard.min(), heard.max()) == (-1, 32767 / 32768) and np.abs(np.diff(heard)).max() < 0.25
    assert machine.status()["clips"] > 0


@pytest.mark.parametrize("head", ["", "audio.dither = false"])
def test_dither_keeps_a_tone_of_one_step_free_of_harmonics(bench, machine, head):
    bench.record("S16_LE")
    bench.start(sine(-90, head))
    heard = bench.heard(1)[:, 0]
    lines = decibels(np.abs(np.fft.rfft(heard)) * 2 / len(heard))
    assert (lines[997] == pytest.approx(-90, abs=0.2) and lines[1500:].max() < -120) == (head == "")
    machine.run("iirctl set s mute=1")
    assert not bench.heard().any()


@pytest.mark.parametrize("flags, slack", [("--device Loopback", 0), ("--device Loopback --input-device Mic", 200)])
def test_a_stall_is_one_counted_gap_and_leaves_the_latency(bench, machine, flags, slack):
    period = 4800
    bench.record(channels=1)
    bench.play(np.sin(2 * np.pi * np.arange(period) / period)[:, None] / 2, card="Mic" if slack else "Loopback")
    bench.start(WIRE, flags)
    machine.run("worker=$(pgrep -f 'iird --worker [0-9]'); sleep 1.5; kill -STOP $worker; sleep 0.25; kill -CONT $worker")
    heard = bench.heard(2.25, after=-1)[:, 0]
    before, after = heard[:period * 4], heard[period * 18:period * 22]
    silent = np.flatnonzero((heard[1:] == 0) & (heard[:-1] == 0))
    assert 0.2 < len(silent) / RATE < 0.4 and np.all(np.diff(silent) == 1)
    assert_tone(after, 10, -6.02, -60 if slack else -135)
    turned = np.angle(np.fft.rfft(after)[4] / np.fft.rfft(before)[4])
    assert abs(turned) * period / (2 * np.pi) < slack + 0.01 and machine.status()["xruns"] == 1


def test_a_microphone_on_another_clock_and_rate(bench, machine):
    machine.run("amixer -q -c Mic cset iface=PCM,name='PCM Rate Shift 100000',device=0 99980")
    bench.record()
    bench.play(stereo_tones(441, 44100), "S24_3LE", card="Mic", rate=44100)
    latency = bench.start(WIRE, "--device Loopback --input-device Mic")["latency"]
    machine.run("sleep 60")
    pitch, level, rest = fit_tone(bench.heard()[:, 0])
    assert pitch == pytest.approx(1000.2, abs=0.1) and level == pytest.approx(-12, abs=0.01) and rest < -50
    assert (machine.status()["xruns"], machine.status()["latency"]) == (0, latency)


def test_the_piece_plays_on_while_its_microphone_comes_and_goes(bench, machine):
    driver = "/sys/bus/platform/drivers/snd_aloop"
    machine.run(f"echo snd_aloop.1 >{driver}/unbind")
    bench.record()
    status = bench.start(sine(routes=["s -> out:1", "in:1 -> out:2"]), "--device Loopback --input-device Mic")
    assert "waiting for the input" in status["reason"] and status["source"] == ""
    for _ in range(2):
        machine.run(f"pkill -STOP iird; echo snd_aloop.1 >{driver}/bind")
        bench.play(stereo_tones(), card="Mic")
        machine.run("pkill -CONT iird")
        machine.until("iirctl get /status/source | grep -q Loopback")
        assert fit_tone(bench.heard()[:, 1])[1] == pytest.approx(-12, abs=0.05)
        machine.run(f"echo snd_aloop.1 >{driver}/unbind")
        piece, microphone = bench.heard(1.5, after=-0.5).T
        assert_tone(piece, 997, -12, -135)
        assert microphone[:100].any() and not microphone[-RATE // 2:].any()


def test_the_other_end_of_a_loopback_is_an_input_only_by_its_whole_name(bench, machine):
    machine.run("echo snd_aloop.1 >/sys/bus/platform/drivers/snd_aloop/unbind")
    assert bench.start(WIRE, "--device hw:Loopback,1 --input-device Loopback")["source"] == "hw:Loopback,1"


@pytest.mark.parametrize("name", ["hw:Loopback,0", "loopback", "Loopback (Loopback PCM)", "default",
                                  "Default ALSA Device", "hw:0",
                                  "plughw:Loopback,0", "hw:CARD=Loopback,DEV=0", "sysdefault:Loopback", "gallery"])
def test_names_of_the_first_release_and_of_alsa(bench, machine, name):
    machine.write("/etc/asound.conf", 'pcm.gallery { type plug; slave.pcm "hw:Loopback"; ttable.0.1 1; ttable.1.0 1 }')
    bench.record("S32_LE")
    bench.start(sine(routes=["s -> out:1"]), f"--device '{name}'")
    assert_tone(bench.heard()[:, 1 if name == "gallery" else 0], 997, -12, -120)


def test_a_large_fixed_buffer_is_not_filled(bench, machine):
    machine.write("/etc/asound.conf", """pcm.big { type dmix; ipc_key 7; max_periods -1
        slave { pcm "hw:Loopback"; period_size 512; buffer_size 16384; rate 48000; format S32_LE } }""")
    bench.record("S32_LE")
    status = bench.start(sine(), "--device big")
    assert_tone(bench.heard()[:, 0], 997, -12, -120)
    # The card runs on what has been queued for as long as iird is stopped.
    machine.run("pkill -STOP iird; sleep 0.25; pkill -CONT iird")
    silence = np.count_nonzero(bench.heard(1, after=-0.7)[:, 0] == 0) / RATE
    assert status["latency"] == pytest.approx(32, abs=0.1) and 0.2 < silence < 0.4


def test_a_card_that_does_not_fit_is_asked_again(bench, machine):
    bench.record()
    status = bench.start(sine(routes=["s -> out:6"]), state="waiting")
    machine.until("iirctl get /status/reason | grep -q 'has 2 outputs'")
    machine.run("pkill arecord")
    machine.until("iirctl get /status/state | grep -qx running")
    assert (status["state"], machine.status()["outputs"]) == ("waiting", 6)


def test_a_format_can_be_asked_for(bench, machine):
    assert bench.start(sine(head='audio.format = "S16_LE"'))["format"] == "S16_LE"
    bench.record("S16_LE")
    assert_tone(bench.heard()[:, 0], 997, -12, -80)
    machine.run("pkill -x iird")
    machine.until("! pgrep -x iird >/dev/null")
    bench.start(sine(head='audio.format = "S32_LE"'), state="waiting")
    machine.until("iirctl get /status/reason | grep -q 'does not take audio.format, S32_LE; it takes S16_LE'")


def test_an_input_whose_clock_stops_stays_open(bench, machine):
    machine.run("modprobe -r snd-aloop; modprobe snd-dummy index=2; "
                "modprobe snd-aloop enable=1,1 id=Loopback,Mic pcm_substreams=1,1; "
                "echo Dummy.0 >/proc/asound/Mic/timer_source")
    bench.record()
    bench.start(sine(routes=["s -> out:1", "in:1 -> out:2"]), "--device hw:Loopback --input-device Mic")
    machine.until("iirctl get /status/reason | grep -q 'its clock has stopped'")
    assert_tone(bench.heard(after=3)[:, 0], 997, -12, -135)
    assert machine.run("grep -c 'without the input' log; grep -c 'the input is' log") == "1\n1"
    bench.background("aplay -D hw:Dummy -t raw -f S16_LE -c 2 -r 48000 --period-size 512 /dev/zero", "Dummy/pcm0p")
    machine.until("grep -q 'goes on' log")
    assert machine.status()["reason"] == ""


def test_an_id_that_is_part_of_another_cards_name(bench, machine):
    machine.run("modprobe snd-dummy id=Loop")
    assert bench.start(WIRE, "--device hw:Loop --input-device hw:Loop,0")["device"] == "hw:Dummy,0"
    assert machine.status()["source"] == "hw:Dummy,0"


def test_each_kind_and_mode_of_midi(bench, machine):
    machine.run("modprobe snd-virmidi id=Keys midi_devs=1")
    bench.start('midi.input = "virtual raw"\n' + knobs.CONFIG)
    machine.until("iirctl get /status/midi | grep -q Virtual")
    for sent, key, value in knobs.STEPS:
        machine.run(f"amidi -p hw:Keys,0 -S '{sent}'")
        machine.until(f"iirctl get {key} | grep -qx -- {value}")
    machine.run("pkill -x iird")
    machine.until("modprobe -r snd-virmidi 2>/dev/null")


def test_midi_moves_a_cutoff_and_is_found_again_after_replugging(bench, machine):
    bench.start('midi.input = "virtual raw"\naliases."/midi/1/cc/7" = { to = "/node/f/freq", range = [100, 900] }\n'
                + config_of({"f": dict(type="lowpass")}, ["f -> out"]))
    machine.run("modprobe snd-virmidi id=Knobs midi_devs=1")
    for value, hertz in [("7f", 900), ("00", 100)]:
        machine.until(f"amidi -p hw:Knobs,0 -S 'b0 07 {value}' && iirctl get f freq | grep -qx {hertz}")
        assert "Virtual Raw MIDI" in machine.run("sleep 1; iirctl get /status/midi")
        machine.run("cd /sys/bus/platform/drivers/snd_virmidi; echo snd_virmidi.0 >unbind; echo snd_virmidi.0 >bind")
    machine.run("echo snd_virmidi.0 >/sys/bus/platform/drivers/snd_virmidi/unbind")
