"""Our emulators as real Bluetooth stacks, which share a simulated link layer with the guest."""

import asyncio

from bumble import gatt, hci
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from edgehar_devices.drivers import phyphox
from edgehar_devices.emulators.emulator import ServedGatt
from edgehar_devices.links.gatt_service import GattService


class Air(LocalLink):
    def send_acl_data(self, sender, destination, transport, data):
        """bumble names the sender by its random address, but Linux connects from its public one."""
        if connection := sender.le_connections.get(destination):
            receive = self.find_le_controller(destination).on_link_acl_data
            asyncio.get_running_loop().call_soon(receive, connection.self_address, transport, data)


class LegacyController(Controller):
    le_acl_data_packet_length = 251
    le_features = hci.LeFeatureMask.LE_ENCRYPTION


async def _powered_device(air, address):
    controller = LegacyController(address, link=air)
    device = Device(address=hci.Address(address), host=Host(controller, AsyncPipeSink(controller)))
    await device.power_on()
    return device


class Peripheral:
    """Serves an emulator's characteristics."""

    def __init__(self, emulator):
        self.emulator = emulator
        self.left_sampling = []
        """For each connection that ended, whether the device had not been stopped."""
        self._outgoing = asyncio.Queue()
        self._characteristics = {}

    async def serve(self, air):
        self._device = device = await _powered_device(air, self.emulator.address)
        for service, characteristics in self.emulator.gatt.items():
            members = [self._characteristic(*each) for each in characteristics.items()]
            device.add_service(gatt.Service(service, members))
        device.on("connection", self._connected)
        name = AdvertisingData.COMPLETE_LOCAL_NAME, self.emulator.advert.name.encode()
        await device.start_advertising(
            auto_restart=True,
            advertising_data=bytes(AdvertisingData([(AdvertisingData.FLAGS, b"\x06"), name])),
            advertising_interval_min=200,
            advertising_interval_max=200,
        )
        while True:
            uuid, data = await self._outgoing.get()
            characteristic = self._characteristics[uuid]
            indicates = characteristic.properties & gatt.Characteristic.Properties.INDICATE
            send = device.indicate_subscribers if indicates else device.notify_subscribers
            await send(characteristic, data)

    async def drop(self):
        for connection in list(self._device.connections.values()):
            await connection.disconnect()

    def _characteristic(self, uuid, properties):
        names = "|".join(properties).upper().replace("-", "_")
        characteristic = self._characteristics[uuid] = gatt.Characteristic(
            uuid,
            gatt.Characteristic.Properties.from_string(names),
            gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE,
            gatt.CharacteristicValue(
                read=lambda _: self.emulator.read(uuid),
                write=lambda _, data: self.emulator.write(uuid, data),
            ),
        )
        characteristic.on("subscription", lambda *_: self.emulator.subscribe(uuid))
        return characteristic

    def _connected(self, connection):
        def disconnected(_):
            self.left_sampling.append(self.emulator.is_sampling)
            self.emulator.drop()

        connection.on("disconnection", disconnected)
        self.emulator.connect(lambda *packet: self._outgoing.put_nowait(packet), lambda: None)


async def visit_as_phyphox(air, emulator):
    """Find the host by the service that it advertises, and let the emulator do the rest."""
    device = await _powered_device(air, emulator.address)
    adverts = asyncio.Queue()
    device.on("advertisement", adverts.put_nowait)
    await device.start_scanning()
    while bytes(UUID(phyphox.SERVICE)) not in (advert := await adverts.get()).data_bytes:
        pass
    await device.stop_scanning()

    peer = Peer(await device.connect(advert.address))
    await peer.request_mtu(64)
    (service,) = await peer.discover_service(phyphox.SERVICE)
    found = {each.uuid: each for each in await service.discover_characteristics()}
    writes = asyncio.Queue()
    uuids = phyphox.SERVICE, phyphox.EXPERIMENT, phyphox.DATA
    served = ServedGatt(GattService("edgehar", *uuids, lambda: None, writes.put_nowait))
    await found[UUID(phyphox.EXPERIMENT)].subscribe(served.notifications.put_nowait)

    async def write():
        while True:
            await found[UUID(phyphox.DATA)].write_value(await writes.get())

    await asyncio.gather(emulator.visit(None, served), write())
