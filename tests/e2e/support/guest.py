"""A Debian machine under QEMU, with a real kernel and systemd, and no network. scripts/guest makes its disk."""
import base64
import json
import socket
import subprocess
import tarfile

import numpy as np

from .programs import BUILD, CACHE, run, wait_for

PATIENCE = 300
CARDS = 2
UNUSED_DRIVERS = ("floppy,ppdev,parport_pc,psmouse,pcspkr,ata_piix,ata_generic,i2c_piix4,serio_raw,fuse,dm_mod,loop,"
                  "efi_pstore")
# Most of these save time. With programs at fixed addresses, QEMU need not translate them again at each start.
KERNEL_FLAGS = ["-append", "root=/dev/vda rw console=ttyS0 quiet mitigations=off cryptomgr.notests norandmaps nokaslr "
                f"init_on_alloc=0 noreplace-smp modprobe.blacklist={UNUSED_DRIVERS}"]


def make_package(folder):
    run("cpack", "-B", folder, cwd=BUILD)
    deb, = folder.glob("iird_*.deb")
    return deb


def connect(path):
    def attempt():
        stream = socket.socket(socket.AF_UNIX)
        if stream.connect_ex(str(path)) == 0:
            stream.settimeout(PATIENCE)
            return stream.makefile("rw", errors="replace")
        stream.close()
    return wait_for(attempt, 60)


class Guest:
    """Its clock counts instructions, a thousand million a second, and skips what it would idle through. So a busy host
    causes no dropouts in it, and a `sleep` in it is an exact stretch of sound and not a guess."""

    def __init__(self, folder, files):
        """The files appear in /root."""
        self.folder = folder
        with tarfile.open(folder / "parcel.tar", "w") as parcel:
            for path in files:
                parcel.add(path, path.name)
        image = CACHE / "guest"
        outputs = " ".join(f"-audiodev wav,id=a{card},path=card{card}.wav,out.frequency=48000" for card in range(CARDS))
        command = f"""qemu-system-x86_64 -accel tcg -icount shift=0,sleep=off -cpu Nehalem -m 768
            -nic none -display none -vga none -kernel {image}/kernel -initrd {image}/initrd -serial file:console.txt
            -drive file={image}/disk,format=raw,if=virtio,snapshot=on -drive file=parcel.tar,format=raw,if=virtio
            -qmp unix:monitor,server=on,wait=off -chardev socket,id=agent,path=agent,server=on -device virtio-serial
            -device virtserialport,chardev=agent,name=agent -device qemu-xhci,id=usb {outputs}""".split()
        self.qemu = subprocess.Popen([*command, *KERNEL_FLAGS], cwd=folder, stderr=subprocess.DEVNULL)
        try:
            self.shell, self.monitor = connect(folder / "agent"), connect(folder / "monitor")
            self.command("qmp_capabilities")
            self.await_boot()
            self.run("tar -C /root -xf /dev/vdb")
        except BaseException:
            self.stop()
            raise

    def stop(self):
        self.qemu.kill()
        self.qemu.wait()

    def answer(self):
        lines = []
        while not (line := self.shell.readline()).startswith("@@ "):
            assert line, "the machine has stopped"
            lines.append(line)
        return "".join(lines).strip(), int(line[3:])

    def run(self, script, status=0):
        """What a bash script printed. It stops at the first command that fails."""
        print(base64.b64encode(f"cd /root\n{script}".encode()).decode(), file=self.shell, flush=True)
        printed, result = self.answer()
        assert status is None or result == status, printed
        return printed

    def until(self, condition, seconds=30):
        self.run(f"for _ in $(seq {seconds * 5}); do if {condition}; then exit 0; fi; sleep 0.2; done; "
                 "iirctl status; exit 1")

    def write(self, path, text):
        self.run(f"base64 -d >{path} <<<{base64.b64encode(text.encode()).decode()}")

    def read(self, path):
        return base64.b64decode(self.run(f"base64 {path}"))

    def status(self):
        return json.loads(self.run("iirctl --json status"))

    def command(self, name, **arguments):
        print(json.dumps({"execute": name, "arguments": arguments}), file=self.monitor, flush=True)
        while not {"return", "error"} & set(reply := json.loads(self.monitor.readline())):
            pass
        assert "error" not in reply, reply

    def await_boot(self):
        self.answer()
        self.run("systemctl is-system-running --wait", status=None)

    def cut_power(self):
        """Whatever has not reached the disk is lost."""
        self.command("system_reset")
        self.await_boot()

    def plug(self, card, port):
        """A USB card with two outputs at 48 kHz and 16 bits, and no input."""
        self.command("device_add", driver="usb-audio", id=f"card{card}", audiodev=f"a{card}", bus="usb.0", port=str(port))
        self.until(f"ls /sys/bus/usb/devices/1-{port}:1.0/sound/*/controlC* &>/dev/null")
        self.run("udevadm settle")

    def unplug(self, card):
        self.command("device_del", id=f"card{card}")

    def played(self, card):
        """The next half second of the card's two channels. It is empty if the card plays nothing."""
        path = self.folder / f"card{card}.wav"

        def end():
            return 44 + max(path.stat().st_size - 44, 0) // 4 * 4 if path.exists() else 44
        start = end()
        self.run("sleep 0.8")
        frames = (end() - start) // 4
        if frames < 24000:
            return []
        return np.fromfile(path, np.int16, 2 * 24000, offset=end() - 4 * 24000).reshape(-1, 2) / 32768
