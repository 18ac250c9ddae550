"""The supervisor and the state file."""
import os
import random
import shutil
import signal
import socket
import time

import pytest

from support.programs import IIRD, LOWPASS, ROOT, is_alive, run, wait_for
from support.sound import config_of

FREQ = "/node/lp/freq"


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.toml"


@pytest.fixture
def keeping(start, state):
    return start(LOWPASS, "--state", state)


def change_and_await_save(daemon, state, value):
    daemon.osc.do(FREQ, value)
    wait_for(lambda: state.exists() and f"freq = {value}" in state.read_text())


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGABRT, signal.SIGSTOP])
def test_a_worker_that_crashes_or_hangs_is_replaced_with_its_state(daemon, number):
    daemon.may_restart = True
    daemon.osc.do(FREQ, 321)
    daemon.osc.do("/graph/add", "new", "peak")
    worker, instance = daemon.worker, daemon.osc.get("/status/instance")
    os.kill(worker, number)
    wait_for(lambda: daemon.peek("/status/instance") not in (None, instance))
    assert (daemon.osc.get(FREQ), daemon.osc.get("/node/new/type")) == (321, "peak") and not is_alive(worker)


@pytest.mark.parametrize("number, hung", [(signal.SIGTERM, False), (signal.SIGINT, False), (signal.SIGTERM, True)])
def test_a_signal_ends_both_processes_after_a_save(keeping, state, figure, number, hung):
    keeping.osc.do(FREQ, 321)
    worker = keeping.worker
    if hung:
        os.kill(worker, signal.SIGSTOP)
    since = time.monotonic()
    keeping.process.send_signal(number)
    assert keeping.process.wait(10) == 0
    figure("seconds from SIGTERM to exit", time.monotonic() - since)
    assert not is_alive(worker) and "freq = 321" in state.read_text()


def test_the_state_is_back_after_kill_9(keeping, state):
    change_and_await_save(keeping, state, 321)
    keeping.kill()
    keeping.start()
    assert keeping.osc.get(FREQ) == 321


@pytest.mark.parametrize("damage", [lambda text: "", lambda text: text[:text.index("[graph]")],
                                    lambda text: text.replace("654", "655"), lambda text: "\0" * len(text)])
def test_a_damaged_state_falls_back_to_the_last_good_one_and_is_kept(keeping, state, damage):
    for value in (321, 654):
        change_and_await_save(keeping, state, value)
    keeping.kill()
    damaged = damage(state.read_text())
    state.write_text(damaged)
    keeping.start()
    assert keeping.osc.get(FREQ) == 321 and "damaged" in keeping.log
    assert state.with_suffix(".toml.damaged").read_text() == damaged


def test_an_edited_config_wins_and_the_displaced_state_is_kept(keeping, state):
    change_and_await_save(keeping, state, 321)
    keeping.stop()
    keeping.config.write_text(LOWPASS.replace("1000", "2000"))
    keeping.start()
    assert keeping.osc.get(FREQ) == 2000 and "the config wins" in keeping.log
    assert "freq = 321" in state.with_suffix(".toml.displaced").read_text()


@pytest.mark.parametrize("fault", ["mount -o remount,ro,bind disk", "cat /dev/zero > disk/filler"])
def test_a_read_only_or_full_disk_stops_nothing(start, keeping, state, tmp_path, fault):
    change_and_await_save(keeping, state, 321)
    keeping.stop()
    (tmp_path / "disk").mkdir()
    script = f'cd {tmp_path}; mount -t tmpfs -o size=64k none disk; cp state.toml disk; {fault}; exec "$@"'
    daemon = start(LOWPASS, "--state", "disk/state.toml", program=["unshare", "-rm", "sh", "-c", script, "sh", IIRD])
    assert daemon.osc.get(FREQ) == 321
    daemon.osc.do(FREQ, 654)
    wait_for(lambda: "cannot be saved" in daemon.log)
    assert (daemon.osc.get("/status/state"), daemon.osc.get(FREQ)) == ("running", 654)


@pytest.mark.slow
def test_200_kills_never_leave_a_state_that_fails_to_load(start, state):
    generator = random.Random(1)
    nodes = {f"n{index}": dict(type="peak") for index in range(100)}
    daemon = start(config_of({"lp": dict(type="lowpass"), **nodes}), "--state", state)
    change_and_await_save(daemon, state, 100)
    restored = set()
    for _ in range(200):
        # A worker first saves 0.2 s after its start, so half of the kills crowd around that moment.
        until = time.monotonic() + generator.choice([generator.uniform(0, 0.05), generator.uniform(0.19, 0.215)])
        while time.monotonic() < until:
            daemon.osc.send(FREQ, generator.randrange(100, 9000))
            time.sleep(0.001)
        daemon.kill()
        daemon.start()
        assert "restored the state" in daemon.log and "damaged" not in daemon.log
        restored.add(daemon.osc.get(FREQ))
    assert len(restored) > 10


@pytest.mark.parametrize("folder", sorted(ROOT.glob("tests/fixtures/version-*")), ids=lambda path: path.name)
def test_files_of_every_released_format_open_whole(start, tmp_path, monkeypatch, folder):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    run("sox", "-n", "-c", 2, tmp_path / "rain.wav", "synth", 0.1, "noise")
    daemon = start((folder / "config.toml").read_text(), "--state", tmp_path / "state.toml")
    monkeypatch.setenv("IIRD_TOKEN", "fixture")

    def graph():
        return {line for words in (["get", "/node"], ["routes"], ["get", "/graph/modulations"], ["get", "/graph/held"])
                for line in daemon.ctl(*words).stdout.splitlines()}

    assert graph() >= set((folder / "state.txt").read_text().splitlines())
    daemon.ctl("reload")
    assert graph() >= set((folder / "config.txt").read_text().splitlines())
    daemon.ctl("preset", "load", "saved")
    assert graph() >= set((folder / "state.txt").read_text().splitlines())


def test_systemd_is_told_of_readiness_and_gets_a_pulse(start, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(10)
        start(env={"NOTIFY_SOCKET": str(tmp_path / "notify")})
        assert {systemd.recv(100) for _ in range(3)} == {b"READY=1", b"WATCHDOG=1"}


def test_a_missing_sound_file_loses_nothing_and_plays_when_it_is_back(keeping, tmp_path):
    run("sox", "-n", "-c", 2, tmp_path / "a.wav", "synth", 1, "sine", 440)
    keeping.osc.do("/graph/add", "p", "file", "file", "a.wav", "loop", 1)
    keeping.osc.do("/graph/connect", "p:2", "out:2")
    keeping.stop()
    (tmp_path / "a.wav").rename(tmp_path / "away.wav")
    keeping.start()
    assert "not found" in keeping.osc.refusal("/node/p/trigger")
    (tmp_path / "away.wav").rename(tmp_path / "a.wav")
    keeping.osc.send("/subscribe", "meters:out")
    wait_for(lambda: keeping.osc.until("/meter/out")[-1][4] > -10)


def test_a_worker_starts_although_the_working_folder_is_gone(start, tmp_path):
    (tmp_path / "gone").mkdir()
    daemon = start(program=["env", "-C", tmp_path / "gone", IIRD])
    daemon.may_restart = True
    daemon.osc.do(FREQ, 321)
    (tmp_path / "gone").rmdir()
    os.kill(daemon.worker, signal.SIGKILL)
    wait_for(lambda: "restarting" in daemon.log and daemon.peek(FREQ) == 321)


def test_a_worker_is_a_new_program_and_needs_none_of_the_files(start, tmp_path):
    run("sox", "-n", "-c", 2, tmp_path / "a.wav", "synth", 1, "sine", 440)
    shutil.copy(IIRD, tmp_path / "iird")
    daemon = start(config_of({"p": dict(type="file", file="a.wav")}, ["p:2 -> out"]), "--outputs", 3,
                   program=[tmp_path / "iird"])
    daemon.may_restart = True
    daemon.osc.sync()
    for path in (daemon.config, tmp_path / "a.wav", tmp_path / "iird"):
        path.unlink()
    os.kill(daemon.worker, signal.SIGKILL)
    wait_for(lambda: "restarting" in daemon.log and daemon.peek("/status/outputs") == 3)
    assert run("ps", "-o", "comm=,args=", daemon.worker).stdout.split()[:3] == ["iird", "iird", "--worker"]


def test_a_limit_on_the_size_of_files_stops_nothing(start):
    assert start(program=["prlimit", "--fsize=10000", IIRD]).osc.get(FREQ) == 1000


def test_a_reload_by_process_id_tells_how_it_went(daemon):
    daemon.config.write_text(LOWPASS.replace("1000", "nonsense"))
    assert "not reloaded" in run(IIRD, "--reload", daemon.process.pid, status=1).stderr
    daemon.config.write_text(LOWPASS.replace("1000", "321"))
    run(IIRD, "--reload", daemon.process.pid)
    assert daemon.osc.get(FREQ) == 321
