"""Brain waves made from the textbooks' descriptions, as an ear reference shows them. Each is channels x samples."""

from collections.abc import Callable, Sequence

import numpy as np

from cleaning import XY, Array, band

Wave = Callable[[Sequence[str], float, np.random.Generator], Array]


def field(labels: Sequence[str], x: float, y: float, reach: float) -> Array:
    """1 at the focus, and 37 % at `reach`. Neighbouring sites of the 10-20 system are about 0.5 apart."""
    return np.exp(-((np.linalg.norm(np.array([XY[label] for label in labels]) - (x, y), axis=1) / reach) ** 2))


def half_waves(rate: float, *phases: tuple[float, float]) -> Array:
    """Each phase is its height in microvolts and its length in seconds."""
    return np.concatenate([uv * np.sin(np.linspace(0, np.pi, int(seconds * rate))) for uv, seconds in phases])


def spike(x: float, y: float, reach: float) -> Wave:
    """A negative spike of 60 ms with its slow wave."""
    return lambda labels, rate, _: np.outer(
        field(labels, x, y, reach), half_waves(rate, (-150, 0.06), (40, 0.05), (-70, 0.25))
    )


def k_complex(labels: Sequence[str], rate: float, _: np.random.Generator) -> Array:
    """Sharp and negative, then slow and positive; largest between Fz and Cz."""
    return np.outer(field(labels, 0, 0.35, 1), half_waves(rate, (25, 0.15), (-130, 0.3), (80, 0.5)))


def slow_wave_sleep(labels: Sequence[str], rate: float, rng: np.random.Generator) -> Array:
    """Forty seconds of 0.5 to 2 Hz and about 150 uV from peak to peak: one wide frontal source, and local ones."""
    sources = [(0.0, 0.6, 1.3, 45), *((*XY[site], 0.6, 12) for site in ("F3", "F4", "C3", "C4", "Pz"))]
    courses = band(rng.normal(size=(len(sources), int(40 * rate))), rate, 0.5, 2)
    fields = np.array([uv * field(labels, x, y, reach) for x, y, reach, uv in sources])
    return fields.T @ (courses / courses.std(1, keepdims=True))


WAVES: dict[str, Wave] = {
    "Spike at F7": spike(*XY["F7"], 0.65),
    "Spike at Fp1": spike(*XY["Fp1"], 0.65),
    "Spike at C3": spike(*XY["C3"], 0.65),
    "Generalised spike": spike(*XY["Fz"], 1.2),
    "K-complex": k_complex,
    "Slow-wave sleep": slow_wave_sleep,
}
