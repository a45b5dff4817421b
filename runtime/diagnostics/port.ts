import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { describePort } from '../../drivers/links/portList.js';
import type { Finding } from './finding.js';

const MAX_LATENCY_TIMER_MS = 2;

/** A Windows port such as `COM3` is no file, so only opening it tells. */
export function mayOpen(path: string): boolean {
  if (process.platform === 'win32') return true;
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function groupOf(path: string): string {
  const groups = existsSync('/etc/group') ? readFileSync('/etc/group', 'utf8') : '';
  return new RegExp(`^([^:\\n]+):[^:\\n]*:${statSync(path).gid}:`, 'm').exec(groups)?.[1] ?? 'dialout';
}

/** What can be told without opening the port, which on Windows is nothing. `root` stands for `/`. */
export function checkPort(path: string, root = '/', platform = process.platform): Finding[] {
  if (platform === 'win32') return [];
  const subject = 'port';
  if (!existsSync(path)) {
    const advice = 'Plug the device in. "eegate ports" lists the ports.';
    return [{ verdict: 'problem', subject, text: `${path} does not exist`, advice }];
  }
  return [checkAccess(path), ...checkLatencyTimer(path, root)];
}

function checkAccess(path: string): Finding {
  if (mayOpen(path)) return { verdict: 'ok', subject: 'port', text: `this user may open ${path}` };
  const group = groupOf(path);
  const advice =
    group === 'root'
      ? 'Give the port to the group dialout with a udev rule, and join that group.'
      : `Run "sudo usermod -aG ${group} $USER", and log in again.`;
  return { verdict: 'problem', subject: 'port', text: `this user may not open ${path}`, advice };
}

function checkLatencyTimer(path: string, root: string): Finding[] {
  const subject = 'latency timer';
  const timerMs = describePort(path, root)?.latencyTimerMs;
  if (timerMs === undefined) return [];
  if (timerMs <= MAX_LATENCY_TIMER_MS) return [{ verdict: 'ok', subject, text: `${timerMs} ms` }];
  const file = `/sys/bus/usb-serial/devices/${basename(realpathSync(path))}/latency_timer`;
  const advice = `Run "echo 1 | sudo tee ${file}". To keep it, copy the package's configs/99-eegate.rules to /etc/udev/rules.d/.`;
  return [{ verdict: 'problem', subject, text: `the dongle holds bytes back for up to ${timerMs} ms`, advice }];
}
