#!/usr/bin/env bash
# Installs or upgrades the heatcast gateway. Each release is built beside the one in use, and tried before it takes over.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo bash install.sh [OPTION]... [CIRCUIT]...

Install or upgrade the gateway, and make a folder under /etc/heatcast for each new CIRCUIT.

  --wheels FOLDER   install from this folder of wheels, with no network
  --python PROGRAM  the Python to use (default: python3)
  --rollback        go back to the release before the last upgrade
  --prefix FOLDER   a trial: put everything under this folder, and leave systemd alone
END
}

refuse() {
    printf '%s\n' "$*" >&2
    exit 1
}

read_options() {
    here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
    wheels="" prefix="" python=python3 rollback="" circuits=()
    while (($#)); do
        case $1 in
        --wheels | --python | --prefix)
            [[ -n ${2:-} ]] || refuse "$1 needs a value. See --help."
            printf -v "${1#--}" %s "$2"
            shift
            ;;
        --rollback) rollback=yes ;;
        -h | --help) usage && exit ;;
        -*) refuse "Unknown option $1. See --help." ;;
        *)
            (LC_ALL=C && [[ $1 =~ ^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$ ]]) ||
                refuse "The circuit '$1' cannot be part of a unit's name. Use letters, digits, - and _, as in campus-a."
            circuits+=("$1")
            ;;
        esac
        shift
    done
    [[ -n $wheels || -f $here/../edge/cli.py ]] || wheels=$here
    [[ -z $prefix ]] || prefix=$(realpath -m -- "$prefix")
    home=$prefix/opt/heatcast settings=$prefix/etc/heatcast
    # The tests name a stand-in in HEATCAST_SYSTEMCTL.
    systemctl=${HEATCAST_SYSTEMCTL:-}
    [[ -n $systemctl$prefix || ! -d /run/systemd/system ]] || systemctl=systemctl
}

check_machine() {
    local remedy="Install a 64-bit system, such as Raspberry Pi OS Lite (64-bit) on a Pi 3 or later."
    # uname is no guide: 32-bit Raspberry Pi OS runs on a 64-bit kernel.
    [[ $(getconf LONG_BIT) == 64 ]] || refuse "This system is 32-bit, and ONNX Runtime has no 32-bit release. $remedy"
    [[ -n $prefix || $EUID == 0 ]] || refuse "The installer needs root. Run it with sudo."
    command -v -- "$python" >/dev/null || refuse "There is no $python. Install Python 3.11 or later, or name it with --python."
    "$python" - "$remedy" "$prefix" <<'END'
import importlib.util, os, platform, sys

if sys.maxsize < 2**32:
    sys.exit("This Python is 32-bit, and ONNX Runtime has no 32-bit release. " + sys.argv[1])
if sys.version_info < (3, 11):
    sys.exit("This is Python %s. Install 3.11 or later, or name it with --python." % platform.python_version())
library, version = platform.libc_ver()
if platform.machine() not in ("aarch64", "x86_64") or library != "glibc" or [*map(int, version.split("."))] < [2, 28]:
    sys.exit("ONNX Runtime needs Linux on aarch64 or x86-64, with glibc 2.28 or later. " + sys.argv[1])
if not importlib.util.find_spec("ensurepip"):
    sys.exit("This Python cannot make virtual environments. Run: sudo apt install python3-venv")
import zoneinfo

if not zoneinfo.available_timezones():
    sys.exit("This system knows no time zones. Run: sudo apt install tzdata")
if not sys.argv[2] and os.path.realpath(sys.base_prefix).startswith(("/home/", "/root/")):
    sys.exit("This Python lies in a home folder, which the service cannot see. Add: --python /usr/bin/python3")
END
}

# heatcast is always given to pip as a path, since an index may hold a stranger's package of that name.
choose_source() {
    pip_source=("$here/..")
    [[ -n $wheels ]] || return 0
    local found=("$wheels"/heatcast-*.whl)
    [[ ${#found[@]} == 1 && -f ${found[0]} ]] ||
        refuse "$wheels must hold exactly one heatcast wheel. Make the folder with deploy/collect_wheels.py."
    pip_source=(--no-index --find-links "$wheels" "${found[0]}")
}

build_release() {
    release=$(mktemp -d "$home/releases/$(date -u +%Y%m%dT%H%M%S)-XXXX")
    chmod 755 "$release"
    echo "Installing into $release"
    "$python" -m venv "$release"
    "$release/bin/python" -I -m pip install --quiet --no-cache-dir --disable-pip-version-check --only-binary :all: \
        "${pip_source[@]}" || refuse "pip failed, and nothing was changed. Check the network, or that the wheels" \
        "are for $(uname -m) and $("$python" --version)."
    cp "$here/heatcast@.service" "$here/back_to_0_1.py" "$release/"
}

# --wheels may name an earlier release, so the trial imports only names that every release has.
# Going back must work with a model that is too new, so only the gateway files are tried then.
try_release() {
    ORT_DISABLE_TELEMETRY=1 "$release/bin/python" -I - "$settings" "$rollback" <<'END' ||
import sys
from pathlib import Path

try:
    import onnxruntime
except Exception as error:
    sys.exit(f"ONNX Runtime itself fails to import ({type(error).__name__}: {error}).")

import edge.service.run
from edge.api import HeatcastError, load
from edge.forecast.forecaster import Forecaster
from edge.service.config import read_config

try:
    for config in map(read_config, Path(sys.argv[1]).glob("*/gateway.toml")):
        for model in (config.model, config.daily_model):
            if model and model.exists() and not sys.argv[2]:
                forecaster = Forecaster(load(model))
                forecaster.forecast(forecaster.observed_until_s)
except HeatcastError as error:
    sys.exit(str(error))
END
        refuse "That release does not pass its trial, so nothing was changed. Mend the above and run this again."
}

point() {
    ln -sfn "$2" "$1.new"
    mv -T "$1.new" "$1"
}

# The unit calls a circuit's user heatcast-CIRCUIT, but systemd takes no dot in such a name, and at most 31 characters.
name_users() {
    local LC_ALL=C path circuit drop_in hash
    for path in "$settings"/*/ "${circuits[@]}"; do
        circuit=$(basename -- "$path")
        [[ $circuit != '*' && ! $circuit =~ ^[A-Za-z0-9_-]{1,22}$ ]] || continue
        drop_in=$prefix/etc/systemd/system/heatcast@$circuit.service.d
        hash=$(sha256sum <<<"$circuit")
        mkdir -p "$drop_in"
        printf '[Service]\nUser=heatcast-%s\n' "${hash:0:16}" >"$drop_in/10-user.conf"
    done
}

switch_to() {
    local unit=$prefix/etc/systemd/system/heatcast@.service
    install -D -m 644 "$1/heatcast@.service" "$unit.new"
    name_users
    sync -f "$1" "$unit.new" # or a power cut could leave the link pointing at empty files
    mv "$unit.new" "$unit"
    point "$home/current" "$1"
    [[ -z $systemctl ]] || "$systemctl" daemon-reload
}

# A circuit that someone has stopped stays stopped.
running_units() {
    [[ -z $systemctl ]] ||
        "$systemctl" list-units --plain --no-legend --state=active,activating 'heatcast@*.service' | awk '{print $1}'
}

# systemd restarts a gateway that crashes, so only an unchanged process id shows that it has stayed up.
restart() {
    (($#)) || return 0
    local started
    echo "Restarting $*"
    "$systemctl" restart "$@" || return 1
    started=$("$systemctl" show --property=MainPID --value "$@")
    sleep "${HEATCAST_SETTLE_S:-10}"
    ! grep -qx 0 <<<"$started" && [[ $("$systemctl" show --property=MainPID --value "$@") == "$started" ]]
}

is_0_1() {
    [[ $("$1/bin/edge" --version 2>/dev/null) == "heatcast 0.1."* ]]
}

# Release 0.1 cannot read a later one's state. Arguments: the release that is left, the next one, and the running units.
hand_back_state() {
    [[ -f $1/back_to_0_1.py ]] && is_0_1 "$2" && ! is_0_1 "$1" || return 0
    local config circuit
    (($# == 2)) || "$systemctl" stop "${@:3}" || true
    for config in "$settings"/*/gateway.toml; do
        [[ -f $config ]] || continue
        circuit=$(basename -- "${config%/*}")
        STATE_DIRECTORY=$prefix/var/lib/heatcast/$circuit ORT_DISABLE_TELEMETRY=1 \
            "$1/bin/python" -I "$1/back_to_0_1.py" "$2/bin/python" "$config" ||
            echo "The state of $circuit could not be handed back, so it will learn again from its log." >&2
    done
}

take_over() {
    local before units
    before=$(readlink "$home/current" || true)
    mapfile -t units < <(running_units)
    [[ -z $before ]] || point "$home/fallback" "$before"
    [[ -z $before ]] || hand_back_state "$before" "$1" "${units[@]}"
    switch_to "$1"
    if ! restart "${units[@]}" && [[ -n $before ]]; then
        hand_back_state "$1" "$before" "${units[@]}"
        switch_to "$before"
        rm "$home/fallback"
        "$systemctl" restart "${units[@]}" || true
        refuse "A gateway did not stay up, so the release from before is back in use. See: journalctl -u 'heatcast@*'"
    fi
    [[ -z $before ]] || mv -T "$home/fallback" "$home/previous"
}

remove_unused_releases() {
    local folder
    # An interrupted upgrade leaves `fallback`: the release that was in use before it.
    [[ ! -L $home/fallback || $home/fallback -ef $home/current ]] || mv -T "$home/fallback" "$home/previous"
    for folder in "$home"/releases/*; do
        [[ $folder -ef $home/current || $folder -ef $home/previous ]] || rm -rf -- "$folder"
    done
}

link_command() {
    local link=$prefix/usr/local/bin/edge target=$home/current/bin/edge
    mkdir -p "${link%/*}"
    [[ -e $link || -L $link ]] || ln -s "$target" "$link"
    [[ $link -ef $target ]] || echo "$link is another program and was left alone. Use $target."
}

add_circuit() {
    local folder=$settings/$1
    [[ ! -e $folder/gateway.toml ]] || return 0
    mkdir -p "$folder"
    sed "s/campus-a/$1/g" "$here/gateway.toml" >"$folder/gateway.toml"
    cat <<END

To start $1:
  sudo install -m 644 model.onnx $folder/model.onnx
  sudoedit $folder/gateway.toml
  sudo edge check --config $folder/gateway.toml
  sudo systemctl enable --now heatcast@$1
END
}

read_options "$@"
check_machine
if [[ -n $rollback ]]; then
    [[ -x $home/previous/bin/edge ]] || refuse "There is no earlier release to go back to."
else
    choose_source
fi
mkdir -p "$home/releases" "$settings"
exec 9>"$home/lock"
flock --nonblock 9 || refuse "Another installer is running. Wait for it to finish."
trap remove_unused_releases EXIT
if [[ -n $rollback ]]; then
    release=$(readlink "$home/previous")
else
    build_release
fi
try_release
take_over "$release"
link_command
echo "Now in use: $("$release/bin/edge" --version)"
[[ -n $systemctl$prefix ]] || echo "systemd is not running here, so the unit was installed but not loaded."
for circuit in "${circuits[@]}"; do
    add_circuit "$circuit"
done
