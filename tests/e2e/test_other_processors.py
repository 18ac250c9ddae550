"""The kernels on 64-bit ARM, as on a Raspberry Pi, under qemu-user."""
import platform

from support.programs import ROOT, run

# Highway's run-time half is in a library that Debian has for one architecture at a time. Every 64-bit ARM
# processor has NEON, so these few lines stand in for it.
PROCESSOR = """
#include <cstdlib>
#include <hwy/targets.h>
namespace hwy {
static int64_t asked = 0;
int64_t SupportedTargets() { return asked != 0 ? asked : HWY_NEON; }
ChosenTarget& GetChosenTarget() { static ChosenTarget chosen; return chosen; }
void SetSupportedTargetsForTest(int64_t targets) { asked = targets; GetChosenTarget().DeInit(); }
void Abort(const char*, int, const char*, ...) { std::abort(); }
}
"""


def test_the_kernels_on_aarch64(tmp_path):
    design = ["bessel", "biquad", "designer", "elliptic", "equaliser", "invariance", "prototype", "roots", "transform"]
    sources = [*(ROOT / f"daemon/design/{name}.cpp" for name in design), ROOT / "daemon/dsp/steady.cpp",
               ROOT / "tests/dsp/kernels_test.cpp", "src/gtest-all.cc", "src/gtest_main.cc"]
    (tmp_path / "all.cpp").write_text("".join(f'#include "{path}"\n' for path in sources) + PROCESSOR)
    flags = ["-std=c++20", "-DFMT_HEADER_ONLY", f"-I{ROOT}/daemon", "-I/usr/src/googletest/googletest", "-idirafter",
             "/usr/include", "-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)"]
    native = platform.machine() == "aarch64"
    compiler = ["g++" if native else "aarch64-linux-gnu-g++", *flags]
    run(*compiler, "-O3", "-c", ROOT / "daemon/dsp/kernels.cpp", cwd=tmp_path, timeout=600)
    run(*compiler, "-O0", "-static", "all.cpp", "kernels.o", "-o", "tests", cwd=tmp_path, timeout=600)
    printed = run(*([] if native else ["qemu-aarch64"]), "./tests", cwd=tmp_path).stdout
    assert "[       OK ] KernelTest.FiltersMatchPlainArithmetic/NEON" in printed.replace("Neon", "NEON")
