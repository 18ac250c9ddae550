"""Which ports and devices are taken on PipeWire, through both of its sides, and on PulseAudio and JACK."""
import os
import signal

import numpy as np
import pytest

from support.programs import IIRD, LOWPASS, TONE, wait_for
from support.sound import config_of, fit_tone, peak_db

# A loop would build the tone up to the ceiling.
TONE_AND_WIRE = config_of({"tone": dict(type="sine", level=-12)}, ["tone -> out", "in -> out"])


@pytest.fixture(params=["pipewire-pulse", "pipewire-jack", "pulse-pulse"])
def server(request):
    kind, api = request.param.split("-")
    server = request.getfixturevalue(kind)
    server.api = api
    server.start()
    return server


@pytest.fixture
def on(start):
    def start_on(server, config, *flags, api=None):
        return start(config, *flags, api=api or server.api, env=server.env)
    return start_on


def await_reason(daemon, words):
    wait_for(lambda: words in daemon.osc.get("/status/reason"))


def await_tone(server, sink="room", level=-12, pitch=1000):
    def is_heard():
        found = fit_tone(server.record(0.3, sink)[-4800:], server.rate)
        return found[:2] == (pytest.approx(pitch, abs=1), pytest.approx(level, abs=0.1)) and found[2] < -40
    wait_for(is_heard, 30)


@pytest.mark.parametrize("flags", [(), ("--device", "Room")])
def test_a_monitor_is_not_taken_for_an_input(on, server, flags):
    daemon = on(server, TONE_AND_WIRE, *flags)
    await_reason(daemon, "name them with audio.input_device")
    assert daemon.osc.get("/status/state") == "waiting" and not server.record(0.2).any()


def test_without_a_microphone_no_route_from_in_can_be_added(on, server):
    daemon = on(server, TONE)
    await_tone(server)
    assert "in has 0 channels" in daemon.osc.refusal("/graph/connect", "in", "out")


def test_a_name_that_fits_the_output_does_not_mean_its_monitor(on, server):
    await_reason(on(server, TONE_AND_WIRE, "--device", "Room", "--input-device", "Room"), "iird's own output")
    await_tone(server)


def test_its_own_monitor_can_be_asked_for(on, server):
    nodes = {"tone": dict(type="sine", level=-12), "ear": dict(type="mix")}
    daemon = on(server, config_of(nodes, ["tone -> out", "in -> ear"]), "--input-device", "Monitor of Room")
    daemon.osc.send("/subscribe", "meters:ear")
    wait_for(lambda: daemon.osc.until("/meter/ear")[-1][2] == pytest.approx(-12, abs=0.1))


def test_another_outputs_monitor_is_an_input_by_name_and_may_come_and_go(on, server):
    daemon = on(server, config_of({}), "--device", "Room", "--input-device", "Desk")
    await_reason(daemon, "waiting for the input")
    for _ in range(2):
        server.add("desk", "Desk")
        player = on(server, TONE, "--device", "Desk", api="pulse")
        await_tone(server)
        assert daemon.osc.get("/status/source") == "Monitor of Desk"
        server.remove("desk")
        # Left to the server, this stream would now play in the room, and the other would listen to it.
        await_reason(player, "no device with outputs")
        await_reason(daemon, "waiting for the input")
        assert peak_db(server.record(0.5)[-4800:]) < -100
        player.stop()


def test_a_name_with_brackets_and_a_twin(on, server):
    for name in ("first", "second"):
        server.add(name, "x (HDMI)")
    assert "x (HDMI)" in server.tool(IIRD, "devices").stdout
    on(server, TONE, "--device", "x (HDMI)")
    await_tone(server, "first")
    on(server, TONE.replace("-12", "-20"), "--device", "second", api="pulse")
    await_tone(server, "second", -20)


def test_a_card_whose_microphone_has_the_name_of_its_output(on, pipewire):
    pipewire.start()
    pipewire.add("mic", "Room", kind="Audio/Source/Virtual")
    on(pipewire, TONE_AND_WIRE, "--device", "Room")
    await_tone(pipewire)
    links = pipewire.tool("pw-link", "--links").stdout
    assert "mic:capture_FL\n  |-> iird:" in links and "|<- room:monitor" not in links


@pytest.mark.parametrize("rate", [44100, 96000])
def test_pw_jack_with_a_forced_rate(on, pipewire, rate):
    pipewire.start()
    pipewire.tool("pw-metadata", "-n", "settings", 0, "clock.force-rate", rate)
    daemon = on(pipewire, TONE, api="jack")
    await_tone(pipewire)
    assert daemon.osc.get("/status/rate") == rate and "lost the stream" not in daemon.log
    pipewire.tool("pw-metadata", "-n", "settings", 0, "clock.force-rate", 48000)
    wait_for(lambda: daemon.osc.get("/status/rate") == 48000)
    await_tone(pipewire)


def test_alsas_way_to_a_server_does_not_lead_to_a_monitor(on, pulse, tmp_path):
    pulse.start()
    (tmp_path / "alsa.conf").write_text("pcm.default { type pulse }")
    pulse.env["ALSA_CONFIG_PATH"] = str(tmp_path / "alsa.conf")
    await_reason(on(pulse, TONE_AND_WIRE, api="alsa"), "but a monitor")
    on(pulse, TONE, api="alsa")
    await_tone(pulse)


def test_a_gap_is_counted_on_pulse(on, pulse):
    pulse.start()
    daemon = on(pulse, TONE)
    await_tone(pulse)
    before = daemon.osc.get("/status/xruns")
    os.kill(daemon.worker, signal.SIGSTOP)
    wait_for(lambda: not pulse.record(0.3).any())
    os.kill(daemon.worker, signal.SIGCONT)
    wait_for(lambda: daemon.osc.get("/status/xruns") > before)


def test_unconnected_inputs_on_a_jack_that_only_plays(on, jackd):
    jackd.start(inputs=0)
    daemon = on(jackd, "audio.connect = false" + LOWPASS)
    wait_for(lambda: daemon.osc.get("/status/state") == "running")
    assert jackd.tool("jack_lsp", "--connections", "iird").stdout.split("\n")[:-1] == [
        "iird:outport 0", "iird:outport 1", "iird:inport 0", "iird:inport 1"]


def test_another_jack_client_is_an_input_only_by_name(on, jackd):
    jackd.start(inputs=0)
    other = on(jackd, 'name = "synth"' + TONE)
    wait_for(lambda: other.osc.get("/status/state") == "running")
    await_reason(on(jackd, config_of({})), "has no inputs")
    daemon = on(jackd, 'name = "listener"' + config_of({}), "--input-device", "synth")
    wait_for(lambda: daemon.osc.get("/status/source") == "synth")
    assert "synth:outport 1" in jackd.tool("jack_lsp", "--connections", "listener:inport 1").stdout


def test_the_list_of_devices_keeps_its_columns(pulse):
    pulse.start(384000)
    rows = [line.split(None, 4) for line in pulse.tool(IIRD, "devices").stdout.splitlines()]
    assert ["pulse", "0", "2", "384000", "Room  (default)  (also room)"] in rows and all(len(row) == 5 for row in rows)


def test_an_alsa_device_without_a_clock_is_given_one(start, tmp_path):
    (tmp_path / "alsa.conf").write_text(f'pcm.tape {{ type file; slave.pcm {{ type null }}; file "{tmp_path}/tape" }}')
    daemon = start(TONE, "--device", "tape", api="alsa", env={"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")})
    wait_for(lambda: (tmp_path / "tape").exists() and (tmp_path / "tape").stat().st_size > 4 * 8 * 48000, 30)
    assert "lost the stream" not in daemon.log and daemon.osc.get("/status/uptime") > 3.5
    pitch, level, rest = fit_tone(np.fromfile(tmp_path / "tape", np.float32)[96000:192000:2])
    assert (pitch, level) == pytest.approx((1000, -12), abs=0.01) and rest < -120


@pytest.mark.parametrize("head, wanted", [("", "S32_LE"), ('audio.format = "s16_le"', "S16_LE")])
def test_where_alsa_converts_it_is_not_given_floats(start, tmp_path, head, wanted):
    """On its way to this format, as to HDMI's, ALSA would cut them to 16 bits."""
    (tmp_path / "alsa.conf").write_text("pcm.odd { type plug; slave { pcm { type null }; format MU_LAW } }")
    daemon = start(head + TONE, "--device", "odd", api="alsa", env={"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")})
    wait_for(lambda: daemon.osc.get("/status/device") == "odd")
    assert daemon.osc.get("/status/format") == wanted and f'format = "{wanted}"' * bool(head) in daemon.ctl("dump").stdout
