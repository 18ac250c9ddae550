import pytest

from support.guest import Guest, make_package
from support.programs import run


@pytest.fixture(scope="session")
def machine(tmp_path_factory):
    """One for all tests, with the package installed. /root/upgrade.deb is the same with a later version."""
    folder = tmp_path_factory.mktemp("guest")
    deb = make_package(folder)
    run("sh", "-ec", f"""dpkg-deb --raw-extract {deb} unpacked; sed -i 's/^Version: .*/&+1/' unpacked/DEBIAN/control
        dpkg-deb --root-owner-group -Zgzip --build unpacked upgrade.deb""", cwd=folder)
    guest = Guest(folder, [deb, folder / "upgrade.deb"])
    try:
        guest.run(f"dpkg --install {deb.name}")
        yield guest
    finally:
        guest.stop()
