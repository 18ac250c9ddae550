"""Real sound servers that come and go. tests/io/device_manager_test.cpp has what needs a card."""
import signal
import time

import pytest

from support.programs import TONE, resources_of, wait_for
from support.sound import peak_db


@pytest.fixture(params=["jackd", "pulse"])
def server(request):
    return request.getfixturevalue(request.param)


def await_state(daemon, state):
    wait_for(lambda: daemon.peek("/status/state") == state, 20)


@pytest.fixture
def playing(start, server):
    server.start()
    daemon = start(TONE, api=server.api, env=server.env)
    await_state(daemon, "running")
    daemon.osc.do("/node/lp/freq", 1000)
    yield daemon
    # Now and then libjack hangs when its server ends. A new worker is the designed answer to that, and to nothing else.
    daemon.may_restart = "the audio library has hung" in daemon.log


def await_sound(daemon, server, figure):
    """The cutoff is on the tone, so its level shows that the change was kept, and kept in Hz."""
    since = time.monotonic()
    await_state(daemon, "running")
    figure(f"seconds until the stream is back: {server.api}", time.monotonic() - since)
    wait_for(lambda: abs(peak_db(server.record(0.3)) + 15.01) < 0.05)
    assert daemon.osc.get("/status/reason") == ""


def test_a_server_that_is_absent_at_the_start(start, server, figure):
    daemon = start(TONE, api=server.api, env=server.env)
    await_state(daemon, "waiting")
    assert "no server" in daemon.osc.get("/status/reason")
    daemon.osc.do("/node/lp/freq", 1000)
    server.start()
    await_sound(daemon, server, figure)


@pytest.mark.parametrize("number, rate", [(signal.SIGKILL, 48000), (signal.SIGTERM, 44100)])
def test_a_server_that_ends_and_returns(playing, server, figure, number, rate):
    server.process.send_signal(number)
    await_state(playing, "waiting")
    server.stop()
    playing.osc.do("/node/tone/glide", 30)
    server.start(rate)
    await_sound(playing, server, figure)
    assert playing.osc.get("/status/rate") == rate


def test_a_server_that_freezes(playing, server, figure):
    server.process.send_signal(signal.SIGSTOP)
    await_state(playing, "waiting")
    assert "stalled" in playing.osc.get("/status/reason")
    server.process.send_signal(signal.SIGCONT)
    await_sound(playing, server, figure)


def test_sigterm_ends_the_daemon_while_its_server_is_frozen(playing, server, figure):
    server.process.send_signal(signal.SIGSTOP)
    since = time.monotonic()
    assert playing.stop() == 0
    figure("seconds from SIGTERM to exit", time.monotonic() - since)
    server.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize("server", ["jackd"], indirect=True)
def test_a_new_block_size(playing, server, figure):
    server.tool("jack_bufsize", 512)
    # Now and then jackd does not answer a client that leaves during the change, until its own timeouts have passed.
    wait_for(lambda: playing.peek("/status/block") == 512, seconds=40)
    await_sound(playing, server, figure)


def test_auto_runs_on_the_null_clock_until_a_device_appears(start, jackd):
    daemon = start(TONE, api=None, env=jackd.env)
    wait_for(lambda: "NO SOUND CARD" in daemon.log)
    assert (daemon.osc.get("/status/state"), daemon.osc.get("/status/api")) == ("running", "null")
    jackd.start()
    wait_for(lambda: daemon.osc.get("/status/api") == "jack")


@pytest.mark.parametrize("audio, reason", [('device = "Scarlett"', "'Scarlett'"), ("outputs = 8", "8 are needed")])
def test_a_device_that_does_not_fit_is_waited_for_and_never_replaced(start, jackd, audio, reason):
    jackd.start()
    daemon = start(f"audio.{audio}{TONE}", api="jack", env=jackd.env)
    wait_for(lambda: reason in daemon.osc.get("/status/reason"))
    assert daemon.osc.get("/status/state") == "waiting" and "iird:" not in jackd.tool("jack_lsp").stdout


def test_restarts_leak_no_threads_or_descriptors(playing, server):
    before = resources_of(playing.worker)
    for _ in range(3):
        server.process.kill()
        await_state(playing, "waiting")
        server.stop()
        server.start()
        await_state(playing, "running")
    wait_for(lambda: all(resources_of(playing.worker)[key] <= before[key] for key in ("threads", "descriptors")))
