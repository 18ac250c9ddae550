"""Pd and SuperCollider, headless."""
import os

from .programs import ROOT, free_port, run

SEMICOLON = "\\;"


def run_pd(folder, patch, *flags):
    """Returns what Pd printed. The patch must quit by itself."""
    (folder / "test.pd").write_text(patch)
    printed = run("pd", "-nogui", "-nosound", "-nomidi", "-noprefs", "-nrt", "-stderr", "-path", ROOT / "clients/pd",
                  *flags, "test.pd", cwd=folder, timeout=30).stderr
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


def wires(*pairs):
    return "".join(f"#X connect {source} 0 {target} 0;\n" for source, target in pairs)
