"""Modulators and modulations."""
import numpy as np
import pytest

from support import osc
from support.programs import IIRD, ROOT, run, wait_for
from support.sound import FAMILIES, RATE, TYPES, click_level, config_of, decibels, noise, peak_db, rms_db, tone

LOWPASS = dict(type="lowpass", order=4, freq=1000)
LFO = dict(type="lfo", period=200)


def piece(nodes, *modulations, routes=("in -> f -> out",), head="audio.ceiling = 60"):
    """Each modulation is (from, to, depth)."""
    entries = ", ".join(f'{{ from = "{start}", to = "{end}", depth = {depth} }}' for start, end, depth in modulations)
    return config_of(nodes, list(routes), head) + f"modulations = [{entries}]\n"


@pytest.fixture
def wave(render):
    """What a modulator gives, from the level of a constant. Input 2 may be routed to it."""
    def of(settings, seconds=1, score=None, heard=None, name="m"):
        samples = np.ones((int(seconds * RATE), 2))
        samples[:, 1] = 0 if heard is None else heard
        routes = ["in:1 -> f -> out:1", *([] if heard is None else [f"in:2 -> {name}"])]
        config = piece({"f": dict(type="mix"), name: settings}, (name, "f.level", 1), routes=routes)
        return decibels(render(config, samples, score)[:, 0])
    return of


def swept_lowpass(samples, cutoffs, order):
    """Trapezoidal state-variable sections that are designed anew for every sample."""
    for k in 2 * np.sin(np.pi * np.arange(order - 1, 0, -2) / (2 * order)):
        band = low = 0
        result = []
        for x, g in zip(samples, np.tan(np.pi * cutoffs / RATE)):
            v = (band + g * (x - low)) / (1 + g * (g + k))
            result.append(low + g * v)
            band, low = 2 * v - band, low + 2 * g * v
        samples = result
    return np.array(samples)


def test_a_cutoff_under_an_lfo_makes_no_click_and_is_the_per_sample_filter(render, figure):
    config = piece({"f": LOWPASS, "l": LFO}, ("l", "f.freq", 1.5))
    assert figure("click, dB: cutoff under a 5 Hz lfo", click_level(render(config, tone()))) < -120
    source = noise(RATE // 2)
    model = swept_lowpass(np.float64(source), 1000 * 2 ** (1.5 * np.sin(2 * np.pi * 5 * np.arange(len(source)) / RATE)), 4)
    assert figure("modulated cutoff against a model, dB",
                  rms_db((render(config, source) - model)[2400:]) - rms_db(model)) < -75


def test_nothing_depends_on_the_block_size(render):
    nodes = {"f": LOWPASS, "l": {**LFO, "shape": "random", "period": 30}, "e": dict(type="follower", attack=0, release=5),
             "c": dict(type="control")}
    score = "0.0503 /node/c/value 0.7\n0.11 /node/l/shape ramp\n0.1507 /graph/modulate e f.level 0\n0.2 /node/f/order 7"
    first, *others = (render(piece(nodes, ("l", "f.freq", 2), ("e", "f.level", -9), ("c", "l.period", 20),
                                   ("e", "c.value", 0.2),
                                   routes=["in -> f -> out", "in -> e"], head=f"audio.block = {block}"), noise(20000), score)
                      for block in (128, 1, 7, 100, 4096))
    assert all(peak_db(other - first) < -140 for other in others)


@pytest.mark.parametrize("shape, values", [
    ("sine", [0, 0.5**0.5, 1, -1]), ("triangle", [0, 0.5, 1, -1]), ("square", [1, 1, 1, -1]),
    ("ramp", [-1, -0.75, -0.5, 0.5])])
def test_the_shapes(wave, shape, values):
    for phase in (0, 0.25):
        heard = wave(dict(type="lfo", shape=shape, period=2000, phase=phase), 4)
        at = [int((1 + share - phase) * 2 * RATE) for share in (0, 0.125, 0.25, 0.75)]
        assert heard[at] == pytest.approx(values, abs=0.02) and abs(heard).max() < 1.00001


@pytest.mark.parametrize("shape", ["random", "steps"])
def test_random_shapes_repeat_and_differ_by_name_and_seed(wave, shape):
    settings = dict(type="lfo", shape=shape, period=100)
    first = wave(settings, 4)
    assert np.array_equal(first, wave(settings, 4)) and 1.4 < np.ptp(first) <= 2
    for other in (wave(settings, 4, name="n"), wave({**settings, "seed": 1}, 4)):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.5
    assert (np.mean(np.diff(first) == 0) > 0.7) == (shape == "steps")


@pytest.mark.parametrize("shape", ["sine", "triangle", "square", "ramp", "random", "steps"])
@pytest.mark.parametrize("key, depth", [("freq", 1.5), ("level", -12)])
def test_no_shape_clicks(render, figure, shape, key, depth):
    heard = render(piece({"f": {**LOWPASS, "level": -12}, "l": {**LFO, "shape": shape}}, ("l", f"f.{key}", depth)), tone())
    assert figure("click, dB: every shape", click_level(heard)) < -110


@pytest.mark.parametrize("edits", [
    ["/graph/modulate l f.level -9"], ["/graph/modulate l f.freq -1.5"], ["/graph/modulate l f.freq 0"], ["/graph/remove l"],
    ["/node/l/shape steps"], ["/node/l/period 90"], ["/node/l/phase 0.5"], ["/node/l/mute 1"], ["/node/l/bypass 1"],
    ["/node/l/set type control value -1"], ["/node/f/order 7"], ["/node/f/type highpass"], ["/node/f/bypass 1"],
    ["/graph/add c control value 1", "/graph/modulate c f.freq 1"], ["/graph/remove f"],
    ["/graph/add e follower", "/graph/connect in e", "/graph/modulate e f.level -9"],
], ids=lambda edits: edits[-1])
def test_each_edit_fades(render, figure, edits):
    config = piece({"f": LOWPASS, "l": LFO}, ("l", "f.freq", 1.5))
    heard = render(config, tone(1.2), "\n".join(f"0.4507 {edit}" for edit in edits) + "\n0.8 /undo")
    # A new follower rises from its floor in a moment.
    assert figure("click, dB: edits of modulations", click_level(heard)) < (-100 if "follower" in edits[0] else -110)
    assert peak_db(heard - render(config, tone(1.2))) > -60


def test_a_morph_under_modulation_leaves_no_hole(render):
    nodes = {"f": dict(type="lowpass", order=2, freq=200), "c": dict(type="control", value=1)}
    heard = render(piece(nodes, ("c", "f.freq", 1), ("c", "f.level", -6)), tone(1, 300), "0.4 /node/f/order 8")
    assert -21 < min(peak_db(heard[at:at + 300]) for at in range(9600, 47000, 100)) and peak_db(heard[9600:]) < -17


def test_a_new_shape_or_period_goes_on_in_the_cycle(wave):
    heard = wave(dict(type="lfo", period=1000), 2, "0.3 /node/m/shape triangle\n1.5 /node/m/period 500 0")
    assert heard[[36000, 78000]] == pytest.approx([-1, -1], abs=0.06)


@pytest.mark.parametrize("settings, key, depth, same", [
    (dict(type="bandpass", q=2), "freq", 1, dict(freq=2000)), (dict(type="bandpass", bandwidth=300), "freq", -1,
                                                               dict(freq=500)),
    (dict(type="peak", gain=6, q=2), "q", 2, dict(q=8)), (dict(type="notch", bandwidth=300), "q", 1, dict(bandwidth=150)),
    (dict(type="bandpass", q=2), "bandwidth", 1, dict(q=1)), (dict(type="lowshelf"), "gain", -7, dict(gain=-7)),
    (dict(type="lowpass", family="chebyshev"), "ripple", 2, dict(ripple=3)),
    (dict(type="lowpass"), "freq", 20, dict(freq=23995.2)),
], ids=str)
def test_depths_are_in_octaves_or_the_keys_unit_and_several_add_up(render, settings, key, depth, same):
    nodes = {"f": settings, "a": dict(type="control", value=0.75), "b": dict(type="control", value=-0.25)}
    heard = render(piece(nodes, ("a", f"f.{key}", depth), ("b", f"f.{key}", -depth)), noise(4800), f"0.05 /node/f/{key}/now")
    assert float(render.result.stdout.split()[1]) == pytest.approx(same.get(key, {"q": 1000 / 150,
                                                                                  "bandwidth": 1000}.get(key)))
    assert peak_db(heard - render(config_of({"f": {**settings, **same}}, head="audio.ceiling = 60"), noise(4800))) < -130


def test_a_follower_reads_the_peak_evenly_in_db_and_acts_within_a_millisecond(wave, figure):
    for level, value in [(0, 1), (-30, 0.5), (-70, 0), (9, 1)]:
        heard = wave(dict(type="follower"), 0.3, heard=10 ** (level / 20) * np.sin(np.arange(14400) * 0.13))
        assert heard[-1] == pytest.approx(value, abs=0.003)
    for onset in range(4800, 4816):
        heard = wave(dict(type="follower", attack=0, release=50, floor=-40), 0.3, heard=np.arange(14400) == onset)
        assert figure("follower's reaction, ms",
                      (np.argmax(heard > 0.95) - onset) / 48) <= 1 and abs(heard[:onset]).max() == 0
    assert heard[onset + 4800] == pytest.approx(1 - 2 * decibels(np.e) / 40, abs=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_no_modulation_makes_a_filter_blow_up(render, seed):
    random = np.random.default_rng(seed)
    kind = random.choice([*TYPES, *TYPES, "peak", "lowshelf", "notch", "linkwitz"])
    nodes = {"f": dict(type=kind, family=random.choice(FAMILIES), order=int(random.integers(1, 9)),
                       method=random.choice(["bilinear", "bilinear", "step"]), norm=random.choice(["textbook", "3db"]))}
    modulations = []
    for key, depth in [("freq", 12), ("q", 12), ("ripple", 39), ("attenuation", 190), ("gain", 20)]:
        nodes[key] = dict(type="lfo", shape=random.choice(["sine", "square", "steps"]), period=10 ** random.uniform(0.7, 3))
        modulations += [(key, f"f.{key}", depth * random.uniform(-1, 1))] * int(random.random() < 0.6)
    score = "\n".join(f"1 /graph/modulate {start} {end} 0" for start, end, _ in modulations) or None
    source = noise(2 * RATE)
    heard = render(piece(nodes, *modulations), source, score)
    assert np.isfinite(heard).all()
    # Swept over 12 octaves, a Linkwitz transform rightly boosts past the ceiling.
    assert kind == "linkwitz" or "clipped" not in render.result.stderr
    assert peak_db((heard - render(piece(nodes), source))[-2400:]) < -40


def test_it_is_read_told_and_kept_and_writes_nothing_while_it_moves(start, tmp_path):
    state = tmp_path / "state.toml"
    daemon = start(piece({"f": LOWPASS, "l": LFO}), "--state", state)
    client, watcher = daemon.osc, osc.Tcp(daemon.port)
    watcher.ask("/subscribe", "changes")
    client.do("/graph/modulate", "l", "f.freq", 1.5)
    assert watcher.until("/changed/modulate") == [("/changed/modulate", "l", "f.freq", 1.5)]
    client.do("/preset/save", "moving")
    wait_for(lambda: state.exists() and "f.freq" in state.read_text())
    written = state.stat().st_mtime_ns
    wait_for(lambda: client.get("/node/f/freq/now") > 2500)
    wait_for(lambda: client.get("/node/f/freq/now") < 400)
    wait_for(lambda: client.get("/node/l/value/now") > 0.5)
    assert client.get("/node/f/freq") == 1000 and state.stat().st_mtime_ns == written
    daemon.kill()
    daemon.start()
    listed = [("/graph/modulations", "l", "f.freq", 1.5), ("/done", "/graph/modulations")]
    assert daemon.osc.ask("/graph/modulations") == listed
    daemon.osc.do("/graph/remove", "l")
    assert daemon.osc.ask("/graph/modulations") == listed[1:]
    daemon.osc.do("/preset/load", "moving")
    assert daemon.osc.ask("/graph/modulations") == listed and "l ~> f.freq  depth 1.5" in daemon.ctl("list").stdout


def test_what_cannot_be_is_refused_and_changes_nothing(start):
    nodes = {"f": LOWPASS, "l": LFO, "k": LFO, "e": dict(type="follower")}
    client = start(piece(nodes, ("l", "k.period", 9), ("e", "f.freq", 1))).osc
    before = client.ask("/graph/modulations"), client.ask("/graph/routes")
    for message, cause in [
        (("/graph/modulate", "k", "l.phase", 1), "cycle"), (("/graph/modulate", "l", "l.phase", 1), "cycle"),
        (("/graph/connect", "f", "e"), "cycle"), (("/graph/modulate", "f", "out.level", 1), "no lfo"),
        (("/graph/modulate", "l", "f.order", 1), "cannot be modulated"), (("/graph/modulate", "l", "f", 1), "lp.freq"),
        (("/graph/modulate", "l", "out.freq", 1), "only level"), (("/graph/connect", "l", "out"), "has no sound"),
        (("/graph/connect", "in", "l"), "takes no sound"), (("/node/l/type", "mix"), "no lfo"),
        (("/node/f/type", "lfo"), "f"),
    ]:
        assert cause in client.refusal(*message)
    assert (client.ask("/graph/modulations"), client.ask("/graph/routes")) == before


def test_a_cycle_in_a_config_is_refused_by_line(tmp_path):
    (tmp_path / "c.toml").write_text(piece({"f": LOWPASS, "e": dict(type="follower")}, ("e", "f.freq", 1),
                                           routes=["f -> e"]))
    assert "c.toml:10: modulation e -> f.freq: it closes the cycle" in run(IIRD, "check", tmp_path / "c.toml",
                                                                           status=1).stderr


def example(name):
    text = (ROOT / f"config/examples/{name}.toml").read_text()
    assert text.count("\n") < 50
    return text


def test_the_vocoder_speaks_in_the_bands_of_the_voice(render):
    voice = np.r_[np.zeros(RATE // 2), tone(1, 1000)]
    heard = render(example("vocoder"), np.stack([voice, 0 * voice], axis=1))[:, 0]
    spectrum = abs(np.fft.rfft(heard[-RATE // 2:]))
    assert peak_db(heard[:RATE // 2]) < -55 and -35 < rms_db(heard[-RATE // 2:]) < -10
    assert 800 < 2 * spectrum.argmax() < 1250 and decibels(spectrum[1500:].max() / spectrum.max()) < -25


def test_the_music_ducks_under_speech(render):
    music = tone(4, 60)
    heard = render(example("ducking"), np.stack([music, music, np.r_[0 * tone(), tone(1, 3000), 0 * tone(2)]], axis=1))[:, 0]
    levels = [decibels(abs(np.fft.rfft(heard[end - 12000:end])[15]) / 6000) for end in (RATE, 2 * RATE, 4 * RATE)]
    assert levels == pytest.approx([-12, -12 - 24 * 33 / 45, -12], abs=0.3)


def test_a_resonator_rings_at_its_note(render):
    heard = render(example("resonators"), None, "0.5 /midi/1/note/69 1\n1.5 /midi/1/note/69 0", duration=2)[:, 0]
    assert peak_db(heard[:RATE // 2]) < -100 and -30 < peak_db(heard) <= -6
    assert abs(np.fft.rfft(heard)).argmax() / 2 == pytest.approx(440, abs=2)


def test_a_visitor_opens_the_gallery_piece(render):
    empty, visited = (render(example("gallery"), level * noise(2 * RATE))[RATE:] for level in (0, 1))
    assert empty.shape[1] == 8 and rms_db(visited[:, 7]) > rms_db(empty[:, 7]) + 15 and -50 < rms_db(visited) < -20


@pytest.mark.parametrize("settings, key, depth", [
    (dict(type="lowpass", order=4), "freq", 1.5), (dict(type="lowpass"), "freq", 9), (dict(type="bandpass", q=3), "q", 2),
    (dict(type="bandpass", bandwidth=300), "freq", -1), (dict(type="peak", gain=3, norm="cookbook"), "gain", 9),
    (dict(type="peak", gain=9, octaves=1), "freq", 2), (dict(type="lowpass", family="elliptic"), "ripple", 3),
    (dict(type="lowpass", family="chebyshev", stop=2000, **{"pass": 1000}), "freq", 1), (dict(type="mix"), "level", -9)])
def test_the_moving_response_is_what_is_heard(render, settings, key, depth):
    config = config_of({"f": settings, "c": dict(type="control", value=1)}, ["in -> f -> out"])
    impulse = np.float32(np.arange(2 * RATE) == RATE) / 100
    heard = render(config, impulse, f"0 /graph/modulate c f.{key} {depth} 0\n0.9 /response/now in out 20 100 10000")
    hertz, level = np.float64(render.result.stdout.splitlines()[0].split()[3:]).reshape(-1, 4).T[:2]
    measured = 100 * np.abs(np.exp(-2j * np.pi * np.outer(hertz, np.arange(RATE)) / RATE) @ heard[RATE:].ravel())
    assert 10 ** (level / 20) == pytest.approx(measured, abs=2e-3)


def test_a_depth_that_is_set_with_no_time_is_heard(render):
    config = config_of({"c": dict(type="control", value=1), "g": dict(type="mix")}, ["in -> g -> out"])
    heard = render(config, np.full(RATE, 0.05), "0.2 /graph/modulate c g.level 20 0\n0.6 /graph/modulate c g.level 0 0")
    assert heard[[int(seconds * RATE) for seconds in (0.19, 0.21, 0.59, 0.61)]] == pytest.approx([0.05, 0.5, 0.5, 0.05])
