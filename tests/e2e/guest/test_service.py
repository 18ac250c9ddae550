"""The installed service under systemd, on emulated USB cards. Each test goes on from where the one before has left
the machine, since a boot takes a while."""
import json

import numpy as np
import pytest

from support.sound import config_of, fit_tone

CONFIG = "/etc/iird/iird.toml"
MIXER_DB = -0.53  # QEMU's card starts a little below its full volume


def config(audio="", routes=("s -> out",)):
    return config_of({"s": dict(type="sine", freq=1000, level=-20)}, routes, f'[audio]\napi = "alsa"\n{audio}')


def start_with(machine, text):
    machine.write(CONFIG, text)
    machine.run("systemctl stop iird; rm -f /var/lib/iird/state.toml; systemctl start iird")


def await_state(machine, state):
    machine.until(f"iirctl get /status/state | grep -qx {state}")
    return machine.status()


def assert_plays(machine, card, pitch=1000):
    status = await_state(machine, "running")
    for channel in np.transpose(machine.played(card)):
        heard, level, rest = fit_tone(channel)
        assert (heard, level) == (pytest.approx(pitch, abs=0.01), pytest.approx(-20 + MIXER_DB, abs=0.05)) and rest < -65
    assert len(machine.played(card)) > 0 and len(machine.played(1 - card)) == 0
    return status


def journal(machine):
    """Of the service's present run, as pairs of a priority and a line."""
    lines = machine.run("journalctl --sync; journalctl -o json _SYSTEMD_INVOCATION_ID="
                        "$(systemctl show --value -p InvocationID iird)").splitlines()
    return [(int(entry["PRIORITY"]), entry["MESSAGE"]) for entry in map(json.loads, lines)]


def test_after_a_boot_with_no_card_one_that_is_plugged_in_plays(machine):
    machine.write(CONFIG, config())
    machine.run("systemctl enable iird; sync")
    machine.cut_power()
    assert machine.status()["reason"] == "alsa: no sound card was found"
    machine.plug(0, port=1)
    assert assert_plays(machine, 0)["device"] == "default"


def test_the_journal_has_levels_and_no_second_time_stamp(machine):
    entries = journal(machine)
    assert (4, "waiting for the device (alsa: no sound card was found)") in entries
    assert (6, "listening for OSC on port 7440 at localhost") in entries
    assert not any("real-time" in line for _, line in entries)


def test_it_has_real_time_priority_and_locked_memory(machine):
    assert "RR 70" in " ".join(machine.run("ps -L -u iird -o cls=,rtprio=").split())
    assert int(machine.run("awk '/VmLck/ { print $2 }' /proc/$(pgrep -f 'iird --worker [0-9]')/status")) > 0


def test_more_outputs_than_the_default_card_has_get_a_warning(machine):
    start_with(machine, config(routes=["s -> out:1-2", "s -> out:4"]))
    assert_plays(machine, 0)
    assert any(level == 4 and "has 2 outputs, but 4 are needed" in line for level, line in journal(machine))


def test_a_rate_that_the_card_lacks_shifts_no_pitch(machine):
    for device in ("USB", "default", "plughw:Audio"):
        start_with(machine, config(f'device = "{device}"\nrate = 44100'))
        status = assert_plays(machine, 0)
        assert (status["rate"], status["format"]) == (48000, "S16_LE")
        assert any(level == 4 and "48000 Hz" in line and "44100" in line for level, line in journal(machine))


@pytest.mark.parametrize("device", ["USB", "default"])
def test_unplugging_costs_no_processor_time(machine, device):
    def ticks():
        return int(machine.run("awk '{ print $14 + $15 }' /proc/$(pgrep -f 'iird --worker [0-9]')/stat"))
    start_with(machine, config(f'device = "{device}"'))
    await_state(machine, "running")
    before = ticks()
    machine.unplug(0)
    machine.run("sleep 2")
    assert ticks() - before < 40 and machine.status()["state"] == "waiting"
    machine.plug(0, port=1)
    assert_plays(machine, 0)


def test_a_busy_card_is_listed_and_said_to_be_busy(machine):
    machine.run("systemctl stop iird; setsid -f aplay -q -D hw:0 -f dat /dev/zero")
    machine.until("grep -q RUNNING /proc/asound/card0/pcm0p/sub0/status")
    start_with(machine, config('device = "USB"'))
    assert "'hw:QEMU USB Audio,0' is busy" in machine.status()["reason"]
    machine.run("pkill aplay")
    assert_plays(machine, 0)
    assert "hw:QEMU USB Audio,0" in next(line for line in machine.run("iird devices").splitlines() if "iird has it" in line)


def test_a_forbidden_card_names_the_group(machine):
    nobody = "setpriv --reuid=nobody --regid=nogroup --clear-groups"
    listed = machine.run(f"{nobody} iird devices").splitlines()
    assert "hw:QEMU USB Audio,0" in next(line for line in listed if "'audio'" in line)
    for flags in ("", "--device USB", "--device plughw:0"):
        assert "not in the group 'audio'" in machine.run(f"timeout 1 {nobody} iird --port 7441 {flags}", status=124)


@pytest.mark.parametrize("audio", ['device = "Scarlett"', 'device = "USB"\noutputs = 8', "outputs = 8\ninputs = 2"])
def test_waiting_keeps_no_card_from_other_programs(machine, audio):
    start_with(machine, config(audio))
    await_state(machine, "waiting")
    watch = "inotifywait --timeout 3 --event open /dev/snd/pcmC0D0p"
    machine.run(watch, status=2)
    machine.run(f"(sleep 0.5; : >/dev/snd/pcmC0D0p) & {watch}")


def test_a_card_that_returns_at_another_index_with_no_card_0(machine):
    start_with(machine, config('device = "USB"'))
    assert_plays(machine, 0)
    machine.unplug(0)
    machine.until("! test -e /proc/asound/card0")
    machine.run("modprobe snd-dummy index=0 && modprobe snd-aloop index=1")
    machine.plug(0, port=2)
    machine.run("rmmod snd-dummy; test -e /proc/asound/card2/usbid")
    assert assert_plays(machine, 0)["device"] == "hw:QEMU USB Audio,0"
    start_with(machine, config())
    assert assert_plays(machine, 0)["device"] == "hw:QEMU USB Audio,0"
    machine.run("rmmod snd-aloop")


def test_two_identical_cards_are_told_apart(machine):
    machine.plug(1, port=1)
    for card, device in [(0, "Audio"), (1, "Audio_1"), (0, "1-2"), (1, "usb-0000:00:03.0-1"), (1, "hw:Audio_1")]:
        start_with(machine, config(f'device = "{device}"'))
        assert_plays(machine, card)
    start_with(machine, config('device = "QEMU"'))
    assert any("more than one" in line and "usb-0000:00:03.0-" in line for _, line in journal(machine))


def test_after_a_power_cut_the_same_card_plays_the_same_piece(machine):
    """The card on the second port was found first, and will now be found second."""
    start_with(machine, config('device = "usb-0000:00:03.0-2"'))
    machine.run("sync; iirctl set s freq=1500; sleep 2.5")
    machine.cut_power()
    assert_plays(machine, 0, pitch=1500)
    assert machine.run("cat /sys/bus/usb/devices/1-2:1.0/sound/card*/id") == "Audio_1"


def test_a_reload_fails_if_the_daemon_refuses_it(machine):
    good = machine.run(f"cat {CONFIG}") + "\n"
    for bad in (good.replace("freq", "frqe"), good.replace("-> out", "-> out:4")):
        machine.write(CONFIG, bad)
        machine.run("systemctl reload iird", status=1)
        assert_plays(machine, 0, pitch=1500)
    assert any(level == 3 and "did you mean 'freq'" in line for level, line in journal(machine))
    machine.write(CONFIG, good.replace("1000", "1200"))
    machine.run("systemctl reload iird")
    assert_plays(machine, 0, pitch=1200)


def test_an_upgrade_ends_and_the_piece_plays_on_with_a_typo_or_without(machine):
    instance = machine.status()["instance"]
    machine.run(f"iirctl set s freq=1700; cp {CONFIG} good.toml; echo typo >>{CONFIG}")
    assert "was not restarted" in machine.run("dpkg --install upgrade.deb")
    assert machine.run("dpkg-query -W -f '${Status}' iird") == "install ok installed"
    assert assert_plays(machine, 0, pitch=1700)["instance"] == instance
    # The program's file has been replaced, and the config is broken. A new worker needs neither.
    machine.run("pkill -KILL -f 'iird --worker [0-9]'; sleep 1")
    instance = assert_plays(machine, 0, pitch=1700)["instance"]
    machine.run(f"cp good.toml {CONFIG}; dpkg --install upgrade.deb")
    assert assert_plays(machine, 0, pitch=1700)["instance"] != instance
