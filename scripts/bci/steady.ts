/** How much of a synthetic visual response cleaning leaves. `npx tsx scripts/bci/steady.ts` */
import { head, lockedAmplitude, run, withFlicker } from '../../test/features/simulation.js';
import { percent, printTable } from './support.js';

const FREQUENCIES_HZ = [6, 8.57, 10, 12, 15, 17, 20, 24, 27, 30, 35, 40];
const MONTAGES = {
  Cyton: ['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2'],
  occipital: ['Oz', 'O1', 'O2', 'PO3', 'POz', 'PO7', 'PO8', 'PO4'],
  headband: ['TP9', 'AF7', 'AF8', 'TP10', 'O1'],
};

const rows = [];
for (const [name, labels] of Object.entries(MONTAGES)) {
  for (const muscle of [false, true]) {
    const background = await head({ labels, seconds: 64, muscle });
    const { rateHz } = background.info;
    for (const amplitudeUv of [3, 10, 30]) {
      const cases = FREQUENCIES_HZ.map((hz) => {
        const session = withFlicker(background, hz, amplitudeUv);
        const [on, off] = [true, false].map(
          (isOn) => run(session, { 'cleaning.enabled': isOn, 'features.bandPower.enabled': false }).clean,
        );
        const kept = (at: number) =>
          lockedAmplitude(on, labels.indexOf('O1'), at, rateHz) /
          lockedAmplitude(off, labels.indexOf('O1'), at, rateHz);
        return percent(kept(hz));
      });
      rows.push([name, muscle ? 'yes' : 'no', `${amplitudeUv} uV`, ...cases]);
    }
  }
}
const header = ['Montage', 'Muscle', 'Response', ...FREQUENCIES_HZ.map((hz) => `${hz} Hz`)];
printTable('The amplitude at O1 with cleaning on, over that with cleaning off', header, rows);
