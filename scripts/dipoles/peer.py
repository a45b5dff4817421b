"""MNE's `fit_dipole` in its default sphere. Reads `sites` (unit vectors) and `maps` as JSON, and prints the dipoles."""

import json
import sys

import mne
import numpy as np

RADIUS_M = 0.09

mne.set_log_level("error")
request = json.load(sys.stdin)
names = [str(i) for i in range(len(request["sites"]))]
info = mne.create_info(names, 100, "eeg")
info.set_montage(mne.channels.make_dig_montage(dict(zip(names, RADIUS_M * np.array(request["sites"]))), coord_frame="head"))
evoked = mne.EvokedArray(1e-6 * np.array(request["maps"]).T, info).set_eeg_reference(projection=True)
sphere = mne.make_sphere_model((0, 0, 0), RADIUS_M)
fit, _ = mne.fit_dipole(evoked, mne.make_ad_hoc_cov(evoked.info), sphere)
dipoles = [{"positionMm": list(1e3 * at), "residualVariance": 1 - gof / 100} for at, gof in zip(fit.pos, fit.gof)]
print(json.dumps(dipoles))
