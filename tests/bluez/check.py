"""Boot the guest beside a watch and a phone, and check what it recorded. run.sh starts this.

python check.py OUT_FOLDER QEMU_COMMAND...
"""

import asyncio
import sys
import tempfile
from pathlib import Path

from bumble.transport import open_transport

import edgehar
from edgehar_devices.emulators.phyphox import PhyphoxEmulator
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.simulation.wearer import SimulatedWearer
from tests.bluez.air import Air, LegacyController, Peripheral, visit_as_phyphox

PATIENCE_S = 900
DROP_AFTER_S = 12


async def boot(qemu, socket):
    air, wearer = Air(), SimulatedWearer()
    wearer.choose("walking", 0)
    watch = Peripheral(PolarEmulator(wearer.motion("wrist", "watch"), "C0:00:00:00:00:01"))
    phone = PhyphoxEmulator(wearer.motion("thigh", "phone"), "C0:00:00:00:00:02")

    async def drop_the_watch_once():
        await watch.emulator.has_sampled.wait()
        await asyncio.sleep(DROP_AFTER_S)
        await watch.drop()

    async with await open_transport(f"unix-server:{socket}") as (source, sink):
        LegacyController("guest", source, sink, air, public_address="00:11:22:33:44:55")
        guest = await asyncio.create_subprocess_exec(*qemu, "-serial", f"unix:{socket}")
        devices = asyncio.gather(
            watch.serve(air), drop_the_watch_once(), visit_as_phyphox(air, phone)
        )
        try:
            await next(asyncio.as_completed([devices, guest.wait()], timeout=PATIENCE_S))
        finally:
            devices.cancel()
            devices.add_done_callback(asyncio.Future.exception)  # Or it is logged as unseen.
            if guest.returncode is None:
                guest.kill()
    return watch.left_sampling


def main(out, *qemu):
    with tempfile.TemporaryDirectory() as folder:
        left_sampling = asyncio.run(boot(qemu, Path(folder, "hci")))
    assert left_sampling == [True, False], "The watch must be reconnected, and then stopped."
    for name in "watch", "phone":
        predictions = list(edgehar.predict(Path(out, f"{name}.csv")))
        walking = sum(p.activity == "walking" for p in predictions)
        print(f"{name}: walking in {walking} of {len(predictions)} predictions")
        assert walking >= max(0.8 * len(predictions), 20)
        assert predictions[-1].time > 35
    print("A watch and a phone stream through the real kernel and bluetoothd.")


if __name__ == "__main__":
    main(*sys.argv[1:])
