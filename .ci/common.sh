# Shared by the scripts beside this one.

install_packages() {
    (($#)) || return 0
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" > /dev/null
}

# Puts uv in a new folder. Unlike pip, it can choose packages for another system, or at their lowest versions.
install_uv() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check uv
}
