#!/usr/bin/env bash
# Runs the built wheel on an emulated Cortex-A72, and compares its answers with this machine's:
# on onnxruntime, on LiteRT, and on tflite-runtime 2.14 with numpy 1.26. It times nothing.
#
# Needs x86_64 Debian 12 with qemu-user-static. It installs only under build/arm.
set -euo pipefail
cd "$(dirname "$0")/../.."

python=${PYTHON:-$PWD/.venv/bin/python}
work=$PWD/build/arm
sysroot=$work/sysroot
qemu=$(command -v qemu-aarch64-static) || {
  echo "qemu-aarch64-static is missing. Run: apt-get install qemu-user-static" >&2
  exit 1
}

make_sysroot() {
  local apt=$work/apt
  mkdir -p "$apt"/{lists,archives}/partial "$sysroot/proc"
  touch "$apt/status"
  local private=(
    -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=true
    -o "Dir::State=$apt" -o "Dir::State::status=$apt/status" -o "Dir::Cache=$apt"
  )
  apt-get "${private[@]}" update
  apt-get "${private[@]}" install --yes --download-only --no-install-recommends \
    python3.11 libstdc++6
  for package in "$apt"/archives/*.deb; do
    dpkg-deb --extract "$package" "$sysroot"
  done
  # QEMU shows this in place of the host's, on which onnxruntime's ARM build crashes.
  for ((core = 0; core < $(nproc --all); core++)); do
    printf '%s\t: %s\n' processor $core Features "fp asimd evtstrm crc32 cpuid" \
      "CPU implementer" 0x41 "CPU architecture" 8 "CPU variant" 0x0 "CPU part" 0xd08 \
      "CPU revision" 3
    echo
  done >"$sysroot/proc/cpuinfo"
}

install() { # FOLDER REQUIREMENT...
  local platforms=(--platform manylinux2014_aarch64)
  for glibc in {18..36}; do
    platforms+=(--platform "manylinux_2_${glibc}_aarch64")
  done
  rm -rf "${work:?}/$1"
  "$python" -m pip install --quiet --no-warn-conflicts --no-compile \
    --target "$work/$1" "${platforms[@]}" \
    --python-version 3.11 --only-binary :all: "${@:2}"
}

on_arm() { # FOLDER ARGUMENT...
  PYTHONPATH=$work/$1 PYTHONDONTWRITEBYTECODE= "$qemu" -cpu cortex-a72 -L "$sysroot" \
    "$sysroot/usr/bin/python3.11" -P -S -m edgehar "${@:2}"
}

check() { # FOLDER BACKEND RUNTIME
  on_arm "$1" info --backend "$2" | grep -F "$3"
  on_arm "$1" predict "$work"/worn/*.csv --backend "$2" --json >"$work/arm.jsonl"
  "$python" -m edgehar predict "$work"/worn/*.csv --backend "$2" --json >"$work/here.jsonl"
  "$python" tests/arm/compare.py "$work/here.jsonl" "$work/arm.jsonl"
}

[[ -f $sysroot/proc/cpuinfo ]] || make_sysroot
rm -rf "$work/wheel" "$work/worn"
mkdir "$work/worn"
"$python" -m pip wheel --quiet --no-deps --wheel-dir "$work/wheel" .
wheel=$(echo "$work"/wheel/*.whl)
install current "${wheel}[tflite]"
# What a 32-bit Pi gets, in its 64-bit build.
install legacy --no-deps "$wheel" tflite-runtime==2.14.0 numpy==1.26.4

# Every activity of the simulated wearer. One sensor and several take different paths.
record() { "$python" -m edgehar record --simulate --speed 1000 --duration 120 "$@"; }
record --device watch --out "$work/worn/one.csv"
record --device watch --device phone --device shoe --out "$work/worn/three.csv"

check current onnx onnxruntime
check current tflite ai-edge-litert
check legacy tflite "tflite-runtime 2.14"
on_arm current stream --device watch --simulate --speed 1000 --duration 8 | grep walking | tail -n 1
echo "The ARM builds answer as this machine does."
