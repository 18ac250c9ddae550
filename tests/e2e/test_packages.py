"""scripts/packages on other people's machines. The real apt decides, on a made-up record of what is installed."""
import os
import re
import shutil

import pytest

from support.programs import ROOT, run

MACHINES = {"jackd2": ["jackd2", "qjackctl"], "JACK 1": ["jackd1"], "PipeWire": ["pipewire-audio", "pipewire-jack"],
            "PulseAudio": ["pulseaudio"]}
FIELDS = ("Package", "Version", "Architecture", "Multi-Arch", "Maintainer", "Depends", "Pre-Depends", "Provides",
          "Conflicts", "Breaks", "Replaces", "Installed-Size", "Description")


class Machine:
    def __init__(self, folder, packages):
        self.folder = folder
        (folder / "updates").mkdir()
        (folder / "status").write_text("")
        self.stand_in("sudo", 'exec "$@"')
        options = [f"-oDir::State::status={folder}/status", f"-oDir::State::extended_states={folder}/states",
                   f"-oDir::Cache::pkgcache={folder}/cache", f"-oDir::Cache::srcpkgcache={folder.parent}/apt-lists"]
        self.stand_in("apt-get", f'''case " $* " in *" install "*) ;; *) exit 0 ;; esac
            exec {shutil.which("apt-get")} --simulate {" ".join(options)} "$@" >{folder}/plan''')
        (folder / "iird/servers").mkdir(parents=True)
        for server in ("pulseaudio", "wireplumber", "pipewire-jack"):
            (folder / f"iird/servers/{server}.unpacked").touch()
        self.packages = self.plan("apt-get", "install", "--no-install-recommends", "apt", *packages)["Inst"]
        records = run("apt-cache", *options, "show", "--no-all-versions", *self.packages).stdout.strip().split("\n\n")
        (folder / "status").write_text("".join(
            "".join(line + "\n" for line in record.splitlines() if line.split(":")[0] in FIELDS)
            + "Status: install ok installed\n\n" for record in records))

    def stand_in(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def plan(self, *command):
        """What a command would install and remove."""
        run(*command, env={**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}", "DPKG_ADMINDIR": str(self.folder),
                           "XDG_CACHE_HOME": str(self.folder)})
        text = (self.folder / "plan").read_text()
        return {step: set(re.findall(rf"^{step} (\S+)", text, re.M)) for step in ("Inst", "Remv")}


@pytest.mark.parametrize("name", MACHINES)
def test_nothing_is_removed_and_the_sound_server_stays(tmp_path, name):
    machine = Machine(tmp_path, MACHINES[name])
    build = machine.plan(ROOT / "scripts/packages", "build")
    assert "librtaudio-dev" in build["Inst"] and build["Remv"] == set() and not build["Inst"] & {"jackd1", "jackd2"}
    everything = machine.plan(ROOT / "scripts/packages", "build", "test", "guest", "lint", "bench")
    assert "puredata-core" in everything["Inst"] and everything["Remv"] == set()
    assert not everything["Inst"] & {"pipewire", "pipewire-pulse", "wireplumber"}
    assert "pulseaudio" not in everything["Inst"] or "pipewire" not in machine.packages


def test_a_plain_install_would_remove_jackd2(tmp_path):
    assert "jackd2" in Machine(tmp_path, ["jackd2"]).plan("apt-get", "install", "librtaudio-dev")["Remv"]
