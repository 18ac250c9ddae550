"""What `cmake --install` and the .deb put on a machine."""
import os
import re

import pytest

from support.guest import make_package
from support.programs import BUILD, run, wait_for


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """The .deb, unpacked."""
    folder = tmp_path_factory.mktemp("package")
    deb = make_package(folder)
    assert "librtaudio" in run("dpkg-deb", "--field", deb, "Depends").stdout
    run("dpkg-deb", "--extract", deb, folder / "root")
    return folder / "root"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


def test_the_package_does_the_main_job(package, start, jackd):
    jackd.start()
    daemon = start((package / "usr/share/iird/config/demo.toml").read_text(), api="jack", env=jackd.env,
                   program=[package / "usr/bin/iird"])
    wait_for(lambda: daemon.osc.get("/status/state") == "running")
    assert abs(jackd.record(0.1)).max() > 0.001
    run(package / "usr/bin/iirctl", "--to", f"localhost:{daemon.port}", "set", "filter", "freq=2000")
    assert daemon.osc.get("/node/filter/freq") == 2000
    for path in ["etc/iird/iird.toml", "usr/share/iird/clients/pd/iird.pd", "usr/share/doc/iird/docs/osc.md"]:
        assert (package / path).is_file()
    assert "ExecStart=/usr/bin/iird /etc/iird/iird.toml" in (package / "usr/lib/systemd/system/iird.service").read_text()


def test_systemd_accepts_the_unit(prefix):
    result = run("systemd-analyze", "verify", prefix / "lib/systemd/system/iird.service",
                 env={**os.environ, "MANPATH": str(prefix / "share/man")})
    assert "iird" not in result.stdout + result.stderr


def test_installing_again_keeps_an_edited_config(prefix):
    (prefix / "etc/iird/iird.toml").write_text("# mine")
    run("cmake", "--install", BUILD, "--prefix", prefix)
    assert (prefix / "etc/iird/iird.toml").read_text() == "# mine"


@pytest.mark.parametrize("program, commands", [("iird", ["render", "design", "bench"]), ("iirctl", [])])
def test_the_man_pages_have_every_option_and_command(prefix, program, commands):
    manual = run("man", "--warnings", "-l", prefix / f"share/man/man1/{program}.1", env={**os.environ, "LC_ALL": "C"})
    helps = "".join(run(prefix / "bin" / program, *words, "--help").stdout for words in [[], *zip(commands)])
    words = set(re.findall(r"--[a-z-]+|(?<=\n  )[a-z]+(?= )", helps))
    assert len(words) > 15 and {word for word in words if word not in manual.stdout} == set() and manual.stderr == ""
