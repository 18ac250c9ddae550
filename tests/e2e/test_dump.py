"""The running daemon as a config."""
import shutil
import tomllib

import pytest
from scipy.io import wavfile

from support import osc
from support.programs import IIRD, LOWPASS, ROOT, TONE, run, wait_for
from support.sound import RATE, config_of, noise

CONFIGS = [*sorted(ROOT.glob("config/examples/*.toml")), ROOT / "tests/fixtures/version-2/config.toml"]

SETUP = r"""
name = "Salle \"été\""
audio = { block = 256, ceiling = -3.1, dither = false, connect = false, device = "Scar\\lett" }
midi.input = "nano"
web = { hosts = ["box.example"], origins = ["http://localhost:8080"] }
[osc]
allow = ["192.168.1.0/24", "fd00::/8", "10.0.0.1/32"]
announce = false
time_tags = "ignore"
feedback = [{ to = "127.0.0.1:9", topics = ["status", "meters:l*"] }]
[aliases]
"/1/fader{1..2}" = { to = "/node/lp/freq", range = [40, 12000.1], scale = "log" }
"/1/xy" = ["/node/lp/freq", "/node/lp/level"]
[cues.zebra]
at = [18:00:00, "19:00"]
days = "mon-fri"
do = ["/node/lp/level -3 1s"]
[cues.ant]
on = "start"
do = ["/node/out/level -40"]
"""


def described(daemon):
    client = osc.Tcp(daemon.port)
    return [client.ask(address) for address in ("/node", "/graph/routes", "/graph/modulations", "/graph/widths")]


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.name)
def test_a_dump_is_the_same_graph_and_dumps_as_itself(start, tmp_path, config):
    for path in [*config.parent.glob("*.score"), *config.parent.glob("*.wav")]:
        shutil.copy(path, tmp_path)
    cueless = config.read_text().split("[cues")[0].replace("token", "#")
    first = start(cueless)
    first.ctl("add", "extra", "peak", "freq=123.456789012", "octaves=0.3")
    text = first.ctl("dump").stdout
    second = start(text)
    assert described(second) == described(first)
    assert second.ctl("dump").stdout == text.replace(f"port = {first.port}", f"port = {second.port}")


def test_the_setup_and_the_flags_are_kept_and_what_a_cue_has_set_is_not(start):
    daemon = start(SETUP + LOWPASS, "--outputs", 2, "--rate", 44100)
    wait_for(lambda: daemon.osc.get("/node/out/level") == -40)
    dumped, given = tomllib.loads(daemon.ctl("dump").stdout), tomllib.loads(SETUP)
    given["audio"] |= {"outputs": 2, "rate": 44100}
    given["osc"]["port"] = daemon.port
    assert {key: dumped[key] for key in given} == given
    assert list(dumped["cues"]) == ["zebra", "ant"] and "out" not in dumped["nodes"]


def test_reloaded_cues_are_dumped_also_by_the_next_worker(start):
    daemon = start(SETUP + LOWPASS)
    daemon.may_restart = True
    daemon.config.write_text(SETUP.replace("zebra", "yak") + LOWPASS)
    daemon.ctl("reload")
    assert "[cues.yak]" in daemon.ctl("dump").stdout
    run("kill", "-9", daemon.worker)
    wait_for(lambda: daemon.log.count("listening") == 2)
    assert "[cues.yak]" in daemon.ctl("dump").stdout


@pytest.mark.parametrize("key", ['token = "hunter2"', 'token_file = "hunter2.txt"'])
def test_the_token_is_left_out_with_a_warning(start, tmp_path, key):
    (tmp_path / "hunter2.txt").write_text("hunter2")
    daemon = start(f"osc.{key}\n{TONE}")
    assert daemon.ctl("dump", status=1).stdout == ""
    result = daemon.ctl("dump", "--token-file", tmp_path / "hunter2.txt")
    assert "hunter2" not in result.stdout and "[nodes.lp]" in result.stdout and "token is left out" in result.stderr


def test_it_works_from_another_folder_and_keeps_a_width_that_no_route_states(start, tmp_path):
    wavfile.write(tmp_path / "ré.wav", RATE, noise(RATE))
    (tmp_path / "a.score").write_text("0 /node/f/level -6 0")
    cue = '[cues.go]\non = "start"\nscore = "a.score"\n'
    daemon = start(config_of({"f": {"type": "file", "file": "ré.wav"}}, ["f -> out", "f -> out:5"]) + cue)
    daemon.ctl("disconnect", "f", "out:5")
    (tmp_path / "far").mkdir()
    (tmp_path / "far/dump.toml").write_text(daemon.ctl("dump").stdout)
    run(IIRD, "render", "dump.toml", "out.wav", "--duration", 0.5, cwd=tmp_path / "far")
    heard = wavfile.read(tmp_path / "far/out.wav")[1]
    assert heard.shape[1] == 5 and heard[:, 4] == pytest.approx(noise(RATE)[:RATE // 2] * 10 ** (-6 / 20), abs=1e-6)


def test_pages_are_small_and_hold_whole_characters(start):
    addresses = [f"/{'€' * 60}{index}" for index in range(100)]
    daemon = start(LOWPASS + "[aliases]\n" + "".join(f'"{address}" = "/node/lp/freq"\n' for address in addresses))
    *pages, done = daemon.osc.ask("/dump")
    assert done == ("/done", "/dump") and [page[1:3] for page in pages] == [(at, len(pages)) for at in range(len(pages))]
    assert list(tomllib.loads("".join(page[3] for page in pages))["aliases"]) == addresses
    assert max(len(page[3].encode()) for page in pages) < 950
    assert daemon.osc.ask(*pages[0]) == []


def test_a_dump_in_a_render_is_whole(render):
    nodes = {f"n{index}": dict(type="peak", freq=100 + index) for index in range(40)}
    render(config_of(nodes), noise(100), "0 /dump")
    pages = [line.split(" ", 3)[3][1:-1] for line in render.result.stdout.splitlines() if line.startswith("/dump")]
    dumped = tomllib.loads("".join(pages).replace("\\x0a", "\n"))
    assert dumped["nodes"] == nodes and len(dumped["graph"]["routes"]) == 41
