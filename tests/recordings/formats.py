"""Writes samples as each logger and app does, after its maker's description of the format."""

import io
import json
import struct
import zipfile
from datetime import datetime, timedelta, timezone
from functools import reduce
from operator import xor

import numpy as np

G = 9.80665
START = datetime(2024, 2, 29, 23, 59, 57)
START_S = START.replace(tzinfo=timezone.utc).timestamp()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def text(top, rows, separator=","):
    return "\r\n".join([*top, *(separator.join(map(str, row)) for row in rows), ""]).encode()


def stamps(walk, form="%Y-%m-%d %H:%M:%S.%f"):
    return [(START + timedelta(seconds=time)).strftime(form)[:-3] for time in walk.time]


def beside(*columns):
    """Rows from columns of cells and blocks of numbers."""
    parts = [np.reshape(np.array(part, object), (len(part), -1)) for part in columns]
    return np.hstack(parts).tolist()


def in_counts(values, per_unit):
    return (values * per_unit).round().astype(int)


def cwa(walk, form=0x32, has_fractions=True):
    """Set to 50 Hz, whatever the true rate is. Each sector names the first sample of a second."""
    if form == 0x30:
        counts = in_counts(walk.acc / G, 256)
        exponent = (np.abs(counts).max(axis=1) > 300).astype(int)
        tens = (counts >> exponent[:, None]) & 0x3FF
        data = (tens @ [1, 1 << 10, 1 << 20] | exponent << 30).astype("<u4")
        scales = 0
    elif form == 0x62:
        gyro = in_counts(np.degrees(walk.gyro), 32768 / 500)
        data, scales = np.hstack([gyro, in_counts(walk.acc / G, 4096)]).astype("<i2"), 0x9000
    else:
        data, scales = in_counts(walk.acc / G, 256).astype("<i2"), 0
    size, sectors = 480 // data[:1].nbytes, [b"MD\xfc\x03".ljust(1024, b"\xff")]
    for number, first in enumerate(range(0, len(data), size)):
        part = data[first : first + size]
        at = min(first + size // 2, len(data) - 1)
        second, fraction = divmod(walk.time[at], 1)
        ticks = int(fraction * 2**15)
        offset = at - first - ticks * 50 // 2**15
        if not has_fractions:
            offset = int(walk.time.searchsorted(second)) - first
        t = START + timedelta(seconds=second)
        stamp = (t.year - 2000) << 26 | t.month << 22 | t.day << 17 | t.hour << 12
        stamp |= t.minute << 6 | t.second
        fields = (0x8000 | ticks if has_fractions else 77, 1, number, stamp, scales | 99, 0, 0, 0)
        head = struct.pack("<2sHHIIIHHBBBBhH", b"AX", 508, *fields, 0x49, form, offset, len(part))
        sectors.append(summed(head + part.tobytes().ljust(482, b"\0")))
    return b"".join(sectors)


def summed(sector):
    """With the checksum that makes a sector sound."""
    return sector[:510] + struct.pack("<H", -sum(struct.unpack("<255H", sector[:510])) % 2**16)


def twelve_bits(counts):
    digits = "".join(f"{count & 0xFFF:03X}" for count in counts.ravel().tolist())
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x_record(kind, second, payload):
    record = struct.pack("<BBIH", 0x1E, kind, int(START_S + second), len(payload)) + payload
    return record + bytes([reduce(xor, record, 0xFF)])


def gt3x_records(walk, kind=26, per_g=256):
    for second, counts in enumerate(in_counts(walk.acc / G, per_g).reshape(-1, 50, 3)):
        packed = twelve_bits(counts[:, [1, 0, 2]] if kind == 0 else counts)
        yield gt3x_record(kind, second, counts.astype("<i2").tobytes() if kind == 26 else packed)


def gt3x(content, name="log.bin", serial="TAS1", more=""):
    ticks = (START - datetime(1, 1, 1)) // timedelta(microseconds=1) * 10
    info = f"Serial Number: {serial}\r\nSample Rate: 50\r\nStart Date: {ticks}\r\n{more}"
    return zipped({name: content, "info.txt": info, "lux.bin": bytes(range(9))})


def geneactiv_bin(walk):
    gains, offsets = np.array([25000, 25500, 24800]), np.array([300, -1200, 90])
    lines = ["Device Identity", "Device Unique Serial Code:1", "Subject Notes:" + "\0" * 500]
    for axis, gain, offset in zip("xyz", gains, offsets, strict=True):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    counts = in_counts(walk.acc / G * gains + offsets, 0.01)
    times = stamps(walk, "%Y-%m-%d %H:%M:%S:%f")
    for first in range(0, len(counts), 300):
        page = twelve_bits(np.pad(counts[first : first + 300], [(0, 0), (0, 1)]))
        lines += ["Recorded Data", f"Page Time:{times[first]}", "Measurement Frequency:50,0"]
        lines.append(page.hex().upper())
    return text(lines, [])


def geneactiv_csv(walk):
    top = ["Device Type,GENEActiv   ", "Notes," + "\0" * 900, "Range, -8 to 8"]
    top += ["Units,deg. C", "Additional information, ", *[""] * 95]
    times = stamps(walk, "%Y-%m-%d %H:%M:%S:%f")
    return text(top, beside(times, walk.acc / G, [[12, 0, 29.5]] * len(times)))


def actilife(header, rows, epoch="00:00:00"):
    top = [
        "--- Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.9.2 date format "
        "dd/MM/yyyy at 50 Hz  Filter Normal ---",
        f"Start Time {START:%H:%M:%S}",
        f"Start Date {START:%d/%m/%Y}",
        f"Epoch Period (hh:mm:ss) {epoch}",
        "Current Battery Voltage: 4.10     Mode = 12",
        "-" * 50,
    ]
    return text(top + header, rows)


def empatica(walk, start=START_S):
    acc = text([f"{start}, {start}, {start}", "50.0, 50.0, 50.0"], in_counts(walk.acc / G, 64))
    return zipped(
        {"ACC.csv": acc, "BVP.csv": b"1.7e9\n64\n0.1\n", "info.txt": b"Hi", "tags.csv": b""}
    )


def xsens(walk, top, ticks):
    header = "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z"
    number = np.arange(len(walk.time))
    fine = (number * 200 - 9000) % 2**32 if ticks else [""] * len(number)
    return text([*top, header], beside((number - 99) % 2**16, fine, walk.acc, walk.gyro), "\t")


def x_imu(walk):
    names = [
        f"{n} {a} ({u})" for n, u in (("Gyroscope", "deg/s"), ("Accelerometer", "g")) for a in "XYZ"
    ]
    rows = beside(np.arange(len(walk.time)) * 3 // 2, np.degrees(walk.gyro), walk.acc / G)
    registers = "Packet number,Address,Value,Name\n70,69,7,InertialAndMagneticDataRate\n"
    samples = text([",".join(["Packet number", *names])], rows)
    return zipped({"0_CalInertialAndMag.csv": samples, "0_Registers.csv": registers})


def sensorlog_records(walk):
    names = ["loggingTime(txt)", "accelerometerTimestamp_sinceReboot(s)"]
    for name, unit in ("accelerometerAcceleration", "G"), ("gyroRotation", "rad/s"):
        names += [f"{name}{axis}({unit})" for axis in "XYZ"]
    return names, beside(stamps(walk), walk.time + 900, -walk.acc / G, walk.gyro)


def sensor_logger_json(walk):
    gravity = walk.acc.mean(axis=0)
    parts = {"Accelerometer": gravity - walk.acc, "Gravity": 0 * walk.acc - gravity}
    records = [
        {"sensor": name, **dict(zip("xyz", map(str, axes), strict=True))}
        | {"seconds_elapsed": str(time), "time": f"{(START_S + time) * 1e9:.0f}"}
        for name, values in (parts | {"Gyroscope": walk.gyro}).items()
        for time, axes in zip(walk.time.tolist(), values.tolist(), strict=True)
    ]
    others = [{"sensor": "Battery", "time": "1"}, {"sensor": "Metadata", "platform": "ios"}]
    return json.dumps(records + others).encode()


def edge_impulse(walk, **style):
    units = (("acc", "m/s2"), ("gyr", "deg/s"))
    sensors = [{"name": name + axis, "units": unit} for name, unit in units for axis in "XYZ"]
    values = beside(walk.acc, np.degrees(walk.gyro))
    payload = {"values": values, "interval_ms": 20, "sensors": sensors}
    return json.dumps({"protected": {"ver": "v1"}, "payload": payload}, **style).encode()


def movesense_packets(walk):
    for at in range(0, len(walk.time), 4):
        arrays = {"ArrayAcc": walk.acc, "ArrayGyro": np.degrees(walk.gyro)}
        yield {"Timestamp": 17_000 + round(1000 * walk.time[at])} | {
            name: [dict(zip("xyz", axes, strict=True)) for axes in values[at : at + 4].tolist()]
            for name, values in arrays.items()
        }


def xlsx(sheets):
    """Each sheet is a list of rows, or a dict of the cells by their names."""
    space = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    members, entries, links = {"[Content_Types].xml": "<Types/>"}, "", ""
    for n, (title, cells) in enumerate(sheets.items(), 1):
        if isinstance(cells, list):
            cells = {
                f"{chr(65 + c)}{r}": v for r, row in enumerate(cells, 1) for c, v in enumerate(row)
            }
        body = "".join(
            f'<row><c r="{at}" t="{"str" if isinstance(v, str) else "n"}"><v>{v}</v></c></row>'
            for at, v in cells.items()
        )
        members[f"xl/worksheets/{n}.xml"] = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
        entries += f'<sheet name="{title}" sheetId="{n}" r:id="r{n}"/>'
        links += f'<Relationship Id="r{n}" Type="{space}/worksheet" Target="worksheets/{n}.xml"/>'
    members["_rels/.rels"] = (
        f'<Relationships><Relationship Id="r" Type="{space}/officeDocument" '
        'Target="xl/workbook.xml"/></Relationships>'
    )
    members["xl/workbook.xml"] = (
        f'<workbook xmlns:r="{space}"><sheets>{entries}</sheets></workbook>'
    )
    members["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(members)


def by_kind(walk, acc, gyro, *others):
    for time, *axes in zip(walk.time, walk.acc.tolist(), walk.gyro.tolist(), strict=True):
        yield from ([time, acc, *axes[0]], [time, gyro, *axes[1]])
        yield from ([time, other, 40, 2, 7] for other in others)


def filled(form, *columns):
    return text([form.format(*row) for row in beside(*columns)], [])


def fit_messages(walk):
    """FitCSVTool's main file, with messages of 25 samples as Garmin's FIT profile has them."""
    rows = [["Definition", 0, "accelerometer_data", "timestamp", 1, ""]]
    for at in range(0, len(walk.time), 25):
        whole_s, ms = divmod(round(1000 * (START_S - 631_065_600 + walk.time[at])), 1000)
        for message, name, unit, values in (
            ("accelerometer_data", "accel", "g", walk.acc / G),
            ("gyroscope_data", "gyro", "deg/s", np.degrees(walk.gyro)),
        ):
            row = ["Data", 0, message, "timestamp", whole_s, "s", "timestamp_ms", ms, "ms"]
            row += ["sample_time_offset", "|".join(map(str, range(0, 500, 20))), "ms"]
            for axis, own in zip("xyz", values[at : at + 25].T, strict=True):
                row += [f"{name}_{axis}", "|".join(["7"] * 25), "counts"]
                row += [f"calibrated_{name}_{axis}", '"' + "|".join(map(str, own)) + '"', unit]
            rows.append(row)
    return text(["\ufeffType,Local Number,Message,Field 1,Value 1,Units 1,"], rows)


def activpal(walk, rows=slice(None)):
    days = [f"{25_569 + (START_S + time) / 86_400:.10f}" for time in walk.time[rows]]
    numbers, counts = np.arange(len(walk.time)), 512 + in_counts(walk.acc / G, 128)
    top = ["sep=;", '"Time";"Sample Index";"X";"Y";"Z"']
    return text(top, beside(days, numbers[rows], counts[rows]), ";")
