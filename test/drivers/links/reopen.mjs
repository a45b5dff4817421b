// Opens and closes a port with the built driver, and prints how much of the heap each opening keeps.
import { serialPort } from '../../../dist/drivers/links/serial.js';

const OPENINGS = 1000;
const port = serialPort(process.argv[2], { baudRate: 115_200, rtscts: true });

async function heapAfterOpenings() {
  for (let i = 0; i < OPENINGS; i++) await (await port.open({ data() {}, lost() {} })).close();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const warm = await heapAfterOpenings();
console.log(JSON.stringify({ bytesPerOpening: ((await heapAfterOpenings()) - warm) / OPENINGS }));
