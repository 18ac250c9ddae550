"""A type that is added from one file, tests/nodes/example/blend.cpp, works wherever the built-in ones do."""
import json
import urllib.request

import numpy as np
import pytest
from scipy.io import wavfile

from support.programs import BUILD, ROOT, run, wait_for
from support.sound import RATE, config_of, read_wav

WITH_BLEND = BUILD / "bin/iird_with_blend"


def test_it_is_played_over_osc_listed_and_saved(start, tmp_path):
    daemon = start(config_of({"tone": dict(type="sine", level=-6)}, []), program=(WITH_BLEND,))
    client = daemon.osc
    client.do("/graph/add", "b", "blend", "channels", 2)
    client.do("/graph/connect", "tone", "b:1")
    client.do("/graph/connect", "b", "out")
    assert "clamped to 1" in client.ask("/node/b/amount", 3)[0][2]
    client.ask("/subscribe", "meters:out")
    both_at_a_quarter = pytest.approx([0.25, 0.25], abs=0.01)
    wait_for(lambda: 10 ** (np.array(client.until("/meter/out")[-1][2::2]) / 20) == both_at_a_quarter)

    def fetch(path):
        return json.load(urllib.request.urlopen(f"http://127.0.0.1:{daemon.port}{path}"))
    assert fetch("/node/b/amount")["RANGE"] == [{"MIN": 0, "MAX": 1}]
    assert ("blend", False) in [(each["name"], each["isFilter"]) for each in fetch("/page/types.json")]
    client.ask("/preset/save", "kept")
    assert 'type = "blend"\namount = 1' in (tmp_path / "presets/kept.toml").read_text()


def test_it_sees_all_its_channels_and_its_parameter_glides(tmp_path):
    levels = np.arange(20) / 40
    wavfile.write(tmp_path / "in.wav", RATE, np.tile(levels, (RATE, 1)).astype(np.float32))
    (tmp_path / "config.toml").write_text(config_of({"b": dict(type="blend")}))
    (tmp_path / "score.txt").write_text("0.25 /node/b/amount 1 500")
    run(WITH_BLEND, "render", "config.toml", "--score", "score.txt", "in.wav", "out.wav", cwd=tmp_path)
    output = read_wav(tmp_path / "out.wav")
    for seconds, amount in [(0.2, 0), (0.5, 0.5), (0.9, 1)]:
        assert output[int(seconds * RATE)] == pytest.approx(levels + amount * (levels.mean() - levels), abs=1e-3)


def test_the_manual_shows_that_file():
    assert (ROOT / "tests/nodes/example/blend.cpp").read_text() in (ROOT / "docs/architecture.md").read_text()
