"""On PulseAudio and PipeWire, each channel reaches its own place on a device of any width and order, and no other."""
import numpy as np
import pytest

from support.programs import wait_for
from support.sound import RATE, config_of, decibels

SURROUND = "front-left,front-right,rear-left,rear-right,front-center,lfe,side-left,side-right".split(",")
ORDERS = [SURROUND[:2], SURROUND[:6], SURROUND, *([f"aux{index}" for index in range(width)] for width in (2, 6, 8))]
FRAMES = RATE // 10
WINDOW = np.kaiser(FRAMES, 20)


def pitch_of(channel):
    return 200 + 710 * channel


def tones(channels):
    return config_of({f"t{each}": dict(type="sine", freq=pitch_of(each), level=-20) for each in range(channels)},
                     [f"t{each} -> out:{each + 1}" for each in range(channels)], f"audio.outputs = {channels}")


def await_only_own_tones(server, sink, order, channels, figure):
    """A gap of the server spoils a recording, but a leak spoils them all."""
    def leak():
        heard = server.record(0.25, sink, slice(None), ",".join(order))[-FRAMES:]
        lines = decibels(abs(np.fft.rfft(WINDOW * heard.T)) * 2 / WINDOW.sum())
        levels = lines[:, [pitch_of(each) // 10 for each in range(8)]]
        if any(abs(levels[channel, channel] + 20) > 0.5 for channel in range(channels)):
            return None
        levels[range(channels), range(channels)] = -np.inf
        return levels.max() < -120 and levels.max()
    figure("on other channels of a sound server, dB", wait_for(leak, 20))


@pytest.fixture(params=["pulse", "pipewire"])
def server(request):
    server = request.getfixturevalue(request.param)
    server.start()
    return server


@pytest.mark.parametrize("order", ORDERS, ids=lambda order: f"{order[0]}-{len(order)}")
def test_outputs_and_inputs_of_any_number(start, server, figure, order):
    def on(config, *flags):
        return start(config, *flags, api="pulse", env=server.env)
    for name in ("first", "second"):
        server.add(name, name, ",".join(order))
    widths = sorted({1, 2, len(order)})
    for channels in widths:
        player = on(tones(channels), "--device", "first")
        await_only_own_tones(server, "first", order, channels, figure)
        if channels < len(order):
            player.stop()
    for channels in widths:
        listener = on(config_of({"ear": dict(type="mix")}, ["in -> ear"], f"audio.inputs = {channels}"),
                      "--device", "second", "--input-device", "first.monitor")
        listener.osc.send("/subscribe", "meters:ear")
        # Each tone alone, and then all but the first, which takes in those of channels that are not listened to.
        for channel, is_alone in [*((each, True) for each in range(channels)), (0, False)]:
            player.osc.do("/node/t*/mute", int(is_alone), 0)
            player.osc.do(f"/node/t{channel}/mute", int(not is_alone), 0)
            wanted = [(each == channel) == is_alone for each in range(channels)]
            wait_for(lambda: all(abs(peak + 20) < 0.5 if is_on else peak < -120
                                 for peak, is_on in zip(listener.osc.until("/meter/ear")[-1][2::2], wanted, strict=True)))
        listener.stop()


@pytest.mark.parametrize("names", [("narrow", "wide"), ("wide", "narrow")])
def test_two_sinks_with_one_description_and_different_widths(start, server, figure, names):
    orders = {"narrow": SURROUND[:2], "wide": SURROUND}
    for name in names:
        server.add(name, "Card", ",".join(orders[name]))
    for name, order in orders.items():
        start(tones(len(order)), "--device", name, api="pulse", env=server.env)
        await_only_own_tones(server, name, order, len(order), figure)
