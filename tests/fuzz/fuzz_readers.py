"""Whatever a file holds, the reader gives sound samples or raises one of our own errors.

python tests/fuzz/fuzz_readers.py -max_total_time=60
"""

import io
import json
import sys
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["edgehar"]):
    from edgehar.errors import EdgeharError, EdgeharWarning
    from edgehar.recordings.reader import open_recordings

sys.path.append(str(Path(__file__).parents[2]))
from tests.recordings import formats as writers
from tests.recordings.formats import zipped
from tests.recordings.samples import walk

HEADERS_AND_ROWS = [
    ("time,ax,ay,az,gx,gy,gz,device,position,label", "{s},{v},1,9.8,0.1,,{v},a,hip,sit"),
    ("subject,recording,time,ax,ay,az,gx,gy,gz", "1,r,{s},{v},1,9.8,,,\n1,r,{s},,,,{v},0,0"),
    ("Title\nDate;Time;AccX;AccY;AccZ\n;;mg;mg;mg", "01/02/2024;23:59:{s:06.3f};1.012;5,5;-30"),
    ('"Time (s)","X (m/s^2)","Y (m/s^2)","Z (m/s^2)"', "{s:E},{v},9.8E0,0"),
    ("time,seconds_elapsed,z,y,x", "17000000{ms:05}000000,{s},1,{v},0"),
    ("time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,", "10:00:{s:06.3f} PM,{v},0,1,0,0,0,1,2,{v},"),
    ("epoch (ms),time (01:00),elapsed (s),x-axis (g),y-axis (g),z-axis (g)", "{ms},x,{s},1,{v},0"),
    (
        "StartTime:,2021-08-30_17:05:05_000 GMT+8\nSampleTimeFine,Acc_X,Acc_Y,Acc_Z",
        "{ms}000,9,{v},1",
    ),
    ("time\tDeviceName\tAccX(g)\tAccY(g)\tAccZ(g)", "2025-6-28 1:15:{s:.0f}.5\tw\t{v}\t0\t1"),
    (
        "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
        "10:00:00.000;{ms}000000;{v};-999;9",
    ),
    ("Time;Sample Index;X;Y;Z", "45426.42{ms:06};{ms};77;{v:.0f};144"),
    ("Time (ms),X,Y,Z", "{ms},-3837,{v:.0f},7180"),
    (
        "r.timestamp[s],r.accel_x[mgn],r.accel_y[mgn],r.accel_z[mgn]",
        "1084616{ms},1|{v},9|9,990|980",
    ),
    ("time,lin_x,lin_y,lin_z", "2024102702595{ms:04},{v},2,-{v}"),
    ("t accX accY accZ gravityX gravityY gravityZ", "{ms} {v} 0 0 0 0 1"),
]


def seeds():
    for header, row in HEADERS_AND_ROWS:
        rows = (row.format(s=i / 10, ms=100 * i, v=i % 7 / 10) for i in range(24))
        yield "\n".join([header, *rows]).encode()


def formats():
    """A second of each of the loggers' and the apps' own formats, with its wrapping."""
    second = walk(seconds=1)
    packets = list(writers.movesense_packets(walk(seconds=0.2)))
    yield from (b"c" + writers.cwa(second, form) for form in (0x30, 0x32, 0x62))
    for kind in (0, 26):
        archive = zipfile.ZipFile(io.BytesIO(writers.gt3x(*writers.gt3x_records(second, kind))))
        yield from (
            w + archive.read("info.txt") + b"\f" + archive.read("log.bin") for w in (b"a", b"o")
        )
    few = walk(seconds=0.5)
    arrivals = writers.stamps(few, "%H:%M:%S.%f")
    names, records = writers.sensorlog_records(few)
    for content in (
        writers.geneactiv_bin(walk()),
        writers.geneactiv_csv(few),
        writers.actilife([], few.acc),
        writers.xsens(few, ["// Update Rate: 50.0Hz"], ticks=True),
        writers.sensor_logger_json(walk(seconds=0.1)),
        writers.edge_impulse(few),
        json.dumps({"Meas": {"IMU6": packets}}).encode(),
        writers.text([",".join(names)], records),
        writers.text(["1700000000,1700000000,1700000000", "32,32,32"], (6 * few.acc).round()),
        writers.text(["t,type,x,y,z"], writers.by_kind(few, "ACC", "GYRO")),
        writers.filled("{} -> {},{},{}", arrivals, few.acc),
        writers.filled("{} -> Acc X: {} Y: {} Z: {} m/s^2", arrivals, few.acc),
        writers.xlsx({"a": [list("txyz"), *few.rows[:5, :4].tolist()]}),
    ):
        yield b"p" + content


def read(path, content):
    # The first byte picks a wrapping, since mutation cannot keep a checksum right.
    wrapping, content = content[:1], content[1:]
    if wrapping == b"z":
        names = ("Accelerometer.csv", "Gyroscope.csv", "Gravity.csv", "Metadata.csv")
        content = zipped(dict(zip(names, content.split(b"\f"), strict=False)))
    elif wrapping in (b"a", b"o"):
        names = ("info.txt", "log.bin" if wrapping == b"a" else "activity.bin")
        content = zipped(dict(zip(names, content.split(b"\f", 1), strict=False)))
    elif wrapping == b"c":
        sectors = (content[at : at + 512] for at in range(1024, len(content) - 511, 512))
        content = content[:1024] + b"".join(map(writers.summed, sectors))
    elif wrapping == b"g":
        packer = zlib.compressobj(wbits=31)
        content = packer.compress(content) + packer.flush()
    elif wrapping == b"u":
        content = content.decode("latin-1").encode("utf-16")
    path.write_bytes(content)
    try:
        with open_recordings(path) as recordings:
            for recording in recordings:
                for sensor in filter(None, (each.whole() for each in recording.sensors)):
                    assert (np.diff(sensor.time) > 0).all()
                    assert np.isfinite(sensor.acc).all()
                    assert not recording.clock or isinstance(
                        recording.clock.text(sensor.time[-1]), str
                    )
    except EdgeharError:
        pass


def main():
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", EdgeharWarning)
    with tempfile.TemporaryDirectory(prefix="edgehar-fuzz-") as folder:
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        plain = list(seeds())
        contents = [b"p" + seed for seed in plain] + [b"g" + plain[0], b"u" + plain[2]]
        contents += [b"z" + b"\f".join([plain[4]] * 3), b"p" + zipped({"a.csv": plain[0]})]
        for number, content in enumerate([*contents, *formats()]):
            (corpus / str(number)).write_bytes(content)
        atheris.Setup([*sys.argv, str(corpus)], lambda data: read(Path(folder, "input"), data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
