# shellcheck shell=bash disable=SC2034
# What several scripts share.

# Debian's packages of the libraries that iird is built with, but for JACK's.
libraries=(librtaudio-dev libasound2-dev libpulse-dev libhwy-dev libtomlplusplus-dev libcli11-dev libboost-dev liblo-dev
  libspdlog-dev libsndfile1-dev nlohmann-json3-dev libsoxr-dev libeigen3-dev libmpg123-dev libyaml-cpp-dev
  librtmidi-dev libutf8proc-dev libavahi-client-dev libsystemd-dev)

# Whatever is downloaded and not installed.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/iird

suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null || true)

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# make_debian SUITE FOLDER OPTION...: a small Debian, from the mirror in $IIRD_MIRROR or Debian's own.
make_debian() {
  as_root rm -rf --one-file-system "$2"
  mkdir -p "$(dirname "$2")"
  as_root mmdebstrap --quiet --dpkgopt=force-unsafe-io --aptopt='Acquire::Check-Valid-Until "false"' "${@:3}" \
    "$1" "$2" ${IIRD_MIRROR:+"$IIRD_MIRROR"}
}
