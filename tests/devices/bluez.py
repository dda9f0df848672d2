"""As much of `org.bluez` as we use, on a private bus, with emulators in range."""

import asyncio
import subprocess
import tempfile
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Annotated

from dbus_fast import DBusError, Message, PropertyAccess, Variant
from dbus_fast.aio import MessageBus
from dbus_fast.annotations import DBusBytes, DBusDict, DBusObjectPath, DBusSignature
from dbus_fast.service import ServiceInterface, dbus_method, dbus_property

from edgehar_devices.drivers import phyphox
from edgehar_devices.emulators.emulator import ServedGatt
from edgehar_devices.links.gatt_service import GattService
from tests.support import program

ADAPTER = "/org/bluez/hci1"
CHARACTERISTIC = "org.bluez.GattCharacteristic1"

_CONFIG = """<busconfig><listen>unix:path={folder}/bus</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>{rule}
</policy></busconfig>"""


@asynccontextmanager
async def private_bus(rule=""):
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bus.conf")
        await asyncio.to_thread(config.write_text, _CONFIG.format(folder=folder, rule=rule))
        daemon = await asyncio.create_subprocess_exec(
            program("dbus-daemon"),
            *("--nofork", "--print-address", f"--config-file={config}"),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        try:
            yield (await daemon.stdout.readline()).decode().strip()
        finally:
            daemon.terminate()
            await daemon.wait()


def interface(name, **signatures):
    """A base class for `org.bluez.<name>`, whose properties have these D-Bus types."""

    def readable(key, signature):
        def get(self) -> Annotated[object, DBusSignature(signature)]:
            return self.values[key]

        get.__name__ = key
        return dbus_property(PropertyAccess.READ)(get)

    class Interface(ServiceInterface):
        def __init__(self, **values):
            super().__init__(f"org.bluez.{name}")
            self.values = values

        def change(self, **values):
            self.values |= values
            self.emit_properties_changed(values)

    return type(name, (Interface,), {key: readable(key, s) for key, s in signatures.items()})


Service = interface("GattService1", UUID="s", Device="o")


class Characteristic(
    interface("GattCharacteristic1", UUID="s", Service="o", Flags="as", Value="ay")
):
    def __init__(self, emulator, **values):
        super().__init__(Value=b"", **values)
        self._emulator, self._uuid = emulator, values["UUID"]

    @dbus_method()
    async def ReadValue(self, options: DBusDict) -> DBusBytes:
        self.change(Value=await self._emulator.read(self._uuid))
        return self.values["Value"]

    @dbus_method()
    def WriteValue(self, value: DBusBytes, options: DBusDict) -> None:
        self._emulator.write(self._uuid, bytes(value))

    @dbus_method()
    def StartNotify(self) -> None:
        self._emulator.subscribe(self._uuid)


class Device(
    interface(
        "Device1",
        **dict.fromkeys(("Address", "Name", "Alias"), "s"),
        **dict.fromkeys(("Connected", "ServicesResolved"), "b"),
        Adapter="o",
        UUIDs="as",
        RSSI="n",
    )
):
    def __init__(self, bus, emulator):
        advert = emulator.advert
        super().__init__(
            **dict.fromkeys(("Name", "Alias"), advert.name),
            **dict.fromkeys(("Connected", "ServicesResolved"), False),
            Address=advert.address,
            Adapter=ADAPTER,
            UUIDs=list(advert.services),
            RSSI=advert.rssi_dbm,
        )
        self.emulator = emulator
        self.left_sampling = []
        """For each time that the host disconnected, whether the device had not been stopped."""
        self._bus = bus
        self._path = f"{ADAPTER}/dev_{advert.address.replace(':', '_')}"
        self._gatt = {}
        self._aborted, self._is_known = 0, True
        bus.export(self._path, self)

    def forget(self):
        """As BlueZ does 30 s after it last heard a device."""
        self._bus.unexport(self._path)
        self._is_known = False

    def hear(self):
        if not self._is_known:
            self._bus.export(self._path, self)
        self._is_known = True
        self.change(RSSI=self.values["RSSI"])

    @dbus_method()
    def Connect(self) -> None:
        if not self.emulator.is_advertising:
            raise DBusError("org.bluez.Error.Failed", "Software caused connection abort")
        if self._aborted < self.emulator.aborts:
            self._aborted += 1
            self.change(Connected=True)
            self.change(Connected=False)
            raise DBusError("org.bluez.Error.Failed", "le-connection-abort-by-local")
        self._aborted, by_uuid = 0, {}
        for uuid, characteristics in self.emulator.gatt.items():
            service = f"{self._path}/service{len(self._gatt):04x}"
            self._gatt[service] = Service(UUID=uuid, Device=self._path)
            for uuid, flags in characteristics.items():
                by_uuid[uuid] = self._gatt[f"{service}/char{len(self._gatt):04x}"] = Characteristic(
                    self.emulator, UUID=uuid, Service=service, Flags=list(flags)
                )
        self.emulator.connect(lambda uuid, data: by_uuid[uuid].change(Value=data), self._dropped)
        self.change(Connected=True)
        for path, attribute in self._gatt.items():
            self._bus.export(path, attribute)
        self.change(ServicesResolved=True)

    @dbus_method()
    def Disconnect(self) -> None:
        if self.values["Connected"]:
            self.left_sampling.append(self.emulator.is_sampling)
        self.emulator.drop()

    def _dropped(self):
        self.change(ServicesResolved=False, Connected=False)
        while self._gatt:
            self._bus.unexport(self._gatt.popitem()[0])


class Adapter(interface("Adapter1", Powered="b", Roles="as")):
    def __init__(self, devices, is_on):
        super().__init__(Powered=is_on, Roles=["central", "peripheral"])
        self.devices = devices
        self.scans = 0

    @dbus_method()
    def SetDiscoveryFilter(self, properties: DBusDict) -> None:
        pass

    @dbus_method()
    def StartDiscovery(self) -> None:
        self.scans += 1
        self._listen()

    @dbus_method()
    def StopDiscovery(self) -> None:
        self._timer.cancel()

    def _listen(self):
        self._timer = asyncio.get_running_loop().call_later(0.1, self._listen)
        for device in self.devices:
            if device.emulator.is_advertising:
                device.hear()


class GattManager(interface("GattManager1")):
    @dbus_method()
    def RegisterApplication(self, path: DBusObjectPath, options: DBusDict) -> None:
        pass

    @dbus_method()
    def UnregisterApplication(self, path: DBusObjectPath) -> None:
        pass


class AdvertisingManager(interface("LEAdvertisingManager1")):
    @dbus_method()
    def RegisterAdvertisement(self, path: DBusObjectPath, options: DBusDict) -> None:
        if self.values.get("refuses"):  # As under the kernels 6.12.93 and 6.18.34.
            raise DBusError("org.bluez.Error.Failed", "Failed to register advertisement")
        self.values["is_advertising"] = True

    @dbus_method()
    def UnregisterAdvertisement(self, path: DBusObjectPath) -> None:
        self.values["is_advertising"] = False


class BlueZ:
    def __init__(self, bus, emulators, adapter, can_advertise):
        self.devices = [Device(bus, emulator) for emulator in emulators]
        self.adapter = Adapter(self.devices, adapter == "on")
        self.advertising = AdvertisingManager()
        self._bus = bus
        self._adverts = asyncio.Queue()
        bus.add_message_handler(self._notice)
        if adapter:
            bus.export(ADAPTER, self.adapter)
        if adapter and can_advertise:
            bus.export(ADAPTER, GattManager())
            bus.export(ADAPTER, self.advertising)

    def replug(self):
        self._bus.unexport(ADAPTER)
        for part in self.adapter, GattManager(), self.advertising:
            self._bus.export(ADAPTER, part)

    def _notice(self, message):
        if message.member == "RegisterAdvertisement":
            self._adverts.put_nowait((message.sender, message.body[0]))

    async def served_gatt(self):
        """Wait for the host to advertise phyphox's service, and connect to it as a phone."""
        host, advert_path = await self._adverts.get()
        reply = await self._bus.call(
            Message(host, "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
        )
        paths = {
            interfaces[CHARACTERISTIC]["UUID"].value: path
            for path, interfaces in reply.body[0].items()
            if CHARACTERISTIC in interfaces
        }

        advert = reply.body[0][advert_path]["org.bluez.LEAdvertisement1"]
        assert advert["ServiceUUIDs"].value == [phyphox.SERVICE]
        assert advert["Discoverable"].value, "Android would try Bluetooth Classic."

        def call(uuid, member, **arguments):
            self._bus.send(Message(host, paths[uuid], CHARACTERISTIC, member, **arguments))

        def hear(message):
            if (message.member, message.path) == ("PropertiesChanged", paths[phyphox.EXPERIMENT]):
                served.notifications.put_nowait(bytes(message.body[1]["Value"].value))

        options = {"type": Variant("s", "request")}
        served = ServedGatt(
            GattService(
                *("edgehar", phyphox.SERVICE, phyphox.EXPERIMENT, phyphox.DATA),
                lambda: call(phyphox.EXPERIMENT, "StartNotify"),
                lambda data: call(
                    phyphox.DATA, "WriteValue", signature="aya{sv}", body=[data, options]
                ),
                reply.body[0][paths[phyphox.DATA]][CHARACTERISTIC]["Flags"].value,
            )
        )
        self._bus.add_message_handler(hear)
        daemon = "org.freedesktop.DBus"
        rule = f"type=signal,sender={host}"
        await self._bus.call(Message(daemon, "/", daemon, "AddMatch", signature="s", body=[rule]))
        return served


@asynccontextmanager
async def serving_bluez(address, emulators=(), adapter="on", can_advertise=True):
    """`adapter` is "on", "off" or None."""
    bus = await MessageBus(address).connect()
    try:
        bluez = BlueZ(bus, emulators, adapter, can_advertise)
        await bus.request_name("org.bluez")
        yield bluez
    finally:
        for emulator in emulators:
            emulator.drop()
        bus.disconnect()
