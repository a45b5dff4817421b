"""OgExtInf, ORICA and JADE in numpy, written as the papers state them: the oracle of the tests and a peer in the benchmark.

Signals are channels x samples.
"""
import numpy as np


def orthogonalised(w):
    values, vectors = np.linalg.eigh(w @ w.T)
    return (vectors / np.sqrt(values)) @ vectors.T @ w


def whitening(x):
    """PCA whitening of a centred signal; strongest direction first, each with its largest entry positive."""
    values, vectors = np.linalg.eigh(x @ x.T / x.shape[1])
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(0), range(len(values))])
    return (vectors / np.sqrt(values)).T[::-1]


def ogextinf_step(w, z, rule):
    """Ille, equations 2 to 4, for whitened z. Returns the next weights and the weight change."""
    samples = z.shape[1]
    s = w @ z
    tanh = np.tanh(s)
    cross = tanh @ s.T / samples
    if rule == "kurtosis":
        squares = s * s
        evidence = np.einsum("ij,ij->i", squares, squares) / samples - 3
    else:
        evidence = 1 - np.einsum("ij,ij->i", tanh, tanh) / samples - np.diag(cross)
    # E[s s^T] is the identity, which spares a product.
    correlation = np.eye(len(w), dtype=w.dtype) + np.sign(evidence)[:, None] * cross
    following = orthogonalised(np.linalg.solve(correlation, w))
    return following, ((following - w) ** 2).sum()


def weight_change(unmixing, x, rule):
    """What the stopping rule measures at an unmixing whose sources are uncorrelated."""
    s = unmixing @ (x - x.mean(1, keepdims=True, dtype=np.float64))
    return ogextinf_step(np.eye(len(s)), s / s.std(1, keepdims=True), rule)[1]


def orica_block(m, w, mean_error, x, factors, sub_gaussian=None):
    """Hsu et al., equations 1, 6, 5 and 8, with a forgetting factor for each sample. Returns the next state."""
    length = x.shape[1]
    middle = factors[(length - 1) // 2]
    v = m @ x
    m = (m - v @ (v.T @ m) / (length * (1 - middle) / middle + (v * v).sum())) / (1 - middle)
    y = w @ (m @ x)
    f = -2 * np.tanh(y)
    if sub_gaussian is not None:
        f[sub_gaussian] = np.tanh(y[sub_gaussian]) - y[sub_gaussian]
    gains = factors / (1 + factors * ((f * y).sum(0) - 1))
    w = orthogonalised(w - (y * gains) @ (f.T @ w))
    error = np.eye(len(w), dtype=w.dtype) + y @ f.T / length
    return m, w, error if mean_error is None else 0.99 * mean_error + 0.01 * error


def cumulant_matrices(z):
    """Kachenoura et al., equation 7, for whitened z: the matrix of the cumulants C_ijkl for each k and l."""
    eye = np.eye(len(z))
    gaussian = sum(np.einsum(pairing + "->ijkl", eye, eye) for pairing in ("ij,kl", "ik,jl", "il,jk"))
    return (np.einsum("it,jt,kt,lt->ijkl", z, z, z, z) / z.shape[1] - gaussian).reshape(-1, len(z), len(z))


def jacobi_sweep(matrices, min_angle):
    """Cardoso and Souloumiac, 1996. Returns the turned matrices, the rotation and the sum of its squared angles."""
    size = matrices.shape[1]
    total, squared_angles = np.eye(size), 0.0
    for p, q in zip(*np.triu_indices(size, 1)):
        h = np.stack([matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]])
        x, y = np.linalg.eigh(h @ h.T)[1][:, -1]
        angle = np.arctan(y / x) / 2
        if abs(angle) > min_angle:
            turn = np.eye(size)
            turn[np.ix_([p, q], [p, q])] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
            matrices, total, squared_angles = turn @ matrices @ turn.T, turn @ total, squared_angles + angle**2
    return matrices, total, squared_angles
