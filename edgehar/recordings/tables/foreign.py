"""Files that are known but not read, each with the way out."""

import re

from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile

_AS_CSV = "Give the recording as CSV."
_FOREIGN = (
    (rb"MATLAB \d", "a MATLAB file", "Save the samples as CSV, with writetable or writematrix."),
    (
        rb".{8}\.FIT",
        "a FIT file",
        "Most hold no raw acceleration. If this one does, convert it with Garmin's FitCSVTool, "
        "and give the CSV.",
    ),
    (rb"\x89HDF", "an HDF5 file", "Save the samples as CSV, with h5py or the maker's software."),
    (rb"\x93NUMPY", "a NumPy array", "Save it as CSV, with numpy.savetxt."),
    (rb"Obj\x01", "an Avro file", "Convert its accelerometer's samples to CSV."),
    (rb"0 {7}.{160}\d\d\.\d\d\.\d\d", "an EDF file", "Export the acceleration's signals as CSV."),
    (rb"\xfa\xff", "Xsens's own .mtb", "Export it from MT Manager as text, with Acc and Gyr."),
    (rb"#ROSBAG|\x89MCAP", "a ROS bag", "Export the IMU's topic as CSV."),
    (rb"[\xa3\xbf]iprotected", "Edge Impulse's CBOR", "Export the data as JSON."),
    (
        rb"SQLite format.*awakenings",
        "ActiGraph's .agd, with counts for each epoch",
        "Give the .gt3x that it was made from.",
    ),
    (rb"SQLite format", "a database", _AS_CSV),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*", "a picture", _AS_CSV),
    (rb"RIFF|\0\0\0[\x18\x1c]ftyp|ID3", "a picture, a sound or a video", _AS_CSV),
    (rb"%PDF", "a PDF document", _AS_CSV),
    (rb"BZh|\xfd7zXZ|7z\xbc|Rar!|.{257}ustar", "an archive", "Unpack it first."),
    (
        rb'(\s*(\[|\{\s*"[^"]*"\s*:)){%d}' % (limits.JSON_DEPTH + 1),
        f"JSON that is nested deeper than the limit of {limits.JSON_DEPTH}",
        _AS_CSV,
    ),
    (
        rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])',
        "JSON in a layout that is not known",
        "Give a list with an object for each sample, or a CSV.",
    ),
    (rb"<\?xml.*<(gpx|TrainingCenter)", "a GPS track", "Give an accelerometer's recording."),
    (rb"<\?xml|<!DOCTYPE|<!doctype|<html|<svg", "a web page or XML", _AS_CSV),
)


def refuse_foreign(source: SourceFile) -> None:
    if re.match(rb'[\w"]{1,40}[,;\t"][ -~\t]*[\r\n]', source.start):
        return  # A plain header, which need not wait for the patterns to compile.
    for signature, kind, way_out in _FOREIGN:
        if re.match(signature, source.start, re.DOTALL):
            raise source.error(f"this is {kind}, which is not read. {way_out}")
