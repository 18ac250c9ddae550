"""Several machines, as network namespaces. It needs root, or user namespaces."""
import json
import os
import subprocess
import sys

import pytest

from support.programs import IIRCTL, IIRD, LOWPASS, run, wait_for

AVAHI = "[server]\nhost-name={}\nuse-ipv6=no\n[publish]\npublish-workstation=no\n"
BUS = """<busconfig><type>system</type><listen>unix:path=/run/dbus/system_bus_socket</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


class Machine:
    """Its own network, mounts and /run, held open by a process that waits for its input to end."""

    def __init__(self, *entry):
        self.processes = [subprocess.Popen([*entry, "sh", "-c", "mount -t tmpfs none /run; ip link set lo up; echo; cat"],
                                           stdin=subprocess.PIPE, stdout=subprocess.PIPE)]
        assert self.processes[0].stdout.readline()
        self.pid = self.processes[0].pid
        self.enter = ["nsenter", "-t", str(self.pid), "-n", "-m", *(["-U", "--preserve-credentials"] if os.getuid() else [])]

    def run(self, *command, **options):
        return run(*self.enter, *command, **options)

    def launch(self, log, ready, *command):
        with log.open("w") as output:
            self.processes.append(subprocess.Popen([*self.enter, *map(str, command)], stdout=output, stderr=output))
        wait_for(lambda: ready in log.read_text())

    def ctl(self, *words, token="", status=0):
        return self.run("env", f"IIRD_TOKEN={token}", IIRCTL, *words, status=status)


class Lan:
    def __init__(self, folder):
        self.folder = folder
        self.machines = [Machine("unshare", "-rnm" if os.getuid() else "-nm")]
        self.switch = self.machines[0]
        self.switch.run("sh", "-ec", "ip link add lan type bridge; ip link set lan up")

    def add(self, address):
        machine = Machine(*self.switch.enter, "unshare", "-nm")
        self.machines.append(machine)
        machine.name = f"box{len(self.machines)}"
        self.switch.run("sh", "-ec", f"ip link add {machine.name} type veth peer name eth0 netns {machine.pid};"
                                     f"ip link set {machine.name} master lan up")
        machine.run("sh", "-ec", f"ip addr add {address} dev eth0; ip link set eth0 up; ip route add default dev eth0")
        return machine

    def serve(self, machine, settings):
        config = self.folder / f"{machine.name}.toml"
        config.write_text(settings + LOWPASS)
        machine.launch(config.with_suffix(".log"), "listening", IIRD, config, "--api", "null")

    def start_avahi(self, machine):
        base = self.folder / machine.name
        base.with_suffix(".bus").write_text(BUS)
        base.with_suffix(".conf").write_text(AVAHI.format(machine.name))
        # Avahi insists on giving its folder to its own user, whom a user namespace does not have.
        base.with_suffix(".passwd").write_text("root:x:0:0::/:/bin/sh\navahi:x:0:0::/:/bin/sh\n")
        base.with_suffix(".group").write_text("root:x:0:\navahi:x:0:\n")
        machine.run("mkdir", "/run/dbus")
        for name in ("passwd", "group"):
            machine.run("mount", "--bind", f"{base}.{name}", f"/etc/{name}")
        machine.launch(base.with_suffix(".dbus"), "unix:", "dbus-daemon", f"--config-file={base}.bus", "--print-address")
        machine.launch(base.with_suffix(".avahi"), "startup complete", "/usr/sbin/avahi-daemon", "-f", f"{base}.conf",
                       "--no-drop-root", "--no-chroot", "--no-rlimits")


@pytest.fixture
def lan(tmp_path):
    network = Lan(tmp_path)
    yield network
    for process in reversed([process for machine in network.machines for process in machine.processes]):
        process.terminate()
        process.wait()


def assert_shut_out(machine, server, **options):
    for words in (["set", "lp", "freq=1"], ["--tcp", "set", "lp", "freq=1"], ["send", "/node/lp/freq"], ["status"]):
        assert machine.ctl("--to", "10.9.0.1", "--timeout", 0.3, *words, status=1, **options).stdout == ""
    fetch = "import http.client as h; c = h.HTTPConnection('10.9.0.1', 7440); c.request('GET', '/'); " \
            "print(c.getresponse().read())"
    assert "CONTENTS" not in machine.run(sys.executable, "-c", fetch, status=None).stdout
    assert server.ctl("get", "/node/lp/freq", token="secret").stdout == "1000\n"


@pytest.mark.parametrize("settings, stranger, token", [
    ("", "203.0.113.7", ""),
    ('osc.allow = ["10.9.0.2/32"]', "10.9.0.3", ""),
    ('osc.token = "secret"', "10.9.0.3", "secret")],
    ids=["public address", "outside allow", "no token"])
def test_a_remote_host_controls_the_daemon_and_a_stranger_does_not(lan, settings, stranger, token):
    server, friend = lan.add("10.9.0.1/24"), lan.add("10.9.0.2/24")
    lan.serve(server, 'osc.bind = "any"\n' + settings)
    assert_shut_out(lan.add(stranger + "/24"), server)
    assert int(server.ctl("get", "/status/dropped", token=token).stdout) >= 4
    friend.ctl("--to", "10.9.0.1", "set", "lp", "freq=440", token=token)
    assert friend.ctl("--to", "10.9.0.1", "get", "/node/lp/freq", token=token).stdout == "440\n"


def test_by_default_no_other_host_is_heard(lan):
    server = lan.add("10.9.0.1/24")
    lan.serve(server, "")
    assert_shut_out(lan.add("10.9.0.2/24"), server)


def test_three_daemons_are_discovered_and_changed_together(lan):
    desk, *boxes = [lan.add(f"10.9.0.{number}/24") for number in range(1, 5)]
    for box in boxes:
        lan.serve(box, 'osc.bind = "any"')  # before Avahi, and all with one name
    for machine in (desk, *boxes):
        lan.start_avahi(machine)

    def found():
        return {each["host"] for each in json.loads(desk.ctl("discover", "--json", status=None).stdout)}

    wait_for(lambda: found() == {"10.9.0.2", "10.9.0.3", "10.9.0.4"}, 40)
    desk.ctl("--all", "--timeout", 4, "set", "lp", "freq=250")
    assert [box.ctl("get", "/node/lp/freq").stdout for box in boxes] == ["250\n"] * 3
