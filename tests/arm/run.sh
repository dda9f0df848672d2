#!/usr/bin/env bash
# Runs the ARM wheels under QEMU, and compares their answers with this machine's: natively on a
# Cortex-A72, a Cortex-A76 and a 32-bit Cortex-A7, and then on onnxruntime, on LiteRT, and on
# tflite-runtime 2.14 with numpy 1.26. It times nothing.
#
# Needs x86_64 Debian 12 with qemu-user-static. It installs only under build/arm.
set -euo pipefail
cd "$(dirname "$0")/../.."

python=${PYTHON:-$PWD/.venv/bin/python}
work=$PWD/build/arm
command -v qemu-aarch64-static >/dev/null || {
  echo "qemu-aarch64-static is missing. Run: apt-get install qemu-user-static" >&2
  exit 1
}

make_sysroot() { # ARCHITECTURE PACKAGE...
  local apt=$work/apt-$1 sysroot=$work/$1
  [[ -f $sysroot/proc/cpuinfo ]] && return
  mkdir -p "$apt"/{lists,archives}/partial "$sysroot/proc"
  touch "$apt/status"
  local private=(
    -qq -o "APT::Architecture=$1" -o "APT::Architectures=$1" -o Debug::NoLocking=true
    -o "Dir::State=$apt" -o "Dir::State::status=$apt/status" -o "Dir::Cache=$apt"
  )
  apt-get "${private[@]}" update
  apt-get "${private[@]}" install --yes --download-only --no-install-recommends python3.11 "${@:2}"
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

install() { # FOLDER MACHINE REQUIREMENT...
  local platforms=(--platform "manylinux2014_$2")
  for glibc in {18..36}; do
    platforms+=(--platform "manylinux_2_${glibc}_$2")
  done
  rm -rf "${work:?}/$1"
  "$python" -m pip install --quiet --no-warn-conflicts --no-compile \
    --target "$work/$1" "${platforms[@]}" \
    --python-version 3.11 --only-binary :all: "${@:3}"
}

wheel() { # MACHINE
  EDGEHAR_TARGET=manylinux2014_$1 "$python" -m hatchling build --target wheel \
    --directory "$work/wheels" >&2
  echo "$work"/wheels/*"$1".whl
}

on_arm() { # CPU FOLDER ARGUMENT...
  local qemu=qemu-aarch64-static sysroot=$work/arm64 libraries=$work/armhf/usr/lib/arm-linux-gnueabihf
  [[ $1 == cortex-a7 ]] && qemu=qemu-arm-static sysroot=$work/armhf
  PYTHONPATH=$work/$2:$sysroot/usr/lib/python3/dist-packages PYTHONDONTWRITEBYTECODE= \
    "$qemu" -cpu "$1" -L "$sysroot" -E "LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack" \
    "$sysroot/usr/bin/python3.11" -P -S -m edgehar "${@:3}"
}

check() { # CPU FOLDER BACKEND WHAT_RUNS_IT
  on_arm "$1" "$2" info --backend "$3" | grep -E "$4"
  on_arm "$1" "$2" predict "$work"/worn/*.csv --backend "$3" --json >"$work/arm.jsonl"
  "$python" -m edgehar predict "$work"/worn/*.csv --backend "$3" --json >"$work/here.jsonl"
  "$python" tests/arm/compare.py "$work/here.jsonl" "$work/arm.jsonl"
}

make_sysroot arm64 libstdc++6
make_sysroot armhf python3-numpy # PyPI has no numpy for 32-bit ARM.
rm -rf "$work/wheels" "$work/worn"
mkdir "$work/worn"
wheel64=$(wheel aarch64)
wheel32=$(wheel armv7l)
install current aarch64 "${wheel64}[tflite]"
install legacy aarch64 --no-deps "$wheel64" tflite-runtime==2.14.0 numpy==1.26.4 flatbuffers
install bare armv7l --no-deps "$wheel32"

# Every activity of the simulated wearer. One sensor and several take different paths.
record() { "$python" -m edgehar record --simulate --speed 1000 --duration 120 "$@"; }
record --device watch --out "$work/worn/one.csv"
record --device watch --device phone --device shoe --out "$work/worn/three.csv"

check cortex-a72 current native "NEON$"
check cortex-a76 current native NEON-dot
check cortex-a7 bare native "NEON$"
check cortex-a72 current onnx onnxruntime
check cortex-a72 current tflite ai-edge-litert
check cortex-a72 legacy tflite "tflite-runtime 2.14"
on_arm cortex-a72 current stream --device watch --simulate --speed 1000 --duration 8 |
  grep walking | tail -n 1
echo "The ARM builds answer as this machine does."
