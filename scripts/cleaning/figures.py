#!/usr/bin/python3
"""Prints the tables of docs/cleaningResults.md that the two scorers do not, and plots the clinical clips.

    /usr/bin/python3 scripts/cleaning/figures.py [textbook] [reviews] [seeds] [shifts] [plots]

Run it from the root of the built project. It measures as the scorers do, from outside, and needs numpy, scipy, MNE and
the public recordings that docs/data.md lists. `plots` writes PNG files into .cache/plots, and is run only when named.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "score"))
from textbook import WAVES, Wave  # noqa: E402

import cleaning as scorer  # noqa: E402
import people  # noqa: E402
from cleaning import Array, Eeg, Product  # noqa: E402

MONTAGES = {19: scorer.TEN_TWENTY, 8: scorer.CYTON}


def clean(eeg: Eeg) -> tuple[str, list[people.Span]]:
    """The log, and the review marks. Those come from the annotations, since the log leaves out events that repeat."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/in.csv", eeg.uv.T, "%.3f", ",", header=",".join(eeg.labels), comments="")
        command = [*Product().cli, "clean", f"{folder}/in.csv", f"{folder}/out.bdf", "--rate", str(eeg.rate)]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        notes = mne.io.read_raw_bdf(f"{folder}/out.bdf", verbose="error").annotations
    return log, [(n["onset"], n["onset"] + n["duration"]) for n in notes if n["description"].startswith("review")]


def marks(eeg: Eeg) -> list[people.Span]:
    return clean(eeg)[1]


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("\n| " + " | ".join(head) + " |\n|" + " --- |" * len(head))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def height_kept(product: Product, eeg: Eeg, plain: tuple[Array, Array], wave: Wave) -> list[float]:
    """In %, at its strongest site: of all the waves, and of those a second or more from any blink."""
    added, at, rng = np.zeros_like(eeg.uv), int(40 * eeg.rate), np.random.default_rng(1)
    while at + (one := wave(eeg.labels, eeg.rate, rng)).shape[1] < added.shape[1]:
        added[:, at : at + one.shape[1]] = one
        at += one.shape[1] + int(7 * eeg.rate)
    both, site = eeg.holding(eeg.uv + added), np.argmax(added.std(1))
    before, after = (product.filtered(both) - plain[0])[site], (product.cleaned(both) - plain[1])[site]
    blinks = abs(scorer.band(eeg.pick(["Fp1", "Fp2"]).uv.mean(0), eeg.rate, 1, 10)) > 70
    is_clear = np.convolve(blinks, np.ones(int(2 * eeg.rate)), "same") == 0
    return [people.kept(before, after), people.kept(before[is_clear], after[is_clear])]


def textbook() -> None:
    product, wearers = Product(), people.public_corpus().blinking.values()
    kept: dict[tuple[str, int], list[list[float]]] = {}
    for size, labels in MONTAGES.items():
        for eeg in (whole.pick(labels) for whole in wearers):
            plain = product.filtered(eeg), product.cleaned(eeg)
            for name, wave in WAVES.items():
                kept.setdefault((name, size), []).append(height_kept(product, eeg, plain, wave))

    def cells(name: str) -> list[str]:
        columns = (values for size in MONTAGES for values in np.array(kept[name, size]).T)
        return [f"{np.median(values):.0f} % ({min(values):.0f} %)" for values in columns]

    head = [f"{size} channels, {when}" for size in MONTAGES for when in ("any time", "between blinks")]
    table(["Wave", *head], ([name, *cells(name)] for name in WAVES))


def reviews() -> None:
    corpus = people.public_corpus()

    def marked(labels: Sequence[str]) -> str:
        clips = corpus.patterns.values()
        count = sum(any(a < span[1] and b > span[0] for a, b in marks(eeg.pick(labels))) for eeg, span, _ in clips)
        return f"{count} of {len(clips)}"

    def rate(recordings: Iterable[Eeg]) -> list[str]:
        counts, hours = np.array([(len(marks(eeg)), eeg.uv.shape[1] / eeg.rate / 3600) for eeg in recordings]).T
        cells = f"{counts.sum() / hours.sum():.0f}", f"{np.median(counts / hours):.0f}", f"{max(counts / hours):.0f}"
        return [f"{len(counts)}, {60 * hours.sum():.0f} min", *cells]

    table(["Channels", "Clips marked"], ([str(size), marked(labels)] for size, labels in MONTAGES.items()))
    groups = {"Imagery": corpus.blinking, "Arithmetic": corpus.quiet, "Muse": corpus.headbands}
    head = ["Recordings", "People", "Marks an hour", "Median person", "Worst person"]
    table(head, ([name, *rate(group.values())] for name, group in groups.items()))


def seeds() -> None:
    def gain(kind: str, size: int, seed: int) -> float:
        truth, ecg = scorer.clean_background(scorer.DATA / "Subject00_1.edf", seed)
        eeg = truth.pick(MONTAGES[size])
        return scorer.added_artifact(Product(), eeg, scorer.artifact(kind, eeg, ecg, seed))["gain dB"]

    def spread(kind: str, size: int) -> str:
        gains = [gain(kind, size, seed) for seed in (1, 2, 3, 4)]
        return f"{min(gains):.1f} to {max(gains):.1f} dB"

    kinds = scorer.load_targets()["gain dB, 8 ch"]
    rows = ([kind, spread(kind, 19), spread(kind, 8)] for kind in kinds)
    table(["Added artifact", "19 channels", "8 channels"], rows)


def turned(name: str, size: int, degrees: float, seconds: float) -> Eeg:
    """A sparse cap that turns about the vertex, read off the field that the dense cap recorded."""
    dense = scorer.read_edf(scorer.DATA / f"{name}.edf")
    sphere = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    sites = {label.lower(): xyz for label, xyz in sphere.items()}
    known = [i for i, label in enumerate(dense.labels) if label.lower() in sites]

    def places(labels: Iterable[str]) -> Array:
        return np.array([sites[label.lower()] for label in labels])

    weights = RBFInterpolator(places(dense.labels[i] for i in known), np.eye(len(known)))
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    after = weights(places(MONTAGES[size]) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ dense.uv[known]
    before = dense.pick(MONTAGES[size])
    return before.holding(np.where(np.arange(after.shape[1]) < seconds * dense.rate, before.uv, after))


def shifts() -> None:
    def delays(name: str, size: int, degrees: float) -> str:
        times = re.findall(r"at ([\d.]+) s: the signal no longer fits", clean(turned(name, size, degrees, 60))[0])
        return ", ".join(f"{float(at) - 60:.0f} s" for at in times) or "none"

    turns = (0, 10, 20, 30)
    rows = (
        [f"{name}, {size} channels", *(delays(name, size, degrees) for degrees in turns)]
        for size in MONTAGES
        for name in ("S001R04", "S001R12", "S088R10")
    )
    table(["Recording", *(f"{degrees}°" for degrees in turns)], rows)


def plot(name: str, montages: Sequence[Eeg]) -> None:
    """The filtered signal in red, under the cleaned one in black, with the review marks shaded."""
    product, figure = Product(), Figure(figsize=(20, 13), layout="tight")
    shares = [len(eeg.labels) for eeg in montages]
    for axes, eeg in zip(figure.subplots(len(montages), squeeze=False, height_ratios=shares)[:, 0], montages):
        before, seconds = product.filtered(eeg), np.arange(eeg.uv.shape[1]) / eeg.rate
        step = np.round(2 * np.quantile(abs(before), 0.999), -1)
        offsets = -step * np.arange(len(before))
        for uv, colour in ((before, "red"), (product.cleaned(eeg), "black")):
            axes.plot(seconds, uv.T + offsets, colour, linewidth=0.5)
        for span in marks(eeg):
            axes.axvspan(*span, alpha=0.1)
        axes.set(title=f"{name}, {step:.0f} µV between traces", xlim=(0, seconds[-1]), ylim=(offsets[-1] - step, step))
        axes.set_yticks(offsets, eeg.labels)
    Path(".cache/plots").mkdir(parents=True, exist_ok=True)
    figure.savefig(f".cache/plots/{name}.png", dpi=90)


def plots() -> None:
    corpus = people.public_corpus()
    for name, (eeg, _, _) in corpus.patterns.items():
        plot(name, [eeg.pick(labels) for labels in MONTAGES.values()])
    for name, eeg in corpus.headbands.items():
        plot(name, [eeg])


if __name__ == "__main__":
    TABLES: dict[str, Callable[[], None]] = {"textbook": textbook, "reviews": reviews, "seeds": seeds, "shifts": shifts}
    for chosen in sys.argv[1:] or TABLES:
        {**TABLES, "plots": plots}[chosen]()
