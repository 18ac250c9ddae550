"""MIDI over JACK. tests/e2e/guest/test_cards.py has it over ALSA."""
import contextlib
import queue
import re

import jack
import pytest

from support import knobs
from support.programs import LOWPASS, wait_for

CONFIG = """
midi.input = "NANO"
aliases."/midi/2/cc/74" = { to = "/node/lp/freq", range = [100, 6400] }
aliases."/midi/1/bend" = { to = "/node/lp/level", range = [-12, 12] }
aliases."/midi/1/note/60" = "/node/lp/order 7"
""" + LOWPASS


@contextlib.contextmanager
def controller(jackd):
    waiting = queue.SimpleQueue()
    client = jack.Client("nanoKontrol", no_start_server=True, servername=jackd.name)
    port = client.midi_outports.register("knobs")

    @client.set_process_callback
    def process(_):
        port.clear_buffer()
        while not waiting.empty():
            port.write_midi_event(0, waiting.get())

    with client:
        wait_for(lambda: port.connections)
        yield lambda *data: waiting.put(data)


def test_a_knob_moves_a_cutoff_and_is_found_again(start, jackd):
    jackd.start()
    daemon = start(CONFIG, api="jack", env=jackd.env)
    wait_for(lambda: "waiting for the MIDI input" in daemon.log)
    for value, hertz in [(127, 6400), (0, 100), (127, 6400)]:
        with controller(jackd) as send:
            send(0xb1, 74, value)
            wait_for(lambda: daemon.osc.get("/node/lp/freq") == hertz)
            wait_for(lambda: daemon.osc.get("/status/midi") == "nanoKontrol:knobs")
    jackd.stop()
    wait_for(lambda: daemon.osc.get("/status/midi") == "")
    jackd.start()
    with controller(jackd) as send:
        send(0xb1, 74, 0)
        wait_for(lambda: daemon.osc.get("/node/lp/freq") == 100)


def test_every_message_is_told_to_a_learner_and_others_do_no_harm(start, jackd):
    jackd.start()
    daemon = start(CONFIG, api="jack", env=jackd.env)
    daemon.osc.ask("/subscribe", "midi")
    with controller(jackd) as send:
        for data in [(0xf8,), (0xc0, 5), (0xf0, 1, 2, 3, 0xf7), (0xbf, 9, 127), (0x90, 60, 10), (0x80, 60, 64),
                     (0xe0, 0, 64),
                     (0xe0, 127, 127)]:
            send(*data)
        assert [daemon.osc.receive() for _ in range(6)] == [
            ("/midi/1/program/5", 1), ("/midi/16/cc/9", 1),
            ("/midi/1/note/60", pytest.approx(10 / 127)), ("/midi/1/note/60", 0),
            ("/midi/1/bend", 0.5),
            ("/midi/1/bend", 1)]
    assert [daemon.osc.get(f"/node/lp/{key}") for key in ("order", "level")] == [7, 12] and "error" not in daemon.log


def test_each_kind_and_mode(start, jackd):
    jackd.start()
    daemon = start('midi.input = "nano"' + knobs.CONFIG, api="jack", env=jackd.env)
    with controller(jackd) as send:
        for sent, key, value in knobs.STEPS:
            for message in re.findall("[89a-e]0(?: [0-7].)+", sent):
                send(*bytes.fromhex(message))
            wait_for(lambda: daemon.osc.get(key) == value)
    assert "error" not in daemon.log and "alias" not in daemon.log


def test_a_learner_hears_of_14_bits_only_from_a_controller_that_has_them(start, jackd):
    jackd.start()
    daemon = start(CONFIG, api="jack", env=jackd.env)
    daemon.osc.ask("/subscribe", "midi")
    with controller(jackd) as send:
        for data in [(0xb0, 2, 64), (0xb0, 3, 127), (0xb0, 35, 127)]:
            send(*data)
        assert daemon.osc.until("/midi/1/cc14/3") == [
            ("/midi/1/cc/2", 0.5), ("/midi/1/cc/3", 1), ("/midi/1/cc/35", 1), ("/midi/1/cc14/3", 1)]
