"""Reads a recording with MNE, or pyxdf for XDF. Prints what it found, and writes the samples to a file as float64."""

import json
import sys

import numpy as np


def with_mne(path):
    import mne

    raw = mne.io.read_raw(path, preload=True, verbose="error")
    rate = raw.info["sfreq"]
    markers = [[note["onset"] * rate - raw.first_samp, note["description"]] for note in raw.annotations]
    return raw.get_data().T, {"rateHz": rate, "labels": raw.ch_names, "markers": markers}


def with_pyxdf(path, stream_id):
    import pyxdf

    streams = [stream for stream in pyxdf.load_xdf(path)[0] if len(stream["time_stamps"]) > 0]
    signal = next(stream for stream in streams if stream["info"]["stream_id"] == int(stream_id))
    stamps, rate = signal["time_stamps"], float(signal["info"]["nominal_srate"][0])
    markers = [
        [float(np.interp(stamp, stamps, np.arange(len(stamps)))), " ".join(str(text) for text in texts if text != "")]
        for stream in streams
        if stream["info"]["channel_format"][0] == "string"
        or (stream["info"]["type"][0] == "Markers" and float(stream["info"]["nominal_srate"][0]) == 0)
        for stamp, texts in zip(stream["time_stamps"], stream["time_series"])
        if stamps[0] <= stamp <= stamps[-1]
    ]
    return signal["time_series"], {"rateHz": rate, "markers": sorted(markers, key=lambda marker: marker[0])}


path, out, *stream = sys.argv[1:]
values, facts = with_pyxdf(path, *stream) if stream else with_mne(path)
np.ascontiguousarray(values, dtype="<f8").tofile(out)
print(json.dumps({**facts, "channels": values.shape[1]}))
