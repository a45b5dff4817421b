import { figure, type Table, verdict } from '../section.js';
import { inWorkplace } from './programs.js';
import { MEASURED_SECONDS, Rig, type RigOptions, SMALL, WARM_UP_SECONDS } from './rig.js';

const MAX_CPU_PERCENT = 5;
const MAX_RESIDENT_MB = 130;

function measure(broker: RigOptions['broker']): Promise<string[]> {
  return inWorkplace(async (place) => {
    const rig = await Rig.start(place, { stream: SMALL, broker });
    const { gateway } = rig;
    await rig.play(WARM_UP_SECONDS);
    const before = { cpuSeconds: gateway.cpuSeconds(), refits: rig.refits };
    await rig.play(MEASURED_SECONDS);
    const cpuPercent = (100 * (gateway.cpuSeconds() - before.cpuSeconds)) / MEASURED_SECONDS;
    const peakMb = gateway.residentMb('VmHWM');
    rig.checkLossless();
    return [
      broker,
      figure(rig.refits - before.refits),
      figure(cpuPercent, '%'),
      verdict(`${MAX_CPU_PERCENT} %`, cpuPercent <= MAX_CPU_PERCENT),
      figure(gateway.residentMb(), 'MB'),
      figure(peakMb, 'MB'),
      verdict(`${MAX_RESIDENT_MB} MB`, peakMb <= MAX_RESIDENT_MB),
    ];
  });
}

export async function footprint(): Promise<Table> {
  return {
    title: '`eegate run` on a Cyton, 8 channels at 250 Hz, with one subscriber to every topic',
    header: ['Broker', 'Refits', 'Of one core', 'Target', 'Resident', 'Peak', 'Target'],
    rows: [await measure('embedded'), await measure('Mosquitto')],
  };
}
