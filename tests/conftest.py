import pathlib
import tempfile

import pytest

from support.programs import Daemon
from support.servers import Jack, PipeWire, Pulse
from support.sound import Renderer

# Besides the emulated machine, `scripts/test --quick` leaves out these. Each waits for other programs or for real
# time, or checks slow numerical work that few changes touch.
SLOW_FILES = {"test_packages", "test_other_processors", "test_sound_servers", "test_hard_times", "test_hosts",
              "test_channel_order", "test_lost_devices", "test_live_audio", "test_network", "test_pd", "test_midi",
              "test_stalls", "test_install", "test_fit", "test_accuracy"}


@pytest.fixture
def render(tmp_path):
    return Renderer(tmp_path)


@pytest.fixture
def start(tmp_path):
    """Starts daemons, and ends them after the test."""
    daemons = []

    def start_one(*arguments, **options):
        daemons.append(Daemon(tmp_path, *arguments, **options))
        return daemons[-1]

    yield start_one
    for each in daemons:
        each.stop()
        print(each.log)
        # The supervisor would otherwise hide a crash.
        assert "Sanitizer" not in each.log and "runtime error" not in each.log
        assert "the worker has ended" not in each.log or getattr(each, "may_restart", False)


@pytest.fixture
def daemon(start):
    return start()


@pytest.fixture
def jackd():
    server = Jack()
    yield server
    server.stop()


def serve(kind):
    # The path of a socket must be short.
    with tempfile.TemporaryDirectory() as folder:
        server = kind(pathlib.Path(folder))
        yield server
        server.stop()


@pytest.fixture
def pulse():
    yield from serve(Pulse)


@pytest.fixture
def pipewire():
    yield from serve(PipeWire)


@pytest.fixture
def figure(record_property):
    """Notes a measurement and returns it. The run ends with the highest of each name."""
    def note(name, value):
        record_property(name, float(value))
        return value
    return note


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, so one process runs them. The emulated machine takes longest and starts first."""
    items.sort(key=lambda item: item.path.parent.name != "guest")
    for item in items:
        item.add_marker(pytest.mark.xdist_group("guest" if item.path.parent.name == "guest" else item.path.stem))
        if item.path.parent.name == "guest" or item.path.stem in SLOW_FILES:
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter):
    figures = {}
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        for name, value in report.user_properties:
            figures[name] = max(value, figures.get(name, value))
    for name, value in sorted(figures.items()):
        terminalreporter.write_line(f"{value:12.4g}  {name}")
