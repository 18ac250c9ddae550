"""Routes with a level and a polarity, and the response of all that lies between two channels."""
import json

import numpy as np
import pytest

from support import cookbook, osc
from support.programs import IIRD, run
from support.sound import FAMILIES, RATE, click_level, config_of, noise, peak_db, tone

MATRIX = """audio = { inputs = 2, outputs = 3 }
graph.routes = [
  { from = "in:1", to = "out:3", level = -6, invert = true },
  { from = "in:2", to = "out:3", level = "-12 dB" },
  "in -> out:1-2",
]"""


def test_a_matrix_needs_no_nodes(render):
    source = noise(4800, 2)
    assert render(MATRIX, source) == pytest.approx(source @ [[1, 0, -10**-0.3], [0, 1, 10**-0.6]], abs=1e-7)


@pytest.mark.parametrize("edit, factor", [("level in out -20", 0.1), ("level in out -inf", 0),
                                          ("level in out 6dB 100", 10**0.3),
                                          ("invert in out 1", -1)])
def test_a_level_glides_from_its_exact_sample(render, figure, edit, factor):
    source = tone()
    heard = render(config_of({}), source, f"0.5 /graph/{edit}")
    assert np.array_equal(heard[:24000], source[:24000]) and not np.array_equal(heard[:24100], source[:24100])
    assert heard[30000:] == pytest.approx(factor * source[30000:], abs=1e-7)
    assert figure("click, dB: a route's level", click_level(heard)) < -120


def test_a_drag_has_no_zipper_noise_and_leaves_other_routes_alone(render):
    levels = np.random.default_rng(1).uniform(-40, 0, 200)
    score = "\n".join(f"{0.3 + index / 400} /graph/level in:1 out:3 {level}" for index, level in enumerate(levels))
    source = np.stack([tone(), 0 * tone()], axis=1)
    heard = render(MATRIX, source, score)
    assert click_level(heard[:, 2]) < -110 and np.array_equal(heard[:, :2], source)


def test_a_filter_put_into_a_route_with_a_level_leaves_no_hole(render):
    """At 220 Hz it turns the phase by half a circle."""
    edits = ["add f lowpass order 8 freq 370", "disconnect in out", "connect in f", "connect f out", "level f out -6"]
    heard = render('graph.routes = [{ from = "in", to = "out", level = -6 }]', tone(),
                   "\n".join(f"0.4 /graph/{edit}" for edit in edits))
    assert min(peak_db(heard[at:at + 300]) for at in range(0, 47000, 100)) > -18 - 1.5


def test_levels_are_read_told_undone_and_kept(start, tmp_path):
    daemon = start(MATRIX, "--state", tmp_path / "state.toml")
    client, watcher = daemon.osc, osc.Tcp(daemon.port)
    watcher.ask("/subscribe", "changes")
    before = client.ask("/graph/routes")
    assert before[:2] == [("/graph/routes", "in", "out:1-2"), ("/graph/routes", "in:1", "out:3", -6, 1)]
    client.do("/preset/save", "first")
    client.send_packet(osc.bundle(osc.message("/graph/level", "in:1", "out:3", -3),
                                  osc.message("/graph/invert", "in:1", "out", 0)))
    assert watcher.until("/changed/level") == [("/changed/level", "in:1", "out:3", -3, 0)]
    client.do("/graph/connect", "in:1", "out:3")
    assert client.ask("/graph/level", "in:1", "out:3") == [("/graph/level", "in:1", "out:3", -3)]
    changed = client.ask("/graph/routes")
    client.do("/undo")
    assert client.ask("/graph/routes") == before
    client.do("/redo")
    daemon.stop()
    daemon.start()
    assert daemon.osc.ask("/graph/routes") == changed
    daemon.osc.do("/preset/load", "first")
    assert daemon.osc.ask("/graph/routes") == before
    assert daemon.ctl("routes").stdout.splitlines()[1:] == ["in:1 -> out:3  -6 dB, inverted", "in:2 -> out:3  -12 dB"]
    daemon.ctl("level", "in:2", "out:3", "-1.5")
    assert daemon.osc.ask("/graph/level", "in:2", "out:3")[0][3] == -1.5


def test_a_drag_of_levels_is_one_step(render):
    score = "".join(f"{0.1 + step / 50} /graph/level in:{1 + step % 2} out:3 {-step}\n" for step in range(9))
    source = noise(RATE, 2)
    assert np.array_equal(render(MATRIX, source, score + "0.5 /undo")[30000:], render(MATRIX, source)[30000:])


def test_wrong_levels(start):
    client = start(MATRIX).osc
    assert "no route in:2 -> out:1" in client.refusal("/graph/level", "in:2", "out:1", -3)
    assert "unknown node" in client.refusal("/graph/level", "inn", "out")
    assert "level" in client.refusal("/graph/level", "in:1", "out:3", float("nan"))
    assert client.ask("/graph/level", "in:1", "out:3", 99)[0][0] == "/warning"
    assert client.ask("/graph/level", "in:1", "out:3")[0][3] == 60


@pytest.mark.parametrize("route, cause", [
    ('{ from = "in" }', "needs from and to"), ('{ from = "in", to = "out", gain = 3 }', "unknown key 'gain'"),
    ('{ from = "in", to = "out", level = 61 }', "level"), ('{ from = "in", to = "nowhere", level = 1 }', "unknown node"),
    ('"in -> out", { from = "in", to = "out", level = 1 }', "given twice"),
])
def test_wrong_routes_are_refused_by_line(tmp_path, route, cause):
    (tmp_path / "c.toml").write_text(f"[graph]\nroutes = [\n{route}]")
    complaint = run(IIRD, "check", tmp_path / "c.toml", status=1).stderr
    assert "c.toml:3: " in complaint and cause in complaint


def random_node(random):
    freq, q, gain = float(np.exp(random.uniform(5.5, 9.5))), random.uniform(0.4, 4), random.uniform(-12, 12)
    kinds = [dict(type=random.choice(["lowpass", "highpass", "bandpass", "bandstop"]), family=random.choice(FAMILIES),
                  order=int(random.integers(1, 5)), freq=freq),
             dict(type="lowpass", method=random.choice(["impulse", "step"]), order=3, freq=freq / 4),
             dict(type="highpass", family="resonant", freq=freq, q=q), dict(type="tilt", freq=freq, gain=gain),
             dict(type=random.choice(["peak", "lowshelf"]), freq=freq, q=q, gain=gain), dict(type="allpass", freq=freq, q=q),
             dict(type="delay", delay=random.uniform(0, 9), subsample=random.random() < 0.5), dict(type="mix"),
             dict(type="limiter", threshold=60, lookahead=random.uniform(0, 5)),
             dict(type="sos", sos=[0.3, 0.2, 0.1, 1, -0.4, 0.2])]
    return {**kinds[random.integers(len(kinds))], "level": random.uniform(-6, 3), "channels": int(random.integers(1, 3)),
            **{key: True for key, share in [("invert", 0.2), ("bypass", 0.1), ("mute", 0.03)] if random.random() < share}}


def random_graph(random):
    nodes = {f"n{index}": random_node(random) for index in range(random.integers(2, 12))}
    names = ["in", *nodes, "out"]
    pairs = [(random.integers(index), index) for index in range(1, len(names)) for _ in range(2)]
    pairs += [(index, random.integers(index + 1, len(names))) for index in range(len(names) - 1)]

    def end(index):
        return names[index] + random.choice(["", "", ":1", f":{nodes.get(names[index], {}).get('channels', 2)}"])

    routes = ", ".join(f'{{ from = "{start}", to = "{stop}", level = {random.uniform(-12, 0)}, '
                       f'invert = {random.integers(2)} }}'
                       for start, stop in dict.fromkeys([*((end(a), end(b)) for a, b in pairs), ("in:2", "out:1")]))
    head = "audio = { inputs = 2, outputs = 2, rate = 48000, ceiling = 60 }"
    return config_of({**nodes, "out": dict(level=-2)}, [], head).replace("routes = []", f"routes = [{routes}]")


@pytest.mark.parametrize("seed", range(25))
def test_the_response_is_that_of_a_rendered_impulse(start, render, figure, seed):
    config = random_graph(np.random.default_rng(seed))
    impulse = np.zeros((RATE // 2, 2))
    impulse[0, 1] = 0.5
    heard = 2 * render(config, impulse)[:, 0]
    daemon = start(config)
    *pages, done = daemon.osc.ask("/response", "in:2", "out:1", 90)
    assert done == ("/done", "/response") and [page[:3] for page in pages] == [("/response", at, 90) for at in (0, 40, 80)]
    hertz, level, degrees, delay = np.reshape([figure for page in pages for figure in page[3:]], (-1, 4)).T
    turns = np.exp(-2j * np.pi * np.outer(np.geomspace(20, 20000, 90), np.arange(len(heard))) / RATE)
    wanted = turns @ heard
    found = 10 ** (level / 20) * np.exp(1j * np.radians(degrees))
    assert hertz == pytest.approx(np.geomspace(20, 20000, 90))
    assert figure("/response against a render, dB", cookbook.error_db(found, wanted, 1e-3)) < 0.01
    loud = abs(wanted) > 0.01
    assert delay[loud] == pytest.approx((turns @ (heard * np.arange(len(heard))) / wanted).real[loud] / 48, rel=0.01,
                                        abs=0.01)


CROSSOVER = config_of({"low": dict(type="lowpass", family="linkwitz-riley", order=4),
                       "high": dict(type="highpass", family="linkwitz-riley", order=4),
                       "late": dict(type="delay", delay=5.01, subsample=True), "lim": dict(type="limiter")},
                      ["in:1 -> low -> lim -> out:1", "in:1 -> high -> lim", "high -> late -> out:2", "low -> out:2"])


def test_latency_and_what_cannot_be_answered(start):
    daemon = start(CROSSOVER)
    assert daemon.osc.ask("/latency", "in", "out:1") == [("/latency", "in", "out:1", 2, 2)]
    assert daemon.osc.ask("/latency", "in:1", "out:2") == [("/latency", "in:1", "out:2", 0, pytest.approx(5.01))]
    assert "no route leads" in daemon.osc.refusal("/response", "in:2", "out:1")
    assert "has 2 channels" in daemon.osc.refusal("/response", "in:1", "out:3")
    assert "single channels" in daemon.osc.refusal("/response", "in:1-2", "out:1")
    for reply in daemon.osc.ask("/response", "in", "out", 1)[:1] + daemon.osc.ask("/latency", "in", "out"):
        daemon.osc.do(*reply)
    assert "Hz" in daemon.ctl("plot", "in:1", "out:2").stdout


def test_design_shows_each_path_of_a_config(tmp_path):
    config = tmp_path / "c.toml"
    config.write_text(CROSSOVER)
    _, paths = cookbook.paths_of(config)
    assert list(paths) == [("in:1", "out:1"), ("in:1", "out:2")]
    assert abs(paths["in:1", "out:1"]) == pytest.approx(1) and abs(paths["in:1", "out:2"]).min() < 0.3
    text = run(IIRD, "design", "--config", config, "--plot", tmp_path / "c.svg").stdout
    assert "in:1 -> out:1, latency 2 ms" in text and "in:1 -> out:2, latency 0 to 5.01 ms" in text
    assert "in:1 to out:2" in (tmp_path / "c.svg").read_text()
    assert json.loads(run(IIRD, "design", "--config", config, "--format", "json", "--rate", "96k").stdout)["rate"] == 96000
    run(IIRD, "design", "--config", config, "order=3", status=2)
