"""Another LSL program to test against: the part of pylsl's interface that the tests and examples use, on liblsl by ctypes.

So the tests need no package from PyPI. PYLSL_LIB names the library, as it does for pylsl.
"""
import ctypes as c
import os

FORMATS = ["", "float32", "double64", "string", "int32", "int16", "int8", "int64"]
IRREGULAR_RATE = 0.0
_library = c.CDLL(os.environ["PYLSL_LIB"])


def _call(name, result, *args):
    function = getattr(_library, f"lsl_{name}")
    function.restype = result
    value = function(*(c.c_double(a) if isinstance(a, float) else a.encode() if isinstance(a, str) else a for a in args))
    return c.c_void_p(value) if result is c.c_void_p else value


def _checked(name, result, *args):
    error = c.c_int()
    value = _call(name, result, *args, c.byref(error))
    if error.value:
        raise {-1: TimeoutError, -2: ConnectionError}.get(error.value, RuntimeError)(f"lsl_{name}: {error.value}")
    return value


def local_clock():
    return _call("local_clock", c.c_double)


class XMLElement:
    def __init__(self, handle):
        self.handle = handle

    def append_child(self, name):
        return XMLElement(_call("append_child", c.c_void_p, self.handle, name))

    def append_child_value(self, name, value):
        return XMLElement(_call("append_child_value", c.c_void_p, self.handle, name, value))


class StreamInfo:
    def __init__(self, name="untitled", type="", channel_count=1, nominal_srate=0, channel_format="float32", source_id="", handle=None):
        shape = channel_count, float(nominal_srate), FORMATS.index(channel_format)
        self.handle = handle or _call("create_streaminfo", c.c_void_p, name, type, *shape, source_id)

    def channel_count(self):
        return _call("get_channel_count", c.c_int, self.handle)

    def channel_format(self):
        return _call("get_channel_format", c.c_int, self.handle)

    def desc(self):
        return XMLElement(_call("get_desc", c.c_void_p, self.handle))

    def as_xml(self):
        return _call("get_xml", c.c_char_p, self.handle).decode()


class StreamOutlet:
    def __init__(self, info):
        self.is_text = FORMATS[info.channel_format()] == "string"
        self.handle = _call("create_outlet", c.c_void_p, info.handle, 0, 360)

    def __del__(self):
        _call("destroy_outlet", None, self.handle)

    def wait_for_consumers(self, timeout):
        return bool(_call("wait_for_consumers", c.c_int, self.handle, float(timeout)))

    def push_sample(self, values, timestamp=0.0):
        """A timestamp of 0 means now."""
        if self.is_text:
            _call("push_sample_strt", c.c_int, self.handle, (c.c_char_p * len(values))(*(v.encode() for v in values)), float(timestamp))
        else:
            _call("push_sample_dt", c.c_int, self.handle, (c.c_double * len(values))(*values), float(timestamp))

    def push_chunk(self, rows, timestamp=0.0):
        """The timestamp is that of the last row."""
        values = [value for row in rows for value in row]
        _call("push_chunk_dt", c.c_int, self.handle, (c.c_double * len(values))(*values), c.c_ulong(len(values)), float(timestamp))


def resolve_bypred(predicate, minimum=1, timeout=60):
    found = (c.c_void_p * 64)()
    count = _call("resolve_bypred", c.c_int, found, 64, predicate, minimum, float(timeout))
    return [StreamInfo(handle=c.c_void_p(handle)) for handle in found[:count]]


class StreamInlet:
    def __init__(self, info):
        self.channels, self.is_text = info.channel_count(), FORMATS[info.channel_format()] == "string"
        self.handle = _call("create_inlet", c.c_void_p, info.handle, 360, 0, 1)

    def __del__(self):
        _call("destroy_inlet", None, self.handle)

    def open_stream(self, timeout=60):
        _checked("open_stream", None, self.handle, float(timeout))

    def info(self, timeout=60):
        return StreamInfo(handle=_checked("get_fullinfo", c.c_void_p, self.handle, float(timeout)))

    def time_correction(self, timeout=60):
        return _checked("time_correction", c.c_double, self.handle, float(timeout))

    def pull_sample(self, timeout=60):
        """(values, timestamp), or (None, None) after the time-out."""
        values = ((c.c_char_p if self.is_text else c.c_double) * self.channels)()
        stamp = _checked("pull_sample_str" if self.is_text else "pull_sample_d", c.c_double, self.handle, values, self.channels, float(timeout))
        return ([v.decode() if self.is_text else v for v in values], stamp) if stamp else (None, None)
