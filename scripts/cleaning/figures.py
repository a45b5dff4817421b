#!/usr/bin/python3
"""Prints the tables of docs/cleaning.md. Run it from the root of the built project, beside the public recordings.

    /usr/bin/python3 scripts/cleaning/figures.py [modes] [people] [seeds] [shifts]

It measures as the scorer does, from outside, and needs numpy, scipy and MNE.
"""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from scipy.interpolate import RBFInterpolator

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "score"))
import cleaning as scorer  # noqa: E402

MONTAGES = {19: scorer.TEN_TWENTY, 8: scorer.CYTON}
BACKGROUND = scorer.DATA / "Subject00_1.edf"


class Product(scorer.Product):
    def __init__(self, *settings):
        super().__init__()
        self.options = [word for setting in settings for word in ("--set", setting)]

    def cleaned(self, eeg, *options):
        return super().cleaned(eeg, *self.options, *options)

    def shift_times(self, eeg):
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(f"{folder}/in.csv", eeg.uv.T, "%.3f", ",", header=",".join(eeg.labels), comments="")
            command = [*self.cli, "clean", f"{folder}/in.csv", f"{folder}/out.csv", "--rate", str(eeg.rate)]
            log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        return [float(seconds) for seconds in re.findall(r"at ([\d.]+) s: the signal no longer fits", log)]


def recording(name, size):
    eeg = scorer.read_edf(scorer.DATA / f"{name}.edf")
    return eeg.pick(MONTAGES[size]) if size in MONTAGES else eeg


def turned(name, size, degrees, seconds):
    """A sparse cap that turns about the vertex, read off the field that the dense cap recorded."""
    dense = recording(name, 64)
    sphere = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    sites = {label.lower(): xyz for label, xyz in sphere.items()}
    known = [i for i, label in enumerate(dense.labels) if label.lower() in sites]
    places = lambda labels: np.array([sites[label.lower()] for label in labels])
    weights = RBFInterpolator(places(dense.labels[i] for i in known), np.eye(len(known)))
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    after = weights(places(MONTAGES[size]) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ dense.uv[known]
    before = dense.pick(MONTAGES[size])
    return before.holding(np.where(np.arange(after.shape[1]) < seconds * dense.rate, before.uv, after))


def blinks(product, eeg):
    return "{:.1f} dB, {:.1f} %".format(*scorer.real_blinks(product, eeg).values())


def gain(product, kind, size, seed=1):
    truth, ecg = scorer.clean_background(BACKGROUND, seed)
    eeg = truth.pick(MONTAGES[size])
    return scorer.added_artifact(product, eeg, scorer.artifact(kind, eeg, ecg, seed))["gain dB"]


def table(head, rows):
    print("\n| " + " | ".join(head) + " |\n|" + " --- |" * len(head))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def modes():
    products = [Product(f"ica.mode={mode}") for mode in ("orica", "refits", "both")]
    real = {
        "S001R04, 64 channels": recording("S001R04", 64),
        "S001R04, 19 channels": recording("S001R04", 19),
        "S001R04, 19 channels, cap turned by 10° at 60 s": turned("S001R04", 19, 10, 60),
        "S088R10, 8 channels": recording("S088R10", 8),
        "S088R10, 8 channels, cap turned by 10° at 60 s": turned("S088R10", 8, 10, 60),
    }
    added = [(kind, size) for kind in ("blink", "blink, cap slips", "all at once") for size in MONTAGES]
    table(["Case", "ORICA alone", "Refits alone", "Both"], [
        *([name, *(blinks(product, eeg) for product in products)] for name, eeg in real.items()),
        *([f"Added {kind}, {size} channels", *(f"{gain(product, kind, size):.1f} dB" for product in products)]
          for kind, size in added),
    ])


def people():
    names = ("S001R01", "S001R04", "S001R08", "S001R12", "S088R10")
    table(["Recording", "64 channels", "19 channels", "8 channels"],
          ([name, *(blinks(Product(), recording(name, size)) for size in (64, 19, 8))] for name in names))


def seeds():
    def spread(kind, size):
        gains = [gain(Product(), kind, size, seed) for seed in (1, 2, 3, 4)]
        return f"{gains[0]:.1f} dB ({min(gains):.1f} to {max(gains):.1f})"

    kinds = scorer.load_targets()["gain dB, 8 ch"]
    table(["Added artifact", "19 channels", "8 channels"], ([kind, spread(kind, 19), spread(kind, 8)] for kind in kinds))


def shifts():
    def delays(name, size, degrees):
        return ", ".join(f"{at - 60:.0f} s" for at in Product().shift_times(turned(name, size, degrees, 60))) or "none"

    turns = (0, 10, 20, 30)
    table(["Recording", *(f"{degrees}°" for degrees in turns)],
          ([f"{name}, {size} channels", *(delays(name, size, degrees) for degrees in turns)]
           for size in MONTAGES for name in ("S001R04", "S001R12", "S088R10")))


if __name__ == "__main__":
    TABLES = {"modes": modes, "people": people, "seeds": seeds, "shifts": shifts}
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
