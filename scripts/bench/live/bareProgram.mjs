// The least that a Node program can do for an amplifier: `node bareProgram.mjs <serial port> <TCP port>`.
// It reads the port once a block, and writes as much as a block's messages hold to a socket. It decodes nothing.
import { constants, openSync, readSync } from 'node:fs';
import { connect } from 'node:net';

const BLOCK_MS = 32;
const [path, port] = process.argv.slice(2);
const line = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
const [input, output] = [Buffer.alloc(4096), Buffer.alloc(600)];
const socket = connect({ host: '127.0.0.1', port: Number(port), noDelay: true });

setInterval(() => {
  try {
    readSync(line, input, 0, input.length, null);
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
  }
  socket.write(output);
}, BLOCK_MS);
