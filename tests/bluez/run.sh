#!/usr/bin/env bash
# Records from a watch and a phone through a real kernel and bluetoothd, which run under QEMU.
# The radio and the devices are emulated, by air.py.
#
# Needs x86_64 Debian 12 with the packages below. All else it installs under build/bluez.
set -euo pipefail
cd "$(dirname "$0")/../.."

python=${PYTHON:-$PWD/.venv/bin/python}
work=$PWD/build/bluez
root=$work/root
initrd=$work/initrd

needed=(qemu-system-x86 dbus libglib2.0-0 libudev1)
dpkg --status "${needed[@]}" &>/dev/null || {
  echo "Packages are missing. Run: apt-get install ${needed[*]}" >&2
  exit 1
}

unpack_packages() {
  local kernel
  kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ {print $2}')
  mkdir -p "$work/packages"
  (cd "$work/packages" && apt-get download -qq "${kernel:?run apt-get update}" bluez busybox-static)
  for package in "$work"/packages/*.deb; do
    dpkg-deb --extract "$package" "$root"
  done
  rm -r "$work/packages"
}

make_initrd() {
  local version
  version=$(ls "$root/lib/modules")
  rm -rf "$initrd"
  mkdir -p "$initrd"/{bin,sbin,etc,"lib/modules/$version"}
  cp "$root"/{bin/busybox,usr/bin/btattach,usr/libexec/bluetooth/bluetoothd} "$initrd/bin"
  ln -s /bin/busybox "$initrd/sbin/modprobe"
  ln -s /usr/lib64 "$initrd/lib64"
  ln -s /usr/lib/x86_64-linux-gnu "$initrd/lib"
  cp tests/bluez/guest.sh "$initrd/init"
  (cd "$root/lib/modules/$version/kernel" && cp -r --parents -t "$initrd/lib/modules/$version" \
    crypto drivers/{bluetooth,virtio} fs/{9p,fscache,netfs} lib/{crc16.*,crypto} \
    net/{9p,bluetooth,rfkill})
  "$root/bin/busybox" depmod -b "$initrd" "$version"
  printf '%s\n' "${shared[@]}" >"$initrd/etc/shared"
  echo "$python" >"$initrd/etc/python"
  (cd "$initrd" && find . | "$root/bin/busybox" cpio -o -H newc 2>/dev/null) >"$initrd.cpio"
}

shared=(/usr "$PWD" "$("$python" -c 'import sys; print(sys.base_prefix)')")
[[ -d $root/boot ]] || unpack_packages
[[ -d $work/bumble ]] ||
  "$python" -m pip install --quiet --no-warn-conflicts --target "$work/bumble" bumble==0.0.236
make_initrd
rm -rf "$work/out"
mkdir "$work/out"

qemu=(
  qemu-system-x86_64 -accel tcg -cpu Nehalem -m 1024 -nic none -display none -no-reboot
  -kernel "$root"/boot/vmlinuz-* -initrd "$initrd.cpio"
  -append "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests"
  -serial file:/dev/stdout
  -virtfs "local,path=$work/out,mount_tag=out,security_model=none"
)
for n in "${!shared[@]}"; do
  qemu+=(-virtfs "local,path=${shared[n]},mount_tag=shared$n,security_model=none,readonly=on")
done
PYTHONPATH=$PWD:$work/bumble "$python" tests/bluez/check.py "$work/out" "${qemu[@]}" | cat
