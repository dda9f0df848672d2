"""`edgehar.stream`: devices in, predictions out."""

import os

from edgehar.inference.model import Model
from edgehar.live.events import Event
from edgehar.live.lifecycle import Lifecycle, Reader
from edgehar.live.session import Session
from edgehar.live.source import SourceSettings
from edgehar.live.wearer import ONE_WEARER, Wearer, check_wearer_name
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer
from edgehar_devices.spec import parse_specs


def stream(
    *specs: str,
    model: str | os.PathLike[str] | Model | None = None,
    backend: str | None = None,
    profile: str | os.PathLike[str] | None = None,
    simulate: bool = False,
    replay: str | os.PathLike[str] | None = None,
    speed: float = 1.0,
    duration: float | None = None,
    wait: bool = False,
    history: str | os.PathLike[str] | bool | None = None,
    wearer: str = ONE_WEARER,
) -> "Stream":
    """Recognise activities live, from devices named as `KIND[:ADDRESS][@POSITION]`.

    Use it with `async with` and `async for`, or with plain `with` and `for`:

        with edgehar.stream("watch", "shoe@left_foot") as live:
            for p in live:
                print(p.activity)

    `simulate` puts emulated devices on a simulated wearer, and `replay` makes them play a
    recording, at `speed` times real time. `p.time` counts seconds from when the devices had all
    started, and the stream ends when that reaches `duration`, which waits for a phone's first
    sample. With `wait`, it starts at once with whatever devices are there, and keeps looking for
    the others.

    `model` is a model file, a run's folder or a loaded `Model`, and by default the shipped model.
    `backend` is `native`, `onnx` or `tflite`. `profile` is a `Profile`, or the path of one.

    `history` is a file in which to keep what `wearer` does, or True for the one that `History`
    reads by default.

    What a phone's owner has to do, with the QR code, is printed on stderr. Status lines go to the
    logger `edgehar`, at level INFO.
    """
    settings = SourceSettings(parse_specs(specs), simulate, replay, speed, duration, wait=wait)
    return Stream(settings, Recognizer(model, backend=backend, profile=profile), history, wearer)


class Stream(Wearer, Lifecycle):
    """One wearer's live predictions, as `edgehar.stream` returns them.

    Entering its `with` or `async with` block starts the devices, and leaving it stops them. Loop
    over it with `for` or `async for` to get each `Prediction`. Loops that run at the same time each
    get all of them.
    """

    def __init__(
        self,
        settings: SourceSettings,
        recognizer: Recognizer,
        history: str | os.PathLike[str] | bool | None = None,
        wearer: str = ONE_WEARER,
    ) -> None:
        check_wearer_name(wearer)
        session = Session(wearer, settings, recognizer, lambda event: self._thread.queue.put(event))
        Lifecycle.__init__(self, session, [session], history or None)
        Wearer.__init__(self, session, self._thread)

    def events(self) -> Reader[Event]:
        """Each prediction, and each change of activity, position or device, for either loop."""
        return Reader(self._thread)

    def __iter__(self) -> Reader[Prediction]:
        return Reader(self._thread, _is_prediction)

    def __aiter__(self) -> Reader[Prediction]:
        return self.__iter__()

    def __next__(self) -> Prediction:
        return next(self._shared_reader())

    async def __anext__(self) -> Prediction:
        return await anext(self._shared_reader())

    def _shared_reader(self) -> Reader[Prediction]:
        return Reader(self._thread, _is_prediction, self._thread.queue.furthest())


def _is_prediction(event: object) -> bool:
    return isinstance(event, Prediction)
