"""Whatever a file holds, the reader gives sound samples or raises one of our own errors.

python tests/fuzz/fuzz_readers.py -max_total_time=60
"""

import io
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
    from edgehar.recordings.reading import open_takes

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
    ("t accX accY accZ gravityX gravityY gravityZ", "{ms} {v} 0 0 0 0 1"),
]


def seeds():
    for header, row in HEADERS_AND_ROWS:
        rows = (row.format(s=i / 10, ms=100 * i, v=i % 7 / 10) for i in range(24))
        yield "\n".join([header, *rows]).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def read(path, content):
    # The first byte picks a wrapping, since mutation cannot keep a checksum right.
    wrapping, content = content[:1], content[1:]
    if wrapping == b"z":
        names = ("Accelerometer.csv", "Gyroscope.csv", "Gravity.csv", "Metadata.csv")
        content = zipped(dict(zip(names, content.split(b"\f"), strict=False)))
    elif wrapping == b"g":
        packer = zlib.compressobj(wbits=31)
        content = packer.compress(content) + packer.flush()
    elif wrapping == b"u":
        content = content.decode("latin-1").encode("utf-16")
    path.write_bytes(content)
    try:
        with open_takes(path) as takes:
            for take in takes:
                for sensor in filter(None, (each.whole() for each in take.sensors)):
                    assert (np.diff(sensor.time) > 0).all()
                    assert np.isfinite(sensor.acc).all()
                    assert not take.clock or isinstance(take.clock.text(sensor.time[-1]), str)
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
        for number, content in enumerate(contents):
            (corpus / str(number)).write_bytes(content)
        atheris.Setup([*sys.argv, str(corpus)], lambda data: read(Path(folder, "input"), data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
