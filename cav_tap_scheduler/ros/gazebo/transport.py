"""A pipe to gz-transport: `python -I -S transport.py LIBRARY VERSION TOPIC`.

It prints each new message of the topic in hexadecimal, and makes the request `SERVICE TYPE HEX`
of each line that it reads. It is a process of its own, with the standard library alone, because it
lives in Gazebo's network namespace and loads Gazebo's C++ runtime. A call of `gz service` takes
longer than twenty steps of the world.
"""

from __future__ import annotations

import ctypes
import os
import sys

_TIMEOUT = 5000  # ms
_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p
)
# gz::transport::Node::RequestRaw, as the C interface has no requests.
_REQUEST = (
    "_ZN2gz9transport3v{}4Node10RequestRaw"
    "ERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEESA_SA_SA_jRS8_Rb"
)


class _String(ctypes.Structure):
    """libstdc++'s std::string over memory of ours, which must be large enough for any answer."""

    _fields_ = (
        ("data", ctypes.c_void_p),
        ("size", ctypes.c_size_t),
        ("capacity", ctypes.c_size_t),
        ("unused", ctypes.c_size_t),
    )

    def __init__(self, content: bytes = b"", room: int = 0) -> None:
        self.memory = ctypes.create_string_buffer(content, len(content) + room + 1)
        super().__init__(ctypes.addressof(self.memory), len(content), len(content) + room)


def main(path: str, version: str, topic: str) -> None:
    library = ctypes.CDLL(path)
    request = getattr(library, _REQUEST.format(version))
    library.gzTransportNodeCreate.restype = ctypes.POINTER(ctypes.c_void_p)
    handle = library.gzTransportNodeCreate(None)
    node = ctypes.c_void_p(handle[0])  # its first member points to the C++ node
    latest = b""

    @_CALLBACK
    def on_message(address: int, size: int, *_: object) -> None:
        nonlocal latest
        if (data := ctypes.string_at(address, size)) != latest:  # A paused world repeats itself.
            latest = data
            print(data.hex(), flush=True)

    library.gzTransportSubscribe(handle, topic.encode(), on_message, None)
    for line in sys.stdin:
        service, kind, data = line.rstrip("\n").split(" ")
        texts = (service.encode(), bytes.fromhex(data), kind.encode(), b"gz.msgs.Boolean")
        given = [ctypes.byref(_String(text)) for text in texts]
        answer, result = _String(room=4096), ctypes.c_bool()
        request(node, *given, ctypes.c_uint(_TIMEOUT), ctypes.byref(answer), ctypes.byref(result))
    os._exit(0)  # The library's threads would call into an interpreter that is shutting down.


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (OSError, AttributeError) as error:
        sys.exit(f"gz-transport cannot be used: {error}")
