"""The benchmark's Python contestants. Answers one JSON request a line; python.ts is the other end."""
import base64
import ctypes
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
    import picard
except ImportError:
    picard = None

MAX_ITERATIONS = 500
STOPPING_RULE = 1e-6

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


def enter_fastica(x):
    def fit(tolerance):
        start = np.eye(len(x), dtype=x.dtype)
        ica = FastICA(whiten="unit-variance", whiten_solver="eigh", w_init=start, tol=tolerance, max_iter=MAX_ITERATIONS)
        return ica.fit(x.T).components_, ica.n_iter_

    return at_loosest_tolerance(fit, x)


def enter_picard(x):
    def fit(tolerance):
        # Whitened by way of the covariance, as we do: Picard's own SVD of the whole signal is slower.
        centred = x - x.mean(1, keepdims=True)
        whitening = equations.whitening(centred)
        settings = dict(whiten=False, centering=False, w_init=np.eye(len(x)), max_iter=MAX_ITERATIONS)
        _, weights, _, iterations = picard.picard(whitening @ centred, tol=tolerance, return_n_iter=True, **settings)
        return weights @ whitening, iterations

    return at_loosest_tolerance(fit, x)


def enter_iteration(x, iterations):
    def run():
        centred = x - x.mean(1, keepdims=True)
        z = equations.whitening(centred) @ centred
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
PEERS = {"numpy-ogextinf": enter_iteration, "numpy-orica": enter_orica, "fastica": enter_fastica, "picard-o": enter_picard}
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
        versions["fastica"] = f"scikit-learn {sklearn.__version__}"
    if picard:
        versions["picard-o"] = f"Picard {picard.__version__}"
    return {"numpyVersion": np.__version__, "blas": describe_blas(), "versions": versions}


def milliseconds(entry):
    work, units = entry
    start = time.process_time()
    work()
    return (time.process_time() - start) * 1000 / units


def enter(name, channels, encoded, options):
    """Our passes are float32, so a peer may use that too, if it is faster. Picard computes in float64 regardless."""
    x = np.frombuffer(base64.b64decode(encoded)).reshape(-1, channels).T
    precisions = [np.float64] if name == "picard-o" else [np.float64, np.float32]
    entries = [PEERS[name](np.ascontiguousarray(x, precision), **options) for precision in precisions]
    entered[name] = min(filter(None, entries), key=lambda entry: min(map(milliseconds, [entry] * 2)), default=None)
    return entered[name] is not None


def time_once(name):
    return milliseconds(entered[name])


for line in sys.stdin:
    request = json.loads(line)
    command = {"describe": describe, "enter": enter, "time": time_once}[request.pop("command")]
    print(json.dumps(command(**request)), flush=True)
