"""A change leaves no hole and lets out no burst. docs/performance.md defines dip, overshoot and leak."""
import numpy as np
import pytest
from scipy import signal

from support.changes import figures, search
from support.sound import FAMILIES, RATE, TONE_AMPLITUDE, click_level, config_of, decibels, noise, peak_db, tone

HEAD = "audio.ceiling = 60"


def one(**settings):
    return config_of({"f": settings}, head=HEAD)


def at(seconds, messages):
    return "".join(f"{seconds} {each}\n" for each in messages.split(";"))


def dragged(start, key, first, last, seconds):
    values = np.geomspace(first, last, 60 * seconds)
    return "".join(f"{start + index / 60} /node/f/{key} {value}\n" for index, value in enumerate(values))


@pytest.fixture
def levels(render):
    """A tone's level in dB at every sample, from just before a change at `start` until it has long settled."""
    def measure(config, hertz, score, start, seconds):
        turning = 0.25 * np.exp(2j * np.pi * hertz * np.arange(int((start + seconds) * RATE)) / RATE)
        output = render(config, np.c_[turning.real, turning.imag], score)
        return decibels(np.hypot(*output.T) / 0.25)[int(start * RATE) - 1:]
    return measure


def dip(level):
    return min(level[0], level[-1]) - level.min()


def overshoot(level):
    return level.max() - max(level[0], level[-1], -20)


SPECIFIED = {"type": "lowpass", "ripple": 1, "attenuation": 60}
BAND = dict(type="bandpass", freq=110, q=10)


@pytest.mark.parametrize("settings, change, hertz, most_dip, most_overshoot", [
    (dict(type="lowpass", family="elliptic", order=8, freq=110, attenuation=40), "attenuation 80", 110, 3, 1),
    (dict(type="bandpass", family="bessel", method="impulse", order=12, freq=200, q=2), "q 1", 200, 1, 1),
    (dict(BAND, order=4), "order 5", 110, 1, 1),
    (dict(type="lowpass", order=8, freq=1000), "bypass 1 1000", 587, 1, 1),
    (dict(type="lowpass", family="linkwitz-riley", order=4, freq=1000), "order 8 1000", 1000, 1, 1),
    (dict(SPECIFIED, stop=1000, **{"pass": 500}), "stop 2000 3000", 440, 1, 1),
    (dict(type="bandpass", order=8, freq=60, q=10), "q 0.7", 60, 1, 1),
    (dict(type="bandpass", order=8, freq=60, q=0.7), "q 10", 60, 3, 1),
    (dict(type="allpass", freq=300), "bypass 1", 330, 1.5, 1),
], ids=["attenuation", "parallel sections", "order", "slow bypass", "linkwitz-riley", "specification", "wider", "narrower",
        "all-pass"])
def test_a_tone_that_both_filters_pass_goes_on(levels, settings, change, hertz, most_dip, most_overshoot):
    level = levels(one(**settings), hertz, f"10 /node/f/{change}", 10, 5)
    assert dip(level) < most_dip and overshoot(level) < most_overshoot


def test_a_specification_is_dragged_through_its_orders(levels):
    level = levels(one(**SPECIFIED, stop=240, **{"pass": 80}), 55, dragged(1, "stop", 240, 120, 3), 1, 5)
    assert dip(level) < 1.5 and overshoot(level) < 1.5


@pytest.mark.parametrize("settings, change", [
    (dict(type="bandstop", order=2, freq=50, q=10), "order 3"),
    (dict(type="notch", freq=50, q=5), "q 30"),
    (dict(type="notch", freq=50, q=30), "q 5"),
])
def test_hum_stays_away(levels, settings, change):
    assert levels(one(**settings), 50, f"3 /node/f/{change}", 3, 3).max() < -25


def test_an_offset_makes_no_thump(levels):
    assert levels(one(type="highpass", order=4, freq=30), 0, "1 /node/f/order 6", 1, 1).max() < -40


def rewired(before, after):
    def pairs(chain):
        return [f"{start} {end}" for start, end in zip(chain.split(), chain.split()[1:])]
    return ";".join([f"/graph/disconnect {pair}" for pair in pairs(before)] + [f"/graph/connect {pair}"
                                                                               for pair in pairs(after)])


def test_nodes_that_swap_places_lose_nothing_that_is_inside_them(render, levels):
    config = config_of({"d": dict(type="delay", delay=300), "n": dict(type="notch", freq=50, q=5)}, head=HEAD)
    score = at(1, rewired("in d n out", "in n d out"))
    level = levels(config, 440, score, 1, 2)
    assert dip(level) < 0.2 and overshoot(level) < 0.2
    assert levels(config, 50, score, 1, 2).max() < -25
    source = noise(3 * RATE)
    assert peak_db(render(config, source, score) - render(config, source)) < peak_db(source) - 30


@pytest.mark.parametrize("before, after", [("in out", "in a b c out"), ("in a b c out", "in out")])
@pytest.mark.parametrize("kind", ["mix", "peak"])
def test_fades_along_one_path_do_not_multiply(levels, before, after, kind):
    config = config_of({name: dict(type=kind) for name in "abc"}, [before.replace(" ", " -> ")], HEAD)
    level = levels(config, 440, at(0.5, rewired(before, after)), 0.5, 0.5)
    assert dip(level) < 0.1 and overshoot(level) < 0.1


@pytest.mark.parametrize("level", [0, -1])
def test_a_switch_between_two_filters_is_a_morph(levels, level):
    config = config_of({"f": dict(type="lowpass"), "g": dict(type="lowpass", order=8, level=level)},
                       ["in -> f -> out", "in -> g"])
    assert dip(levels(config, 760, at(0.5, "/graph/disconnect f out;/graph/connect g out"), 0.5, 0.5)) < 1.5


@pytest.mark.parametrize("before, later", [(0, "-60 1000"), (-60, "0"), (-200, "0"), (-200, "-200")])
def test_a_filter_is_put_in_whatever_its_level_does(levels, before, later):
    config = config_of({"f": dict(type="lowpass", order=8, level=before)}, ["in -> out"], HEAD)
    level = levels(config, 500, at(0.5, rewired("in out", "in f out")) + f"0.51 /node/f/level {later}", 0.5, 1.2)
    assert level.max() < 1 and level[-1] == pytest.approx(int(later.split()[0]), abs=0.1)


@pytest.mark.parametrize("score", [
    "1 /node/f/order 4\n1.01 /node/f/bypass 1", "1 /node/f/set order 4 bypass 1",
    "1 /node/f/bypass 1 2000\n1.9 /node/f/order 7",
    "0 /node/f/bypass 1 0\n1 /node/f/set order 7 bypass 0"])
def test_a_bypass_and_a_morph_take_turns(levels, score):
    assert all(dip(levels(one(type="lowpass", order=8), hertz, score, 1, 2.5)) < 1.5 for hertz in (587, 700))


@pytest.mark.parametrize("settings, change", [
    (dict(type="lowpass", order=4, freq=500), "set type highpass freq 20"),
    (dict(type="lowpass", order=4, freq=20000), "set type highpass freq 20"),
    (dict(type="highpass", order=4, freq=100), "order 8"),
])
def test_a_high_tone_does_not_make_a_new_low_filter_ring(render, settings, change):
    output = render(one(**settings), tone(2, 1000), f"1 /node/f/{change}")
    bass = signal.oaconvolve(output, signal.firwin(4001, 300, window=("kaiser", 14), fs=RATE), "valid")[RATE // 2:]
    assert peak_db(bass) - decibels(TONE_AMPLITUDE) < -55


def test_a_delay_that_is_put_in_is_not_heard_before_it_has_filled(levels):
    score = at(0.5, "/graph/add d delay delay 300;" + rewired("in out", "in d out"))
    assert dip(levels(config_of({}, head=HEAD), 440, score, 0.5, 1)) < 0.2


@pytest.mark.parametrize("change", ["/node/f/order 5", "/node/f/q 1", "/node/f/bypass 1",
                                    "/graph/remove f;/graph/connect in out"])
def test_a_morph_begins_at_its_sample_whatever_the_size_of_the_blocks(render, change):
    source = noise(2 * RATE, 2)
    score = at(24007 / RATE, change) + at(0.51, "/node/*/level -1") + at(0.52, "/node/*/order 2")
    outputs = [render(config_of({"f": dict(BAND, order=4)}, head=f"audio.block = {block}"), source, score)
               for block in (1, 61, 4096)]
    assert max(peak_db(output - outputs[0]) for output in outputs) < -140
    first = np.flatnonzero(outputs[0][:, 0] != render(one(**BAND, order=4), source)[:, 0])[0]
    assert 24007 <= first < 24007 + 96


def test_a_time_under_20_ms_is_taken_as_it_is(render):
    source = noise(RATE)
    output = render(config_of({"f": dict(BAND, order=4)}, ["in -> out"]), source,
                    at(0.5, rewired("in out", "in f out").replace(";", " 5;") + " 5"))
    assert peak_db(output[int(0.507 * RATE):]) < peak_db(source) - 20


def test_a_sweep_does_not_wait_for_a_slow_morph(render):
    config = one(type="bandpass", family="elliptic", order=6, freq=40, q=20)
    score = at(1, "/node/f/order 8") + at(1.01, "/node/f/q 10") + at(1.02, "/node/f/freq 4000")
    high = np.sin(2 * np.pi * 4000 * np.arange(int(1.2 * RATE)) / RATE) / 4
    assert peak_db(render(config, high, score)[-480:]) > peak_db(high) - 6


@pytest.mark.parametrize("kind", ["order", "specification", "bypass", "ripple", "attenuation", "width", "put in",
                                  "taken out",
                                  "family", "interrupted"])
def test_random_changes(figure, kind):
    cases = search(kind, 500000, 40, 8)
    assert figure("dip at the 95th percentile, dB", figures(cases, "dip")[1]) <= (6 if kind == "family" else 3)
    assert figure("overshoot, dB", figures(cases, "overshoot")[2]) <= 6
    assert figure("click, dB: random changes", figures(cases, "click")[2]) <= -110
    assert all(leak <= -25 for leak in figures(cases, "leak")[1:2])


@pytest.mark.parametrize("kind", ["order", "family", "width"])
def test_random_changes_of_high_orders(figure, kind):
    assert figure("overshoot up to order 32, dB", figures(search(kind, 500000, 12, 32), "overshoot")[2]) <= 10


def random_edits(bits):
    """Edits of a chain that pile up on one another, none of them with a time under 20 ms. Nothing in it boosts."""
    chain, spare, seconds = ["in", "a", "b", "out"], ["c", "d"], 0.5
    for _ in range(60):
        time, name = bits.choice([20, 20, 45, 300, 3000]), bits.choice(list("abcd"))
        edit = bits.choice([
            f"order {bits.integers(1, 9)}", f"family {bits.choice(FAMILIES)}", f"q {bits.choice([0.6, 1, 3, 9])}",
            f"type {bits.choice(['lowpass', 'highpass', 'bandpass', 'bandstop', 'notch', 'allpass', 'mix'])}",
            f"bypass {bits.integers(2)}", f"level {-bits.integers(4)}", f"ripple {bits.choice([0.1, 2])}",
            f"bandwidth {bits.choice([50, 300])}", f"freq {bits.integers(280, 330)}", "rewire", "rewire"])
        if edit == "rewire":
            before, names = " ".join(chain), list(bits.permutation(chain[1:-1] + spare)) if bits.random() < 0.3 else None
            if names:
                chain, spare = ["in", *names[:2], "out"], names[2:]
            elif spare and bits.random() < 0.6:
                chain.insert(bits.integers(1, len(chain)), spare.pop())
            elif len(chain) > 2:
                spare.append(chain.pop(bits.integers(1, len(chain) - 1)))
            yield at(seconds, ";".join(f"{message} {time}" for message in rewired(before, " ".join(chain)).split(";")))
        else:
            yield at(seconds, f"/node/{name}/set {edit} time {time}")
        seconds += bits.choice([0.002, 0.009, 0.03, 0.15])


@pytest.mark.parametrize("seed", range(8))
def test_edits_that_pile_up_make_no_click_and_no_burst_and_end_as_asked(render, figure, tmp_path, seed):
    config = config_of({name: dict(type="lowpass", order=4, freq=300) for name in "abcd"}, ["in -> a -> b -> out"], HEAD)
    score = "".join(random_edits(np.random.default_rng(seed))) + "15 /preset/save end"
    output = render(config, tone(16), score)
    assert figure("click, dB: edits that pile up", click_level(output)) <= -105
    assert figure("peak over the tone, dB: edits that pile up", peak_db(output[RATE // 2:]) - decibels(TONE_AMPLITUDE)) <= 4
    assert peak_db((output - render((tmp_path / "presets/end.toml").read_text(), tone(16)))[-4800:]) < -70
