import { expect, test } from 'vitest';
import { cosine } from '../../runtime/linalg/vectors.js';
import { Random } from '../../runtime/util/random.js';
import { cap, corticalDipole, leadField } from '../../scripts/reproduce/head.js';
import { needPython } from '../support/requirements.js';

test("the reproductions' head model agrees with MNE's three spheres", (context) => {
  const random = new Random(1);
  const electrodes = cap('Fp1 F8 Fz C3 Cz C4 T7 P3 Pz O2 Iz'.split(' '), 5);
  const dipoles = Array.from({ length: 8 }, () => corticalDipole(random));
  const code = `import mne, numpy as np
mne.set_log_level('error')
names = [str(i) for i in range(len(data['electrodes']))]
info = mne.create_info(names, 100, 'eeg')
info.set_montage(mne.channels.make_dig_montage(dict(zip(names, 0.1 * np.array(data['electrodes']))), coord_frame='head'))
head = mne.make_sphere_model((0, 0, 0), 0.1, relative_radii=(0.87, 0.92, 1), sigmas=(1, 1 / 80, 1))
places, moments = (np.array([dipole[key] for dipole in data['dipoles']]) for key in ('place', 'moment'))
space = mne.setup_volume_source_space(pos=dict(rr=0.1 * places, nn=moments))
field = mne.make_forward_solution(info, None, space, head)['sol']['data']
result = (field.reshape(len(names), -1, 3) * moments).sum(2).ravel()`;
  const theirs = needPython(context, 'mne')(code, { electrodes, dipoles });
  expect(cosine(leadField(electrodes, dipoles).data, theirs)).toBeGreaterThan(0.999);
});
