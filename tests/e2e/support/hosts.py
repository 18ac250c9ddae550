"""Pd and SuperCollider, headless."""
import os

from .programs import ROOT, free_port, run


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
