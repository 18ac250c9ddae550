"""Ways in which a week of tuning could vanish."""
import os
import pty
import signal
import struct
import subprocess
import sys

import pytest

from support import osc
from support.programs import IIRD, LOWPASS, ROOT, free_port, run, wait_for
from support.sound import config_of, tone

FREQ = "/node/lp/freq"
PLAYER = LOWPASS + '[nodes.p]\ntype = "file"\nfile = "a.wav"\nloop = true\n'


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.toml"


def await_save(state, text):
    wait_for(lambda: state.exists() and text in state.read_text())


def write_sound(path, channels):
    run("sox", "-n", "-c", channels, "-r", 48000, "-b", 16, path.with_name("draft.wav"), "synth", 0.1, "sine", 440)
    path.with_name("draft.wav").rename(path)


def routes_of(daemon, address="/graph/routes"):
    return {reply[1:] for reply in daemon.osc.ask(address) if reply[0] == address}


def crash(daemon):
    daemon.crash()


def reboot(daemon):
    daemon.stop()
    daemon.start()


def test_a_render_without_its_output_leaves_the_recording_alone(render, tmp_path):
    render(LOWPASS, tone())
    before = (tmp_path / "in.wav").read_bytes()
    assert "in.wav" in run(IIRD, "render", "config.toml", "in.wav", "--duration", 2, cwd=tmp_path, status=1).stderr
    assert (tmp_path / "in.wav").read_bytes() == before


@pytest.mark.parametrize("preset, words", [(LOWPASS, ["take.wav", "--duration", 1]), (PLAYER, ["take.wav", "a.wav"])])
def test_a_render_protects_what_only_a_preset_reads(tmp_path, preset, words):
    (tmp_path / "presets").mkdir()
    for name, text in [("c.toml", ""), ("presets/x.toml", preset), ("score", "0.01 /preset/load x")]:
        (tmp_path / name).write_text(text)
    for name in ("take.wav", "a.wav"):
        write_sound(tmp_path / name, 2)
    before = [path.read_bytes() for path in sorted(tmp_path.glob("*.wav"))]
    assert "replace" in run(IIRD, "render", "c.toml", *words, "--score", "score", cwd=tmp_path, status=1).stderr
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.wav"))] == before


def test_a_hangup_under_nohup_reloads_nothing(start):
    daemon = start(program=["nohup", IIRD])
    daemon.osc.do(FREQ, 321)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.crash()  # the supervisor has dealt with the signal by the time that it has dealt with this
    assert daemon.osc.get(FREQ) == 321


def test_the_tests_of_signals_also_pass_under_nohup():
    script = "import support, subprocess; print(subprocess.run(['sh', '-c', 'kill -HUP $$']).returncode)"
    assert run("nohup", sys.executable, "-c", script, cwd=ROOT / "tests/e2e").stdout == f"{-signal.SIGHUP}\n"


def test_a_closing_terminal_reloads_nothing_but_a_later_hangup_does(tmp_path):
    (tmp_path / "c.toml").write_text(LOWPASS)
    port, (terminal, line) = free_port(), pty.openpty()
    process = subprocess.Popen(["setsid", "--ctty", IIRD, tmp_path / "c.toml", "--api", "null", "--port", str(port)],
                               stdin=line, stdout=line, stderr=line)
    try:
        printed = b""
        while b"listening" not in printed:
            printed += os.read(terminal, 1000)
        client = osc.Udp(port)
        client.do(FREQ, 321)
        os.close(line)
        os.close(terminal)
        since = client.get("/status/uptime")
        wait_for(lambda: client.get("/status/uptime") > since + 3)
        assert client.get(FREQ) == 321
        process.send_signal(signal.SIGHUP)
        wait_for(lambda: client.get(FREQ) == 1000)
    finally:
        process.terminate()
        process.wait()


@pytest.mark.parametrize("change", [["reload"], ["preset", "load", "first"]])
@pytest.mark.parametrize("restart", [lambda daemon: None, crash, reboot])
def test_a_wholesale_change_leaves_a_copy_and_can_be_undone(start, state, change, restart):
    daemon = start(LOWPASS, "--state", state)
    daemon.ctl("preset", "save", "first")
    daemon.osc.do(FREQ, 321)
    daemon.ctl(*change)
    restart(daemon)
    assert daemon.osc.get(FREQ) == 1000
    await_save(state.with_suffix(".toml.replaced"), "freq = 321")
    for command, value in [("undo", 321), ("redo", 1000), ("undo", 321)]:
        daemon.ctl(command)
        assert daemon.osc.get(FREQ) == value


@pytest.mark.parametrize("restart", [crash, reboot])
def test_a_narrower_sound_file_holds_back_one_route_until_it_is_mended(start, state, tmp_path, restart):
    write_sound(tmp_path / "a.wav", 2)
    daemon = start(PLAYER, "--state", state)
    daemon.osc.do("/graph/connect", "p:2", "out:2")
    daemon.osc.do(FREQ, 321)
    routes = routes_of(daemon)
    write_sound(tmp_path / "a.wav", 1)
    restart(daemon)
    assert routes_of(daemon) == routes - {("p:2", "out:2")} and "p:2 -> out:2" in daemon.log
    assert daemon.osc.get(FREQ) == 321 and daemon.osc.get("/status/held") == 1
    daemon.osc.do(FREQ, 654)
    reboot(daemon)
    assert routes_of(daemon, "/graph/held") == {("p:2", "out:2")}
    write_sound(tmp_path / "a.wav", 2)
    wait_for(lambda: routes_of(daemon) == routes)
    assert (daemon.osc.get(FREQ), daemon.osc.get("/status/held")) == (654, 0)


@pytest.mark.parametrize("before, after", [([], ["/node/p/trigger"]), (["/graph/remove", "p"], ["/undo"])])
def test_a_narrower_file_is_met_in_the_same_way_while_it_runs(start, tmp_path, before, after):
    write_sound(tmp_path / "a.wav", 2)
    daemon = start(PLAYER)
    daemon.osc.do("/graph/connect", "p:2", "out:2")
    if before:
        daemon.osc.do(*before)
    write_sound(tmp_path / "a.wav", 1)
    assert [reply[0] for reply in daemon.osc.ask(*after)] == ["/warning"]
    assert routes_of(daemon, "/graph/held") == {("p:2", "out:2")}


def test_a_config_whose_sound_file_is_missing_starts_and_plays_it_when_it_comes(start, tmp_path):
    daemon = start(config_of({"p": dict(type="file", file="a.wav", loop=True)}, ["p:2 -> out:2"]))
    assert "a.wav" in daemon.log
    daemon.osc.send("/subscribe", "meters:out")
    write_sound(tmp_path / "a.wav", 2)
    wait_for(lambda: daemon.osc.until("/meter/out")[-1][4] > -10)


@pytest.mark.parametrize("same_port, cause", [(True, "in use"), (False, "in use by another iird")])
def test_a_second_daemon_touches_nothing(start, state, tmp_path, same_port, cause):
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do(FREQ, 321)
    await_save(state.with_suffix(".toml.bak"), "nodes")
    await_save(state, "freq = 321")
    (tmp_path / "other.toml").write_text(LOWPASS.replace("1000", "2000"))

    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("state*")}

    before = files()
    port = daemon.port if same_port else free_port()
    assert cause in run(IIRD, tmp_path / "other.toml", "--api", "null", "--port", port, "--state", state, status=1).stderr
    assert files() == before


def test_what_memory_cannot_hold_is_refused(start, state, tmp_path):
    write_sound(tmp_path / "wide.wav", 256)
    daemon = start(LOWPASS, "--state", state, "--rate", 96000, program=["prlimit", f"--data={1 << 30}", IIRD])
    replies = [daemon.osc.ask("/graph/add", f"p{index}", "file", "file", "wide.wav") for index in range(48)]
    assert replies[0] == [] and "budget" in replies[-1][0][2]
    daemon.osc.do("/graph/connect", "p0:1", "out:1")
    reboot(daemon)
    assert daemon.osc.get("/node/p0/type") == "file"
    # With less memory the node is held back, and its route can be given up.
    daemon.command[1] = f"--data={1 << 29}"
    reboot(daemon)
    assert daemon.osc.ask("/graph/held")[0] == ("/graph/held", "p0:1", "out:1")
    daemon.osc.do("/graph/disconnect", "p0:1", "out:1")
    assert daemon.osc.ask("/graph/held") == [("/done", "/graph/held")]


def test_a_graph_that_no_worker_survives_gives_way_and_is_kept(start, state):
    slow_to_start = '[nodes."n{1..4000}"]\ntype = "bandpass"\nfamily = "elliptic"\norder = 16\n'
    daemon = start(slow_to_start + LOWPASS, "--state", state, "--rate", 8000, "--block", 8192)
    daemon.may_restart = True
    for value in (321, 654):
        daemon.osc.do(FREQ, value)
        await_save(state, f"freq = {value}")
    # Two workers are ended once they have read the graph, long before their engines can run it.
    daemon.stop()
    daemon.start(ready="restored")
    for tries in (1, 2):
        wait_for(lambda: daemon.log.count("restored") == tries)
        os.kill(daemon.worker, signal.SIGKILL)
    wait_for(lambda: "no worker survives the state" in daemon.log)
    assert wait_for(lambda: daemon.peek(FREQ)) == 321
    assert "freq = 654" in state.with_suffix(".toml.damaged").read_text()


def test_the_largest_sections_can_be_saved_and_loaded(start, state):
    daemon = start(config_of({}), "--state", state, "--inputs", 1, "--outputs", 1, "--rate", 8000)
    client = osc.Tcp(daemon.port)
    rows = [0.123456789 + index / 7000 for index in range(3)] + [1.0, -0.123456789, 0.0123456789]
    doubles = b"".join(struct.pack(">d", value * (1 + 1e-9 / 3)) for value in rows) * 32
    for index in range(4400):
        head = b"".join(osc.padded(word.encode()) for word in (f"n{index}", "sos", "sos"))
        client.send_packet(osc.raw_message("/graph/add", "sss" + "d" * 192, head + doubles))
    assert client.ask("/preset/save", "large") == []
    assert next(state.parent.rglob("large.toml")).stat().st_size > 16 << 20
    await_save(state, "n4399")
    client.ask("/reload")
    client.do("/preset/load", "large")
    assert client.get("/node/n4399/type") == "sos"


def test_an_edited_comment_or_setting_keeps_the_state(start, state):
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do(FREQ, 321)
    daemon.stop()
    respelt = LOWPASS.replace("1000", '"1 kHz"').replace("lowpass", "LowPass")
    daemon.config.write_text('# for the gallery\nname = "east"\n' + respelt)
    daemon.start()
    assert daemon.osc.get(FREQ) == 321


def test_a_displaced_state_is_one_undo_away(start, state):
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do(FREQ, 321)
    daemon.stop()
    daemon.config.write_text(LOWPASS.replace("1000", "2000"))
    daemon.start()
    daemon.osc.do("/undo")
    assert daemon.osc.get(FREQ) == 321


def test_many_edits_of_the_config_do_not_push_out_a_tuned_state(start, state):
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do(FREQ, 321)
    for freq in range(2000, 2012):
        daemon.config.write_text(LOWPASS.replace("1000", str(freq)))
        reboot(daemon)
        daemon.osc.sync()
    assert "freq = 321" in state.with_suffix(".toml.displaced.1").read_text()


def test_a_preset_that_empties_the_graph_says_so_and_can_be_undone(daemon, tmp_path):
    daemon.osc.do("/preset/save", "quiet")
    next(tmp_path.rglob("quiet.toml")).write_text("nodes.out.level = -20\n")
    routes = routes_of(daemon)
    (kind, _, text), = daemon.osc.ask("/preset/load", "quiet")
    assert kind == "/warning" and "/undo" in text
    daemon.osc.do("/undo")
    assert (routes_of(daemon), daemon.osc.get("/node/out/level")) == (routes, 0)
