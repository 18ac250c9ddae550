"""The flags that give the stream's format, and a graph that is too heavy for it."""
import pytest

from support.programs import IIRD, LOWPASS, ROOT, run, wait_for
from support.sound import config_of, read_wav

FLAGS = ["--rate", 96000, "--block", 64, "--inputs", 1, "--outputs", 4]


def test_flags_take_the_place_of_the_keys(start):
    daemon = start("audio = { rate = 44100, block = 256, inputs = 2, outputs = 2 }" + LOWPASS, *FLAGS)
    assert [daemon.osc.get(f"/status/{key}") for key in ("rate", "block", "inputs", "outputs")] == [96000, 64, 1, 4]
    daemon.osc.do("/reload")


def test_check_render_and_bench_take_them_too(tmp_path):
    config = ROOT / "config/demo.toml"
    assert "4 out, checked at 96000 Hz" in run(IIRD, "check", config, *FLAGS).stdout
    assert "64 frames a block at 96000 Hz" in run(IIRD, "bench", config, "--duration", 0.01, *FLAGS).stdout
    run(IIRD, "render", config, tmp_path / "a.wav", "--duration", 0.1, *FLAGS)
    assert read_wav(tmp_path / "a.wav").shape == (9600, 4)
    refused = run(IIRD, "render", config, "a.wav", "b.wav", "--rate", 48000, cwd=tmp_path, status=1)
    assert "4 channels at 96000 Hz" in refused.stderr


@pytest.mark.parametrize("words", [["--rate", 100], ["--block", 0], ["--outputs", 257], ["--inputs", "many"],
                                   ["devices", "--block", 64]])
def test_wrong_ones_are_refused(words):
    assert words[-2] in run(IIRD, *words, status=2).stderr


def test_overload_is_reported_while_it_lasts(start):
    """The null clock's thread has no real-time priority."""
    heavy = {f"n{index}": dict(type="lowpass", order=32, channels=256) for index in range(32)}
    daemon = start(config_of(heavy, [" -> ".join(["in:1", *heavy]), "n31:1 -> out"]), "--rate", 384000,
                   program=["prlimit", f"--as={4 << 30}", IIRD])
    wait_for(lambda: daemon.osc.get("/status/overload") == 1 and "overload" in daemon.log)
    daemon.osc.send("/node/n*/set", "channels", 1, "order", 1, "time", 0)
    wait_for(lambda: daemon.osc.get("/status/overload") == 0 and "fits its deadline again" in daemon.log, 60)
