"""What a program may ask of one wearer's devices, from any thread."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from edgehar.errors import InputError
from edgehar.live.device_thread import DeviceThread
from edgehar.live.session import Session
from edgehar_devices.positions import checked_position, site_of
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec, parse_specs
from edgehar_devices.status import DeviceStatus

if TYPE_CHECKING:
    from edgehar_devices.simulation.scene import Scene

ONE_WEARER = "wearer"
_LONGEST_NAME = 64


class Wearer:
    """One person's devices in a running `Wearers`. Get it with `people[name]`."""

    def __init__(
        self,
        session: Session,
        thread: DeviceThread[Any],
        check: Callable[[Spec], None] = lambda spec: None,
    ) -> None:
        """`check` may refuse a device that is to be added."""
        self._session, self._thread, self._check = session, thread, check
        self.model = session.recognizer.model
        self._specs = {spec.name: spec for spec in session.settings.specs}
        self._changing = threading.Lock()

    @property
    def devices(self) -> list[DeviceStatus]:
        """How each device is doing now."""
        return self._session.statuses()

    def add_device(self, spec: str) -> str:
        """Add a device, such as `shoe@left_foot`, and return the name that it will have.

        This returns at once. The device is looked for until it is found.
        """
        self._thread.check_started()
        with self._changing:
            (new,) = parse_specs([spec], beside=list(self._specs.values()))
            if new.position:
                checked_position(new.position, list(map(site_of, self.model.card.positions)))
            self._check(new)
            self._session.prepare(new)
            self._specs[new.name] = new
            self._schedule(lambda: self._session.add(new))
        return new.name

    def remove_device(self, device: str) -> None:
        """Stop the device of this name, and forget it."""
        self._thread.check_started()
        with self._changing:
            self._check_name(device)
            del self._specs[device]
            self._schedule(lambda: self._session.remove(device))

    def on_samples(self, hook: Callable[[str, Samples], None]) -> None:
        """Call `hook(device, samples)` with each device's name and `Samples`, as they arrive.

        The hook runs on the devices' thread, so a slow one holds up recognition.
        """
        self._session.hooks.append(hook)

    def switch_device(self, device: str, on: bool) -> None:
        """Switch an emulated device off, or on again. This needs `simulate` or `replay`."""
        scene = self._scene()
        self._check_name(device)
        self._schedule(lambda: scene.switch(device, on))

    def set_activity(self, activity: str | None) -> None:
        """Make the simulated wearer keep to one activity, or with None go on with the routine.

        The activities are the shipped model's labels, `standing`, `sitting`, and the exercises
        `jumping`, `arm_raise` and `upright_row`.
        """
        from edgehar_devices.simulation.wearer import check_activity

        scene, wearer = self._scene(), self._session.wearer
        if wearer is None:
            raise InputError("A replay's activities are in its file. Use simulate to choose them.")
        check_activity(activity)
        self._schedule(lambda: wearer.choose(activity, scene.time_s))

    def _schedule(self, function: Callable[[], object]) -> None:
        self._thread.call(lambda: self._session.schedule(function))

    def _check_name(self, device: str) -> None:
        if device not in self._specs:
            raise InputError(f"No device is called {device!r}. Use {', '.join(self._specs)}.")

    def _scene(self) -> "Scene":
        self._thread.check_started()
        if self._session.scene is None:
            raise InputError("Only emulated devices can be controlled. Use simulate or replay.")
        return self._session.scene


def check_wearer_name(name: object) -> None:
    is_text = isinstance(name, str) and name.strip(". ") and name.isprintable()
    if not (is_text and len(str(name)) <= _LONGEST_NAME):
        raise InputError(
            f"Give a name of 1 to {_LONGEST_NAME} printable characters, not dots alone."
        )
