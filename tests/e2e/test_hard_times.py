"""Edits, reloads, kills, changing files and a full disk, mixed at random.

Each edit adds a node with a new name, so a graph's nodes tell which edits it holds.
"""
import os
import pathlib
import random
import re
import signal
import subprocess

import numpy as np
import pytest
from scipy.io import wavfile

from support.programs import IIRD, run, wait_for
from support.sound import config_of

SEEDS = range(int(os.environ.get("IIRD_SEEDS", 4)))


def config_with(freq):
    return config_of({"lp": dict(type="lowpass", freq=freq), "p": dict(type="file", file="a.wav", loop=True)},
                     ["p:1 -> lp -> out"])


class Installation:
    def __init__(self, start, folder, chance):
        self.folder, self.chance, self.count = folder, chance, 0
        (folder / "disk").mkdir()
        # This process keeps a small disk mounted, in a namespace that each daemon then joins.
        self.holder = subprocess.Popen(["unshare", "-rm", "sh", "-c", "mount -t tmpfs -o size=1m none disk; echo; cat"],
                                       cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.holder.stdout.readline()
        self.disk = pathlib.Path(f"/proc/{self.holder.pid}/root{folder}/disk")
        self.put_sound(2)
        self.daemon = start(config_with(1000), "--state", folder / "disk/state.toml",
                            program=["nsenter", "-t", self.holder.pid, "-U", "-m", "--preserve-credentials", IIRD])
        self.daemon.may_restart = True
        self.saved = set()
        self.replacements = 0

    def edits_running(self):
        return {reply[0].split("/")[2] for reply in self.daemon.osc.ask("/node/*/type")[:-1]} - {"in", "out", "lp", "p"}

    def edits_in(self, path):
        return set(re.findall(r"^\[nodes\.(edit\d+)\]", path.read_text(), re.M)) if path.exists() else set()

    def note_what_is_saved(self):
        self.saved |= self.edits_in(self.disk / "state.toml")

    def edit(self):
        self.count += 1
        self.daemon.osc.do("/graph/add", f"edit{self.count}", "mix")
        self.daemon.osc.ask("/graph/connect", f"p:{self.chance.randint(1, 3)}", f"edit{self.count}")

    def edit_and_wait(self):
        self.edit()
        if not (self.disk / "filler").exists():
            wait_for(lambda: f"edit{self.count}" in self.edits_in(self.disk / "state.toml"))

    def may_replace(self):
        """The last ten copies are kept, so no run makes more."""
        self.replacements += 1
        return self.replacements <= 9

    def reload(self):
        if self.may_replace():
            self.daemon.osc.ask("/reload")

    def edit_config(self):
        if self.may_replace():
            self.daemon.config.write_text(config_with(self.chance.randrange(100, 9000)))

    def kill_worker(self):
        before, instance = self.edits_running(), self.daemon.osc.get("/status/instance")
        os.kill(self.daemon.worker, signal.SIGKILL)
        wait_for(lambda: self.daemon.peek("/status/instance") not in (None, instance))
        assert self.edits_running() == before

    def cut_power(self):
        self.daemon.kill()
        self.note_what_is_saved()
        self.daemon.start()

    def reboot(self):
        if not (self.disk / "filler").exists():
            self.saved |= self.edits_running()
        self.daemon.stop()
        self.note_what_is_saved()
        self.daemon.start()

    def put_sound(self, channels=None):
        wavfile.write(self.folder / "draft.wav", 48000, np.ones((480, channels or self.chance.randint(1, 3)), np.int16))
        (self.folder / "draft.wav").rename(self.folder / "a.wav")

    def lose_sound(self):
        (self.folder / "a.wav").unlink(missing_ok=True)
        if self.chance.random() < 0.5:
            (self.folder / "a.wav").write_text("not a sound")

    def fill_or_clear_disk(self):
        if (self.disk / "filler").exists():
            (self.disk / "filler").unlink()
        else:
            run("dd", "if=/dev/zero", f"of={self.disk}/filler", "bs=4k", status=1)

    def edits_in_copies_that_load(self):
        found = set()
        for path in self.disk.glob("state.toml*"):
            if edits := self.edits_in(path):
                (self.folder / "copy.toml").write_text(path.read_text())
                run(IIRD, "check", self.folder / "copy.toml")
                found |= edits
        return found


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_was_saved_is_running_or_in_a_copy_that_loads(start, tmp_path, seed):
    chance = random.Random(seed)
    place = Installation(start, tmp_path, chance)
    events = [place.edit, place.edit, place.edit_and_wait, place.reload, place.edit_config, place.kill_worker,
              place.cut_power, place.reboot, place.put_sound, place.lose_sound, place.fill_or_clear_disk]
    try:
        for event in [place.edit_and_wait, *chance.choices(events, k=40)]:
            print(event.__name__)
            event()
            place.note_what_is_saved()
        place.put_sound(3)
        place.daemon.kill()
        place.daemon.start()
        running = place.edits_running()
        assert place.daemon.osc.get("/status/held") == 0
        place.daemon.stop()
        assert place.saved and place.saved <= running | place.edits_in_copies_that_load()
    finally:
        place.holder.communicate()
