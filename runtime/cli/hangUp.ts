import { closeSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';

/** A terminal's window tells the shell first, and closes a moment later. */
const CLOSING_MS = 300;

function hasControllingTerminal(): boolean {
  try {
    closeSync(openSync('/dev/tty', 'r'));
    return true;
  } catch {
    return false;
  }
}

/** SIGHUP has two meanings: the terminal has closed, or someone asks for a reload. Under `nohup` it is always the second. */
export function onHangUp(listeners: { terminalClosed(): void; reload(): void }): void {
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  const isControlled = terminals.length > 0 && hasControllingTerminal();
  const isOpen = () => terminals.every((each) => isatty(each)) && (!isControlled || hasControllingTerminal());
  // As it exits, Node puts a terminal's modes back, and aborts if that terminal is gone.
  process.on('exit', () => {
    for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor);
  });
  process.on('SIGHUP', () => {
    // Windows sends it for one reason only.
    if (process.platform === 'win32' || !isOpen()) listeners.terminalClosed();
    else if (terminals.length === 0) listeners.reload();
    else setTimeout(() => (isOpen() ? listeners.reload() : listeners.terminalClosed()), CLOSING_MS);
  });
}
