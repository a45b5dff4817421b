"""The benchmark's Python contestants. Answers one JSON request a line; python.ts is the other end."""
import base64
import ctypes
import inspect
import json
import re
import sys
import time
import warnings

import numpy as np

import equations

try:
    import sklearn
    from sklearn.decomposition import FastICA
except ImportError:
    sklearn = None
try:
    # Picard uses numexpr when it finds it, which on one thread is three times slower than numpy's own functions.
    sys.modules["numexpr"] = None
    import picard
except ImportError:
    picard = None
try:
    import mne.preprocessing
except ImportError:
    mne = None

MAX_ITERATIONS = 500
STOPPING_RULE = 1e-6
# As LEAST_TURN_MS in timing.ts.
LEAST_TURN_SECONDS = 0.03

# Loose tolerances end in warnings about convergence, which is judged here by the common rule instead.
warnings.simplefilter("ignore")


def at_loosest_tolerance(fit, x):
    """The fit at the loosest tolerance whose result meets our stopping rule, under either switching rule.

    The tolerance is found by decades, and then to an eighth of one.
    """

    def attempt(exponent):
        unmixing, iterations = fit(10.0**exponent)
        change = min(equations.weight_change(unmixing, x, rule) for rule in ("kurtosis", "stability"))
        return change <= STOPPING_RULE, iterations

    for exponent in range(-1, -9, -1):
        met, iterations = attempt(exponent)
        if met:
            for step in (1 / 2, 1 / 4, 1 / 8):
                exponent += step if attempt(exponent + step)[0] else 0
            return lambda: fit(10.0**exponent), 1
        if iterations >= MAX_ITERATIONS - 1:
            break
    return None


def whitened(x):
    """By way of the covariance, as we do: an SVD of the whole signal is slower."""
    centred = x - x.mean(1, keepdims=True)
    whitening = equations.whitening(centred)
    return whitening @ centred, whitening


def quick_tanh(y):
    """scikit-learn's own, without its loop over the rows and its temporaries."""
    tanh = np.tanh(y, out=y)
    return tanh, 1 - np.einsum("ij,ij->i", tanh, tanh) / y.shape[1]


class QuickTanh:
    """Picard's own density, in float32 and with one transcendental function fewer."""

    def log_lik(self, y):
        magnitude = np.abs(y, dtype=np.float32)
        return magnitude - np.log(1 + np.tanh(magnitude))

    def score_and_der(self, y):
        tanh = np.tanh(y, dtype=np.float32).astype(float)
        return tanh, 1 - tanh * tanh


def fit_fastica(x, **settings):
    z, whitening = whitened(x)
    ica = FastICA(whiten=False, w_init=np.eye(len(x), dtype=x.dtype), max_iter=MAX_ITERATIONS, **settings).fit(z.T)
    return ica.components_ @ whitening, ica.n_iter_


def enter_fastica(x, fun="logcosh"):
    return at_loosest_tolerance(lambda tolerance: fit_fastica(x, tol=tolerance, fun=fun), x)


def enter_picard(x, fun="tanh"):
    def fit(tolerance):
        z, whitening = whitened(x)
        settings = dict(whiten=False, centering=False, w_init=np.eye(len(x)), max_iter=MAX_ITERATIONS, check_fun=False)
        _, weights, _, iterations = picard.picard(z, fun, tol=tolerance, return_n_iter=True, **settings)
        return weights @ whitening, iterations

    return at_loosest_tolerance(fit, x)


def enter_sklearn(x, algorithm):
    """Its tolerance is on the largest 1 - cos of any unit. This one is the loosest that can meet our stopping rule."""
    form = "parallel" if algorithm == "fastica" else "deflation"
    return lambda: fit_fastica(x, algorithm=form, tol=STOPPING_RULE / 2), 1


def enter_mne(x, algorithm):
    """At our tolerance; its own is far stricter. Its logistic weights are twice as large as ours."""
    extended = algorithm == "extended-infomax"
    settings = dict(extended=extended, w_change=STOPPING_RULE * (1 if extended else 4), max_iter=MAX_ITERATIONS)
    # Newer versions have another name for the seed.
    settings["rng" if "rng" in inspect.signature(mne.preprocessing.infomax).parameters else "random_state"] = 0
    if extended:
        # Our cooling. At its default of 0.9 it leaves sources mixed.
        settings["anneal_step"] = 0.98

    def fit():
        z, whitening = whitened(x)
        weights = mne.preprocessing.infomax(np.ascontiguousarray(z.T), verbose="error", **settings)
        return weights @ whitening, None

    return fit, 1


def enter_iteration(x, iterations):
    def run():
        z, _ = whitened(x)
        w = np.eye(len(z), dtype=x.dtype)
        for _ in range(iterations):
            w, _ = equations.ogextinf_step(w, z, "kurtosis")

    return run, iterations


def enter_orica(x, length, factor):
    start = equations.whitening(x)
    blocks = [x[:, first : first + length].copy() for first in range(0, x.shape[1], length)]
    factors = np.full(length, factor, dtype=x.dtype)

    def run():
        state = start, np.eye(len(x), dtype=x.dtype), None
        for block in blocks:
            state = equations.orica_block(*state, block, factors)
            np.linalg.norm(state[2])

    return run, len(blocks)


# Each takes a signal, and returns the work to be timed with the number of units in it.
PEERS = {
    "numpy-ogextinf": enter_iteration,
    "numpy-orica": enter_orica,
    "fastica": enter_fastica,
    "fastica-tuned": lambda x: enter_fastica(x, quick_tanh),
    "picard-o": enter_picard,
    "picard-o-tuned": lambda x: enter_picard(x, QuickTanh()),
    "scikit-learn": enter_sklearn,
    "mne": enter_mne,
}
entered = {}


def describe_blas():
    """Asks each loaded OpenBLAS for its kernel and its threads, as threadpoolctl does where it is installed."""
    try:
        with open("/proc/self/maps") as maps:
            paths = set(re.findall(r"/\S*/lib\w*openblas\S*", maps.read()))
    except OSError:
        paths = set()
    found = set()
    for library in map(ctypes.CDLL, paths):
        for pattern in ("openblas_get_{}", "openblas_get_{}64_", "scipy_openblas_get_{}", "scipy_openblas_get_{}64_"):
            if hasattr(library, pattern.format("corename")):
                core = getattr(library, pattern.format("corename"))
                core.restype = ctypes.c_char_p
                threads = getattr(library, pattern.format("num_threads"))()
                found.add(f"OpenBLAS kernel {core().decode()} on {threads} thread")
    return " and ".join(sorted(found)) or "no OpenBLAS found, so the ratios may flatter eegate"


def describe():
    versions = {"numpy-ogextinf": "", "numpy-orica": ""}
    if sklearn:
        versions |= dict.fromkeys(["fastica", "fastica-tuned", "scikit-learn"], f"scikit-learn {sklearn.__version__}")
    if picard:
        versions |= dict.fromkeys(["picard-o", "picard-o-tuned"], f"Picard {picard.__version__}")
    if mne:
        versions["mne"] = f"MNE {mne.__version__}"
    return {"numpyVersion": np.__version__, "blas": describe_blas(), "versions": versions}


def milliseconds(entry):
    work, units = entry
    start = time.process_time()
    runs = 0
    while runs == 0 or time.process_time() - start < LEAST_TURN_SECONDS:
        work()
        runs += 1
    return (time.process_time() - start) * 1000 / (runs * units)


def enter(name, channels, encoded, options):
    """Our passes are float32, so a peer may use that too, if it is faster. Picard and MNE use float64 regardless."""
    x = np.frombuffer(base64.b64decode(encoded)).reshape(-1, channels).T
    precisions = [np.float64] if name.startswith(("picard", "mne")) else [np.float64, np.float32]
    entries = [PEERS[name](np.ascontiguousarray(x, precision), **options) for precision in precisions]
    entries = list(filter(None, entries))
    if len(entries) > 1:
        entries.sort(key=lambda entry: min(map(milliseconds, [entry] * 2)))
    entered[name] = entries[0] if entries else None
    return entered[name] is not None


def time_once(name):
    return milliseconds(entered[name])


def unmixing_of(name):
    return entered[name][0]()[0].tolist()


# A peer's own notes must not land among the answers.
answers, sys.stdout = sys.stdout, sys.stderr
for line in sys.stdin:
    request = json.loads(line)
    command = {"describe": describe, "enter": enter, "time": time_once, "unmixing": unmixing_of}[request.pop("command")]
    print(json.dumps(command(**request)), file=answers, flush=True)
