"""Changes that arrive while others are under way."""
import numpy as np
import pytest

from support.sound import RATE, config_of, decibels, noise, tone

MIX = config_of({"m": dict(type="mix")})
STEADY = np.ones(2 * RATE)


@pytest.mark.parametrize("slow, again", [
    ("/node/m/mute 1 60000", "/node/m/mute 1 0"),
    ("/node/m/set type highpass time 60000", "/node/m/type highpass 100"),
    ("/graph/remove m 60000", "/preset/load silent"),
    ("/preset/load quiet 60000", "/preset/load quiet 100"),
])
def test_a_slow_change_is_cut_short_by_asking_for_it_sooner(render, tmp_path, slow, again):
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/silent.toml").write_text("")
    (tmp_path / "presets/quiet.toml").write_text(config_of({"m": dict(type="mix", level=-200)}))
    output = render(MIX, STEADY, f"0 {slow}\n0.5 {again}")
    assert output[RATE // 2 - 1] > 0.5 and np.abs(output[RATE:]).max() < 1e-9


def test_asking_for_a_glide_again_does_not_disturb_it(render):
    again = "".join(f"{index / 100} /node/m/level -40{' 1000' * (index % 2 == 0)}\n" for index in range(150))
    assert np.array_equal(render(MIX, STEADY, again), render(MIX, STEADY, "0 /node/m/level -40 1000"))


def test_each_route_of_a_bundle_fades_in_its_own_time(render):
    config = config_of({}, ["in -> out:1"], "audio.outputs = 2")
    output = render(config, STEADY, "0 /graph/disconnect in out:1 2000\n0 /graph/add m mix\n0 /graph/connect in m\n"
                                    "0 /graph/connect m out:2 10")
    assert output[RATE] == pytest.approx([0.5, 1], abs=0.01)


def test_a_mute_is_not_held_up_by_a_queue_of_layouts(render):
    score = "".join(f"{0.1 + index / 500} /node/d/delay {index + 1}\n" for index in range(5)) + "0.11 /node/d/mute 1 0"
    assert np.flatnonzero(render(config_of({"d": dict(type="delay")}), STEADY, score))[-1] == 0.11 * RATE - 1


def test_long_fades_cannot_pile_up(render):
    score = "".join(f"{index / 100} {line}\n" for index in range(5) for line in
                    [f"/graph/add d{index} delay channels 256", f"/graph/connect in d{index}",
                     f"/graph/connect d{index}:1 out 0"])
    score += "".join(f"{index / 100 + 0.005} /graph/remove d{index} 3600000\n" for index in range(5))
    output = render(config_of({}, [], "audio.ceiling = 20"), STEADY[:RATE // 5], score)
    assert output[int(0.039 * RATE)] == pytest.approx(4, abs=0.01) and output[-1] < 1.01


def test_a_file_node_that_is_replaced_in_one_bundle_keeps_its_width(render, tmp_path):
    render(MIX, noise(RATE, 2))
    config = config_of({"p": dict(type="file", file="in.wav")}, ["p -> out"])
    output = render(config, score="0.1 /graph/remove p\n0.1 /graph/add p file file in.wav\n0.1 /graph/connect p out",
                    duration=0.5)
    assert decibels(np.abs(output[-1000:, 0] - output[-1000:, 1]).max()) > -20


def test_a_change_of_order_cuts_a_slow_sweep_short_when_it_is_asked_to(render):
    score = "0.1 /node/f/freq 100 600000\n0.2 /node/f/set freq 100 order 4 time 20"
    heard = render(config_of({"f": dict(type="lowpass", freq=4000)}), tone(1), score)
    assert heard[-999:] == pytest.approx(render(config_of({"f": dict(type="lowpass", freq=100, order=4)}), tone(1))[-999:],
                                         abs=1e-6)


def test_a_presets_routes_keep_their_time_whatever_else_comes_at_that_sample(render, tmp_path):
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/off.toml").write_text(config_of({"m": dict(type="mix")}, ["in -> m"]))
    heard = render(MIX, STEADY, "0.5 /preset/load off 1000\n0.5 /graph/level in m 0 0")
    assert heard[RATE] == pytest.approx(0.5, abs=0.02)
