"""The real daemon on a real JACK server."""
import time

import numpy as np
import pytest
from scipy import signal

from support.hosts import play_pd_patch
from support.osc import bundle, message
from support.programs import IIRD, ROOT, run, wait_for
from support.references import scipy_filter
from support.sound import RATE, config_of, decibels, peak_db, rms_db, tone

BAND = dict(type="bandpass", family="chebyshev", order=2, ripple=3, freq=1000, bandwidth=200)


def predicted_db(hertz, **settings):
    return decibels(abs(signal.sosfreqz(scipy_filter(RATE, **settings), [hertz], fs=RATE)[1][0]))


def typical_rms_db(samples):
    """The median over periods of 10 ms, which a dropout on a busy machine does not move."""
    return np.median([rms_db(period) for period in samples.reshape(-1, 480)])


@pytest.fixture
def on_jack(start, jackd):
    def start_on_jack(config, block=256):
        jackd.start(block=block)
        daemon = start(config, api="jack", env=jackd.env)
        wait_for(lambda: daemon.osc.get("/status/state") == "running")
        return daemon
    return start_on_jack


def test_a_tone_is_retuned_from_pd_and_from_oscsend(on_jack, jackd, tmp_path):
    daemon, source = on_jack(config_of({"filter": BAND})), tone(1, 1000)

    def change_db():
        return typical_rms_db(jackd.record(0.5, source)) - rms_db(source)

    assert change_db() == pytest.approx(predicted_db(1000, **BAND), abs=0.01)
    play_pd_patch(tmp_path, "sweep.pd", daemon.port, ["centre 2000", "width 500"])
    assert change_db() == pytest.approx(predicted_db(1000, **{**BAND, "freq": 2000, "bandwidth": 500}), abs=0.01)
    run("oscsend", "localhost", daemon.port, "/node/filter/set", "sfsi", "freq", 700, "order", 3)
    assert change_db() == pytest.approx(predicted_db(1000, **{**BAND, "freq": 700, "bandwidth": 500, "order": 3}), abs=0.01)


def test_the_demo_is_quiet_and_opens_no_input(on_jack, jackd):
    on_jack((ROOT / "config/demo.toml").read_text())
    assert -45 < typical_rms_db(jackd.record(0.5)) < -30
    assert "iird:inport" not in jackd.tool("jack_lsp").stdout
    assert "system" in jackd.tool(IIRD, "devices").stdout


def test_a_route_from_in_opens_the_inputs(on_jack, jackd):
    daemon = on_jack("")
    daemon.osc.do("/graph/connect", "in", "out")
    wait_for(lambda: "iird:inport 0" in jackd.tool("jack_lsp").stdout)
    assert peak_db(jackd.record(0.3, tone())) == pytest.approx(-12, abs=0.01)


def test_sigterm_fades_the_sound_out(on_jack, jackd):
    daemon = on_jack(config_of({}), block=2048)
    heard = jackd.record(1, np.full(1, 0.5), daemon.process.terminate)
    assert np.count_nonzero((heard > 0.01) & (heard < 0.49)) > 0.02 * RATE and heard[-1] == 0


def test_bundles_land_as_far_apart_as_their_time_tags(on_jack, jackd, figure):
    daemon = on_jack(config_of({"m": dict(type="mix", mute=True, glide=0)}), block=2048)

    def stamp():
        start = time.time() + 0.25
        for seconds, muted in [(0, 0), (0.5, 1)]:
            daemon.osc.send_packet(bundle(message("/node/m/mute", muted), at=start + seconds))

    def error_ms():
        return abs(np.count_nonzero(jackd.record(1.1, np.full(1, 0.5), stamp)) / RATE - 0.5) * 1000

    # A block is 43 ms, so a tag that waited for the next one would be off by 12 ms or more. The dummy driver's clock
    # is too unsteady for a closer bound, which time_tag_test.cpp sets on a clock of its own.
    assert figure("time tags 500 ms apart on JACK, median error in ms", np.median([error_ms() for _ in range(5)])) < 4
