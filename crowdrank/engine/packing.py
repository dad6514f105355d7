"""The stored form of plans and results: a versioned `.npz` archive that holds no pickles."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from crowdrank.engine.errors import InputError

VERSION = 1
_BYTES = "bytes:"


def pack(fields: Mapping[str, Any]) -> bytes:
    """Arrays, numbers, strings and bytes by name. Equal fields give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, value in {"version": VERSION, **fields}.items():
            if isinstance(value, bytes):
                name, value = _BYTES + name, np.frombuffer(value, np.uint8)
            member = io.BytesIO()
            np.save(member, value, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(entry, member.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            for name, value in archive.items():
                if name.startswith(_BYTES):
                    fields[name.removeprefix(_BYTES)] = value.tobytes()
                else:
                    fields[name] = value if value.ndim else value.item()
    except (ValueError, OSError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"a stored plan or result is damaged: {error}") from error
    version = fields.pop("version", None)
    if version != VERSION:
        raise InputError(f"a stored plan or result has format {version}: upgrade CrowdRank")
    return fields
