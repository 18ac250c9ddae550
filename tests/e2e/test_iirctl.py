import json
import os
import select
import socket
import subprocess

import pytest

from support.programs import IIRCTL, LOWPASS, TONE, free_port, run, wait_for


def test_set_get_send_and_status(daemon):
    assert daemon.ctl("set", "lp", "type=bandpass", "pass=300,3400", "stop=200,4400", "family=ellip", "time=50").stdout == ""
    assert daemon.ctl("get", "/node/lp/pass").stdout == "300 3400\n"
    daemon.ctl("send", "/node/lp/level", "-6.5")
    assert json.loads(daemon.ctl("--json", "get", "/node/lp").stdout)["/node/lp/level"] == -6.5
    assert "running" in daemon.ctl("status").stdout
    assert json.loads(daemon.ctl("status", "--json").stdout)["rate"] == 48000


def test_errors_and_warnings(daemon):
    assert "did you mean 'freq'" in daemon.ctl("set", "lp", "frq=1", status=1).stderr
    assert "clamped" in daemon.ctl("set", "lp", "freq=1e9").stderr
    for words in (["set", "lp", "freq"], ["frob"], ["get"], ["get", "lp", "freq", "q"], ["--bogus", "status"]):
        assert daemon.ctl(*words, status=2).stderr


def test_no_answer():
    port = free_port()
    assert "no answer" in run(IIRCTL, "--to", f"localhost:{port}", "status", status=1).stderr
    with socket.socket(type=socket.SOCK_DGRAM) as mute:
        mute.bind(("127.0.0.1", port))
        assert "no answer" in run(IIRCTL, "--to", f"localhost:{port}", "--timeout", 0.1, "set", "a", "b=1", status=1).stderr


def test_graph_edits_presets_and_views(daemon):
    for words in ["preset save before", "add eq peak gain=3", "disconnect lp out", "connect lp eq", "connect eq out"]:
        daemon.ctl(*words.split())
    listing = daemon.ctl("list").stdout
    assert "type=peak" in listing and "gain=3" in listing and "lp -> eq" in listing
    assert "***" in daemon.ctl("plot", "eq").stdout
    assert daemon.ctl("preset", "list").stdout == "before\n"
    daemon.ctl("preset", "load", "before", 100)
    assert daemon.ctl("routes").stdout == "in -> lp\nlp -> out\n"


def test_sweep_and_play(daemon, tmp_path):
    daemon.ctl("sweep", "lp", "freq", 100, 5000, 2)
    wait_for(lambda: daemon.osc.get("/node/lp/freq") == 5000)
    (tmp_path / "score").write_text("0 /node/lp/order 3\n0.2 /node/lp/freq 333\n")
    daemon.ctl("play", tmp_path / "score")
    assert (daemon.osc.get("/node/lp/order"), daemon.osc.get("/node/lp/freq")) == (3, 333)


def test_watch_and_meters(start):
    daemon = start(TONE, "--log-level", "debug")
    with subprocess.Popen([IIRCTL, "--to", f"localhost:{daemon.port}", "watch", "--duration", "20"],
                          stdout=subprocess.PIPE, text=True) as watcher:
        wait_for(lambda: "/subscribe" in daemon.log)
        daemon.osc.do("/node/lp/freq", 9000)
        assert watcher.stdout.readline() == "/node/lp/freq 9000\n"
        watcher.terminate()
    reading = json.loads(daemon.ctl("meters", "tone", "--json", "--duration", 1).stdout.splitlines()[-1])
    assert reading["address"] == "/meter/tone" and reading["arguments"][1] == pytest.approx(-12, abs=0.05)


def test_several_daemons_change_together_and_each_failure_is_named(start):
    first, second, lacking, absent = start(), start(), start(""), free_port()
    others = [word for port in (second.port, lacking.port, absent) for word in ("--to", f"localhost:{port}")]
    errors = first.ctl(*others, "set", "lp", "freq=250", status=1).stderr
    assert f":{lacking.port}: /node/lp/set: unknown node" in errors and f":{absent}: no answer" in errors
    assert first.osc.get("/node/lp/freq") == second.osc.get("/node/lp/freq") == 250


def test_the_token_comes_from_the_environment(start):
    daemon = start('osc.token = "secret"' + LOWPASS)
    assert "token" in daemon.ctl("status", status=1).stderr
    assert daemon.ctl("get", "/node/lp/order", env={"IIRD_TOKEN": "secret"}).stdout == "4\n"


@pytest.mark.parametrize("typed, expected", [("sta", "status"), ("set l", "lp"), ("set lp fam", "family=")])
def test_completion(daemon, typed, expected):
    script = 'source <("$1" completion bash); COMP_LINE=$2; COMP_POINT=${#2}; COMP_WORDS=($2); ' \
             'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _iirctl; echo "${COMPREPLY[@]}"'
    line = f"{IIRCTL} --to localhost:{daemon.port} {typed}"
    wait_for(lambda: run("bash", "-c", script, "bash", IIRCTL, line).stdout == expected + "\n")


def test_completion_in_zsh(daemon):
    screen, terminal = os.openpty()
    with subprocess.Popen(["setsid", "--ctty", "zsh", "-fi"], stdin=terminal, stdout=terminal, stderr=terminal,
                          env={"PATH": f"{IIRCTL.parent}:/usr/bin:/bin", "TERM": "xterm"}) as shell:
        shown = bytearray()

        def shows(text):
            while select.select([screen], [], [], 0.3)[0]:
                shown.extend(os.read(screen, 4096))
            return text in shown

        try:
            os.write(screen, b"autoload -U compinit; compinit -Du; source <(iirctl completion zsh); echo $((6 * 7))\n")
            wait_for(lambda: shows(b"42"))
            line = f"\x15iirctl --to localhost:{daemon.port} set lp fam\t".encode()
            wait_for(lambda: os.write(screen, line) and shows(b"ily="))
        finally:
            shell.kill()
            os.close(screen)
            os.close(terminal)
