"""Packs records as structs and pickles, stores them in a ZIP file in memory, and checks them."""
import base64
import copy
import io
import pickle
import struct
import sys
import zipfile

with open("inputs/access.log", "rb") as log:
    lines = log.readlines()

for _ in range(int(sys.argv[1])):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for start in range(0, len(lines), 10):
            records = [{"fields": line.split(), "wide": line.decode().encode("utf-16")} for line in lines[start : start + 10]]
            header = struct.pack(">HId", start, len(records), start / 7)
            archive.writestr(zipfile.ZipInfo(f"part/{start}"), header + pickle.dumps(copy.deepcopy(records)))
    with zipfile.ZipFile(buffer) as archive:
        for name in archive.namelist():
            data = memoryview(archive.read(name))
            first = pickle.loads(data[14:])[0]
            print(name, struct.unpack_from(">HId", data), base64.b85encode(first["wide"][:24]))
