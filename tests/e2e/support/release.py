"""What a release answered and rendered. To record a new one, put its requests and configs in a folder, and run:

    PYTHONPATH=tests/e2e python3 -m support.release tests/fixtures/release-N

osc.txt has a line `> REQUEST` and then its replies, each a JSON list. A request of several messages is a bundle.
"""
import json
import pathlib
import re
import sys
import tempfile

import numpy as np

from . import osc
from .programs import Daemon
from .sound import Renderer, noise

# These differ from run to run, or from release to release. Only their type is kept.
VARYING = {"/status/load", "/status/uptime", "/status/instance", "/status/version", "/status/xruns"}


def exchanges(folder):
    """Pairs of a request and its replies."""
    pairs = []
    for line in (folder / "osc.txt").read_text().splitlines():
        if line.startswith("> "):
            pairs.append((json.loads(line[2:]), []))
        else:
            pairs[-1][1].append(json.loads(line))
    return pairs


def lasting_part(reply):
    """The wording of an error or a warning is for people, and may be improved."""
    if reply[0] in VARYING or reply[0] in ("/error", "/warning", "/subscribed"):
        return [*reply[:-1], type(reply[-1]).__name__]
    return [float(f"{value:.7g}") if isinstance(value, float) else value for value in reply]


def replies_to(client, request):
    is_bundle = isinstance(request[0], list)
    client.send_packet(osc.bundle(*(osc.message(*each) for each in request)) if is_bundle else osc.message(*request))
    return [lasting_part(reply) for reply in client.sync()]


def render_excerpt(render, config):
    """Every 97th frame of two seconds, from the same noise. That is stereo, unless a route takes more channels."""
    text, score = config.read_text(), config.with_suffix(".score")
    channels = max([2, *map(int, re.findall(r"\bin:(\d+)", text))])
    return np.float32(render(text, noise(96000, channels), score.read_text() if score.exists() else None)[::97])


def record(folder, scratch):
    daemon = Daemon(scratch, (folder / "osc.toml").read_text())
    client = osc.Tcp(daemon.port)
    lines = []
    for request, _ in exchanges(folder):
        lines += [f"> {json.dumps(request)}", *map(json.dumps, replies_to(client, request))]
    daemon.stop()
    (folder / "osc.txt").write_text("\n".join(lines) + "\n")
    renders = {path.stem: render_excerpt(Renderer(scratch), path) for path in folder.glob("configs/*.toml")}
    np.savez_compressed(folder / "renders.npz", **renders)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(pathlib.Path(sys.argv[1]), pathlib.Path(temporary))
