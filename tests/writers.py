"""Small files of every format, written from the published layouts."""

import struct
import zipfile

import numpy as np

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.radar.gnss import checksum
from gprsm.gprsm_plugin.core.radar.radargram import Radargram

TRACES, DT, STEP = 12, 0.25, 0.5
#: Every format can hold these. The first three are alike, as a DZT file has them.
SAMPLES = np.random.default_rng(0).integers(-100, 100, (TRACES, 128))
SAMPLES[:, :2] = SAMPLES[:, 2:3]


def dt1(path, data=SAMPLES):
    distance = np.arange(len(data)) * STEP
    write_dt1(Radargram(path, data.astype("<i2"), DT, 500, 0.2, distance))
    return path


def gpz(path, names=("Lineset/line1",)):
    source = dt1(path.with_name("packed.DT1"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(f"{name}.dt1"), source.read_bytes(), 8)
            archive.writestr(zipfile.ZipInfo(f"{name}.Hd"), source.with_suffix(".HD").read_bytes())
    source.unlink()
    source.with_suffix(".HD").unlink()
    return path


def with_gain(path, decibels, in_history=True):
    """Note a recording gain in a DZT file's header. The samples stay as they are."""
    contents, count = bytearray(path.read_bytes()), len(decibels)
    record = struct.pack(f"<h{count}f", -count if in_history else count, *decibels)
    # The filter before it has the gain record's code, 0x3B, among the bytes of its number.
    record = b"\x03\x01\x3b\x61\x02\x40\x3b" * in_history + record
    struct.pack_into("<2H", contents, 48 if in_history else 40, 128, len(record))
    contents[128 : 128 + len(record)] = record
    path.write_bytes(contents)
    return path


def dzt(path, bits=16, channels=(SAMPLES,), per_metre=1 / STEP, marks=(), code=1024, dt=DT):
    samples, blocks = channels[0].shape[1], []
    for number in range(len(channels)):
        block = bytearray(1024)
        struct.pack_into("<4H", block, 0, 0x0700, code, samples, bits)
        struct.pack_into("<5f", block, 10, 50, per_metre, 2.0, -3, samples * dt * (number + 1))
        struct.pack_into("<I", block, 32, 45 << 25 | 5 << 21 | 13 << 16)
        struct.pack_into("<H", block, 52, len(channels))
        block[98:104] = (b"500MHz", b"50270S")[number]
        blocks.append(block)
    scans = np.stack(channels, axis=1).astype(int) + (2 ** (bits - 1) if bits < 32 else 0)
    scans[:, :, 0], scans[:, :, 1] = np.arange(len(scans))[:, None], 240
    scans[list(marks), :, 1] = 232
    header = b"".join(blocks).ljust(1024 * code if code < 1024 else 0, b"\0")
    path.write_bytes(header + scans.astype({8: "u1", 16: "<u2", 32: "<i4"}[bits]).tobytes())
    return path


def _keys(path, data, settings):
    common = {"SAMPLES": data.shape[1], "FREQUENCY": 1000 / DT, "TIMEWINDOW": data.shape[1] * DT}
    common |= {"LAST TRACE": len(data), "DISTANCE INTERVAL": STEP, "ANTENNA SEPARATION": 0.2}
    path.write_text("".join(f"{key}: {value}\n" for key, value in (common | settings).items()))


def mala(path, data=SAMPLES, **settings):
    path.write_bytes(data.astype("<i2" if path.suffix.lower() == ".rd3" else "<i4").tobytes())
    _keys(path.with_suffix(".rad"), data, {"ANTENNAS": "500 MHz shielded=1", **settings})
    return path


def iprb(path, bits=32):
    path.write_bytes(SAMPLES.astype(f"<i{bits // 8}").tobytes())
    settings = {"DATA VERSION": bits, "ANTENNA": "500 MHz", "USER DISTANCE INTERVAL": 0.6}
    _keys(path.with_suffix(".iprh"), SAMPLES, settings | {"START TIME": "09:57:56"})
    return path


def ids(path, zero=0, is_version_3=False):
    length = 4 + 2 * SAMPLES.shape[1]

    def numbers(*values):
        return "".join(f"{value:16.6E}" for value in values).encode()

    head = struct.pack("<4s12x2i12xi4xi", b"H", *SAMPLES.shape, -1, zero)
    head += numbers(500, 1e8, 0, SAMPLES.shape[1] * DT * 1e-9, 0, 0)
    sender, receiver = (numbers(0, y, 0) + b"  500" for y in (0.1, -0.1))
    if is_version_3:
        head = b"H\x15\x04" + head[3:] + numbers(STEP, STEP / 2, 12.5 * STEP, 0)
        version, antennas = b"V\3\0\0", [b"ATX\0" + sender, b"ARX\0" + receiver]
    else:
        head += numbers(0, 0, STEP, 0)
        version, antennas = b"V0\0\0", [b"ATR\0" + sender + receiver]
    records = [version + struct.pack("<h", length), b"XY\0\0", *antennas, head]
    records += [b"R\0\0\0" + (trace + zero).astype("<u2").tobytes() for trace in SAMPLES]
    path.write_bytes(b"".join(record.ljust(length) for record in records))
    return path


def _ibm(values):
    """Whole numbers under 256 are a fraction times 16 squared."""
    return (values < 0) << 31 | (values != 0) * 66 << 24 | np.abs(values) << 16


def segy(path, order=">", code=3, text="C1", extensions=0, words=None):
    """``words`` gives (struct format, offset, values) to write into the header of a trace."""
    head = bytearray(text.ljust(3200).encode("cp500") + bytes(400 + 3200 * extensions))
    struct.pack_into(f"{order}HxxHxxH", head, 3216, 32, SAMPLES.shape[1], code)
    struct.pack_into(f"{order}HxxH", head, 3500, 256, extensions)
    kind = order + {1: "u4", 2: "i4", 3: "i2", 5: "f4", 8: "i1"}[code]
    words = words or (lambda n: [("h2i", 70, (-100, round(n * STEP * 100), 0))])
    path.write_bytes(head + _traces(order, (_ibm(SAMPLES) if code == 1 else SAMPLES), kind, words))
    return path


def su(path, order="<"):
    path.write_bytes(_traces(order, SAMPLES, f"{order}f4", lambda _: [("3f", 180, (DT, 0, STEP))]))
    return path


def _traces(order, data, kind, words):
    body = b""
    for number, trace in enumerate(data):
        head = bytearray(240)
        for form, offset, values in [("2H", 114, (len(trace), round(DT * 1000))), *words(number)]:
            struct.pack_into(order + form, head, offset, *values)
        body += head + trace.astype(kind).tobytes()
    return body


def minutes(angle):
    """Degrees as ddmm.mmm, without their sign."""
    return int(abs(angle)) * 100 + abs(angle) % 1 * 60


def nmea(longitude, latitude, kind="GNGGA", quality=4):
    place = f"{minutes(latitude):012.7f},{'NS'[int(latitude < 0)]},"
    place += f"{minutes(longitude):013.7f},{'EW'[int(longitude < 0)]}"
    text = f"{kind},120000," + (f"{place},{quality},9,,,,,,," if "GGA" in kind else f"A,{place},,")
    return f"${text}*{checksum(text):02X}"


#: A file of each variant, by its name.
VARIANTS = {
    "a.DT1": dt1,
    "a.gpz": gpz,
    "8.DZT": lambda path: dzt(path, 8),
    "16.dzt": dzt,
    "32.DZT": lambda path: dzt(path, 32, code=3),
    "a.rd3": mala,
    "b.rd7": mala,
    "16.iprb": lambda path: iprb(path, 16),
    "32.iprb": iprb,
    "signed.dt": ids,
    "unsigned.DT": lambda path: ids(path, 32768),
    "version3.dt": lambda path: ids(path, is_version_3=True),
    "ibm.sgy": lambda path: segy(path, ">", 1),
    "int32.segy": lambda path: segy(path, "<", 2),
    "int16.SGY": lambda path: segy(path, extensions=1),
    "float.sgy": lambda path: segy(path, "<", 5),
    "int8.sgy": lambda path: segy(path, ">", 8),
    "little.su": su,
    "big.su": lambda path: su(path, ">"),
}
