"""The limiter lets nothing past, and is not heard otherwise."""
import numpy as np
import pytest

from support.programs import IIRD, run, wait_for
from support.sound import RATE, click_level, config_of, fit_tone, noise, peak_db, tone


def limiter(**settings):
    return config_of({"lim": dict(type="limiter", **settings)}, head="audio.ceiling = 60")


def bursts(random, frames, channels):
    """Clicks, steps, tones and noise, up to 60 dB over full scale."""
    samples = np.zeros((frames, channels))
    for _ in range(40):
        length = int(np.exp(random.uniform(0, 8)))
        shape = [np.ones(length), random.normal(size=length), np.sin(np.arange(length) * random.uniform(0, 3))]
        start = random.integers(frames - length)
        samples[start:start + length, random.integers(channels)] += shape[random.integers(3)] * 10 ** random.uniform(-3, 3)
    return samples


@pytest.mark.parametrize("frequency, limit", [(1000, 0.001), (60, 0.001), (25, 0.1)])
def test_a_tone_6_db_over_is_clean(render, figure, frequency, limit):
    _, level, rest = fit_tone(render(limiter(threshold=-18), tone(2, frequency))[RATE:])
    assert level == pytest.approx(-18, abs=0.01)
    assert figure("limiter's distortion, %", 100 * 10 ** (rest / 20)) < limit


@pytest.mark.parametrize("seed", range(30))
def test_no_burst_passes(render, seed):
    random = np.random.default_rng(seed)
    threshold = random.uniform(-40, 0)
    config = limiter(threshold=threshold, release=10 ** random.uniform(0, 3), lookahead=random.choice([0, 0.03, 0.5, 2, 20]))
    heard = render(config, bursts(random, 30000, random.choice([1, 2, 11])), rate=int(random.choice([8000, 48000, 192000])))
    assert threshold - 0.01 < peak_db(heard) <= threshold


@pytest.mark.parametrize("seed", range(15))
def test_nor_while_its_keys_change(render, seed):
    """The threshold only moves below where it began."""
    random = np.random.default_rng(seed)
    keys = [("threshold", -30, -10), ("release", 1, 500), ("lookahead", 0, 20)]
    score = "\n".join(f"{random.uniform(0, 1)} /node/lim/{key} {random.uniform(lowest, highest)} "
                      f"{random.choice([0, 5, 20, 200])}"
                      for key, lowest, highest in keys * 6)
    assert peak_db(render(limiter(threshold=-10), bursts(random, RATE, 2), score)) <= -10


def test_below_the_threshold_it_is_a_delay_and_comes_back_to_that(render):
    source = noise(2 * RATE, 2)
    assert np.array_equal(render(limiter(threshold=-12), source)[96:], source[:-96])
    source[100, 0] = 30
    assert np.array_equal(render(limiter(threshold=-12, release=20), source)[RATE + 96:], source[RATE:-96])


def test_channels_are_linked(render):
    source = np.stack([4 * tone(), tone(1, 500) / 10], axis=1)
    heard = render(limiter(threshold=-10), source)[RATE // 2:]
    assert peak_db(heard[:, 0]) - peak_db(heard[:, 1]) == pytest.approx(peak_db(source[:, 0]) - peak_db(source[:, 1]),
                                                                        abs=0.01)


def test_the_block_size_does_not_matter(render):
    source, score = bursts(np.random.default_rng(1), 20000, 2), "0.1 /node/lim/threshold -20\n0.2 /node/lim/lookahead 7"
    first, *others = (render(f"audio.block = {block}\n" + limiter(), source, score) for block in (128, 1, 37, 4096))
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize("threshold", [-18, -12.5, -6])
@pytest.mark.parametrize("changes", [
    ("threshold -30", "threshold -3"), ("threshold -11", "threshold -13"), ("threshold -24 300", "threshold 0 300"),
    ("release 5", "release 2000"), ("lookahead 10", "lookahead 0.5"), ("bypass 1", "bypass 0"), ("type mix", "type limiter"),
], ids=str)
def test_a_change_makes_no_click(render, figure, threshold, changes):
    score = f"0.5 /node/lim/{changes[0]}\n1.0007 /node/lim/{changes[1]}"
    assert figure("click, dB: limiter", click_level(render(limiter(threshold=threshold), tone(1.6), score))) < -110


def test_a_new_lookahead_goes_on_recovering(render):
    source = tone() * np.where(np.arange(RATE) < 12000, 4, 0.3)
    config = limiter(threshold=-20, release=300)
    changed = render(config, source, "0.3 /node/lim/lookahead 3")[15600:16600]
    assert peak_db(changed) == pytest.approx(peak_db(render(config, source)[15600:16600]), abs=0.3)


@pytest.mark.parametrize("time", [0, 20])
def test_a_lower_threshold_keeps_step_with_a_higher_level(render, time):
    score = f"0.5 /node/lim/set threshold -32 level 20 time {time}"
    assert peak_db(render(limiter(threshold=-12, lookahead=20), 3 * tone(), score)) < -11.99


def test_it_is_put_into_a_route_without_a_click(render):
    score = "\n".join(f"0.5 /graph/{edit}" for edit in
                      ["add lim limiter threshold -18", "disconnect in out", "connect in lim", "connect lim out"])
    assert click_level(render(config_of({}), tone(), score)) < -110


def test_its_reduction_is_read_and_comes_with_the_meters(start):
    daemon = start(config_of({"tone": dict(type="sine"), "lim": dict(type="limiter", threshold=-7)}, ["tone -> lim -> out"]))
    wait_for(lambda: daemon.osc.get("/node/lim/reduction") == pytest.approx(7, abs=0.01))
    assert "not a limiter" in daemon.osc.refusal("/node/tone/reduction")
    assert [reply[0] for reply in daemon.osc.ask("/node/*/reduction")] == ["/node/lim/reduction", "/done"]
    daemon.osc.do("/node/lim/reduction", 3.0)  # an echo
    daemon.osc.send("/node/tone/level", -20)
    daemon.osc.send("/subscribe", "meters")
    wait_for(lambda: daemon.osc.until("/node/lim/reduction")[-1][1] == 0)


@pytest.mark.parametrize("other, warns", [
    (dict(type="mix"), True), (dict(type="limiter", lookahead=1), True), (dict(type="limiter"), False),
    (dict(type="delay", delay=2), False), (dict(type="delay", delay=5), False),
])
def test_check_warns_of_branches_out_of_step(tmp_path, other, warns):
    (tmp_path / "c.toml").write_text(config_of({"lim": dict(type="limiter"), "other": other},
                                               ["in:1 -> lim -> out:1", "in:1 -> other -> out:2"]))
    assert ("ms behind another" in run(IIRD, "check", tmp_path / "c.toml").stderr) == warns
