import { figure, type Table, verdict } from '../section.js';
import { startBareProgram } from './bare.js';
import { inWorkplace, type Program } from './programs.js';
import { MEASURED_SECONDS, Rig, type RigOptions, SMALL, WARM_UP_SECONDS } from './rig.js';

const MAX_TIMES_BARE = 3;
const MAX_RESIDENT_MB = 90;

/** Call the result when the measured span is over. */
function meter(program: Program) {
  const before = { cpuSeconds: program.cpuSeconds(), wakeUps: program.wakeUps() };
  return () => {
    const cpuPercent = (100 * (program.cpuSeconds() - before.cpuSeconds)) / MEASURED_SECONDS;
    const wakeUps = (program.wakeUps() - before.wakeUps) / MEASURED_SECONDS;
    const [residentMb, peakMb] = [program.residentMb(), program.residentMb('VmHWM')];
    const cells = [figure(cpuPercent, '%'), figure(wakeUps), figure(residentMb, 'MB'), figure(peakMb, 'MB')];
    return { cpuPercent, peakMb, cells };
  };
}

function measure(broker: RigOptions['broker']): Promise<string[][]> {
  return inWorkplace(async (place) => {
    const rig = await Rig.start(place, { stream: SMALL, broker });
    const bareProgram = await startBareProgram(place, rig.device);
    await rig.play(WARM_UP_SECONDS);
    const [refits, meters] = [rig.refits, [rig.gateway, bareProgram].map(meter)];
    await rig.play(MEASURED_SECONDS);
    const [gateway, bare] = meters.map((read) => read());
    rig.checkLossless();
    bareProgram.check();
    const times = gateway.cpuPercent / bare.cpuPercent;
    const targets = [
      verdict(`${MAX_TIMES_BARE} x`, times <= MAX_TIMES_BARE),
      verdict(`${MAX_RESIDENT_MB} MB`, gateway.peakMb <= MAX_RESIDENT_MB),
    ];
    return [
      [`eegate, ${broker}`, figure(rig.refits - refits), ...gateway.cells, figure(times, 'x'), ...targets],
      ['The bare program beside it', '', ...bare.cells, '', '', ''],
    ];
  });
}

export async function footprint(): Promise<Table> {
  return {
    title: '`eegate run` on a Cyton, 8 channels at 250 Hz, with one subscriber to every topic',
    header: [
      'Program',
      'Refits',
      'Of one core',
      'Wake-ups a second',
      'Resident',
      'Peak',
      'Times bare',
      'Target',
      'Target',
    ],
    rows: [...(await measure('embedded')), ...(await measure('Mosquitto'))],
  };
}
