"""Pd and SuperCollider, headless."""
import os
import socket
import subprocess

from .programs import ROOT, free_port, run, wait_for

SEMICOLON = "\\;"
PD = ["pd", "-nogui", "-nosound", "-nomidi", "-noprefs", "-nrt", "-stderr", "-path", ROOT / "clients/pd"]


def run_pd(folder, patch, *flags):
    """Returns what Pd printed. The patch must quit by itself."""
    (folder / "test.pd").write_text(patch)
    printed = run(*PD, *flags, "test.pd", cwd=folder, timeout=30).stderr
    assert "couldn't create" not in printed and "connection failed" not in printed
    return printed


def run_sclang(folder, code):
    """Returns what sclang printed. The code must exit by itself."""
    (folder / "test.scd").write_text(code)
    (folder / "sclang.yaml").write_text(f"includePaths:\n  - {ROOT / 'clients/supercollider'}\n")
    env = {**os.environ, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder), "QT_QPA_PLATFORM": "offscreen",
           "QTWEBENGINE_DISABLE_SANDBOX": "1"}
    return run("sclang", "-u", free_port(), "-l", "sclang.yaml", "test.scd", cwd=folder, env=env, timeout=60).stdout


def play_pd_patch(folder, name, port, messages):
    """Opens a shipped patch on another port, sends it messages, and quits once the daemon has answered."""
    patch = (ROOT / "clients/pd" / name).read_text().replace("localhost 7440", f"localhost {port}")
    (folder / "shipped.pd").write_text(patch)
    return run_pd(folder, f"""#N canvas 0 0 500 500 12;
#X obj 0 0 shipped;
#X obj 0 0 iird localhost {port};
#X obj 0 0 loadbang;
#X obj 0 0 delay 1;
#X msg 0 0 {"".join(f"{SEMICOLON} {each} " for each in messages)} {SEMICOLON} last /sync 1;
#X obj 0 0 r last;
#X obj 0 0 route synced;
#X msg 0 0 {SEMICOLON} pd quit;
""" + wires((2, 3), (3, 4), (5, 1), (1, 6), (6, 7)))


class RunningPd:
    """A shipped patch that stays open."""

    def __init__(self, folder, name, port):
        patch = (ROOT / "clients/pd" / name).read_text().replace("localhost 7440", f"localhost {port}")
        (folder / "shipped.pd").write_text(patch)
        self.folder, self.port = folder, free_port()
        (folder / "test.pd").write_text(f"""#N canvas 0 0 500 500 12;
#X obj 0 0 shipped;
#X obj 0 0 netreceive -u;
#X obj 0 0 r drag;
#X obj 0 0 line 0 10;
#X obj 0 0 s freq;
#X obj 0 0 loadbang;
#X msg 0 0 listen {self.port} 127.0.0.1;
#X obj 0 0 print open;
#X obj 0 0 list split 1;
#X obj 0 0 t b s;
#X obj 0 0 list;
#X obj 0 0 list trim;
#X obj 0 0 send;
#X connect 8 1 10 1;
#X connect 9 1 12 1;
""" + wires((2, 3), (3, 4), (5, 6), (6, 1), (5, 7), (1, 8), (8, 9), (9, 10), (10, 11), (11, 12)))
        with (folder / "pd.log").open("w") as log:
            self.process = subprocess.Popen([*PD, "test.pd"], cwd=folder, stderr=log)
        wait_for(lambda: "open: bang" in self.printed)

    @property
    def printed(self):
        return (self.folder / "pd.log").read_text()

    def send(self, text):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(f"{text};\n".encode(), ("127.0.0.1", self.port))

    def controls(self, *names):
        """Their values, from the patch as Pd saves it, since a bang would send them to the daemon."""
        saved = self.folder / "saved.pd"
        saved.unlink(missing_ok=True)
        for name in names:
            self.send(f"{name} init 1")
        self.send(f"pd-shipped.pd savetofile saved.pd {self.folder}")
        text = wait_for(lambda: saved.exists() and saved.read_text())
        rows = [row.split() for row in text.split(";\n")]
        return {name: value_of(next(row for row in rows if row[4:5] in (["hsl"], ["vradio"]) and name in row))
                for name in names}

    def stop(self):
        self.process.kill()
        self.process.wait()


def value_of(control):
    if control[4] == "vradio":
        return float(control[-1])
    width, _, low, high, logarithmic = map(float, control[5:10])
    place = float(control[-2]) / 100 / (width - 1)
    return low * (high / low) ** place if logarithmic else low + (high - low) * place


def wires(*pairs):
    return "".join(f"#X connect {source} 0 {target} 0;\n" for source, target in pairs)
