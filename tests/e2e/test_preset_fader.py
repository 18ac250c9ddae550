"""/preset/mix among other people's work."""
import os

import pytest

from support.sound import config_of

FREQ = "/node/lp/freq"


@pytest.fixture
def presets(tmp_path):
    (tmp_path / "presets").mkdir()

    def write(name, freq, routes=("in -> lp -> hp -> out",)):
        nodes = {"lp": dict(type="lowpass", freq=freq), "hp": dict(type="highpass"), "l": dict(type="lfo")}
        (tmp_path / f"presets/{name}.toml").write_text(config_of(nodes, list(routes)))
        return tmp_path / f"presets/{name}.toml"
    write("a", 100)
    write("b", 400)
    return write


def listed(daemon, address):
    return {reply[1:3] for reply in daemon.osc.ask(address)[:-1]}


def test_what_neither_preset_names_is_left_alone(start, presets):
    daemon = start("")
    for message in [("/preset/load", "a"), ("/graph/add", "x", "sine"), ("/graph/connect", "x", "lp"),
                    ("/graph/connect", "lp", "out"), ("/graph/modulate", "l", "x.level", 3),
                    ("/graph/modulate", "l", "hp.freq", 1), ("/graph/level", "hp", "out", -7), ("/node/hp/level", -2)]:
        daemon.osc.do(*message)
    wiring = [daemon.osc.ask(address) for address in ("/graph/routes", "/graph/modulations")]
    daemon.osc.do("/preset/mix", "a", "b", 0.5)
    assert [daemon.osc.get(address) for address in (FREQ, "/node/x/type", "/node/hp/level")] == [200, "sine", -2]
    assert [daemon.osc.ask(address) for address in ("/graph/routes", "/graph/modulations")] == wiring
    assert daemon.osc.ask("/graph/level", "hp", "out")[0][-1] == -7


@pytest.mark.parametrize("config", [
    'graph.routes = ["in -> out"]',
    config_of({"lp": dict(type="lowpass"), "hp": dict(type="highpass"), "l": dict(type="lfo")}, ["in -> hp -> lp -> out"])])
def test_wiring_that_would_pass_the_presets_by_or_make_a_circle_goes(start, presets, config):
    daemon = start(config)
    daemon.osc.do("/preset/mix", "a", "b", 0.5)
    assert listed(daemon, "/graph/routes") == {("in", "lp"), ("lp", "hp"), ("hp", "out")}


def test_the_files_are_read_once_until_they_change(start, presets):
    padding = "#" * 100000 + "\n"
    for path in (presets("a", 100), presets("b", 400)):
        path.write_text(padding + path.read_text())
        os.utime(path, (0, 0))
    daemon = start("")

    def bytes_read():
        with open(f"/proc/{daemon.worker}/io") as counts:
            return int(counts.readline().split()[1])
    daemon.osc.do("/preset/mix", "a", "b", 0)
    before = bytes_read()
    for step in range(51):
        daemon.osc.do("/preset/mix", "a", "b", step / 100)
    assert bytes_read() - before < len(padding) and daemon.osc.get(FREQ) == pytest.approx(200)
    # Twice in a moment, and with the same size.
    for freq in (900, 100):
        presets("b", freq)
        daemon.osc.do("/preset/mix", "a", "b", 1)
        assert daemon.osc.get(FREQ) == freq
    daemon.osc.do("/preset/delete", "b")
    assert "unknown preset" in daemon.osc.refusal("/preset/mix", "a", "b", 1)


def test_keys_that_neither_preset_names_stay_whatever_measure_of_width_they_use(start, presets, tmp_path):
    for name, freq in [("a", 100), ("b", 400)]:
        (tmp_path / f"presets/{name}.toml").write_text(config_of({"bp": dict(type="bandpass", freq=freq)}))
    daemon = start(config_of({"bp": dict(type="bandpass", bandwidth=30, order=8)}))
    daemon.osc.do("/preset/mix", "a", "b", 0.5)
    assert [daemon.osc.get(f"/node/bp/{key}") for key in ("freq", "bandwidth", "order")] == [200, 30, 8]
