import { join } from 'node:path';
import { start } from './programs.js';
import { controlClient } from './server.js';
import { until } from './wait.js';

const BIN = join(import.meta.dirname, '../../bin/millrace.cjs');
export const FREE_PORTS = ['--control-port', 0, '--http-port', 0, '--rtsp-port', 0];

/** Starts the built `millrace` command for the length of the current test. */
export function millrace(args, options) {
  return start(process.execPath, [BIN, ...args], options);
}

/** Waits until `serve` or `demo` has printed its addresses. Gives them by label, and a client for its control port. */
export async function listening(program, timeoutMs = undefined) {
  const printed = await until(
    () => {
      const text = program.stdout().toString();
      if (program.child.exitCode !== null) throw new Error(`millrace ended: ${program.stderr()}`);
      return /Control .*\n/.test(text) && text;
    },
    'the addresses to be printed',
    timeoutMs,
  );
  const addresses = Object.fromEntries(
    [...printed.matchAll(/^ {2}(\w+) +(\S+)$/gm)].map((line) => line.slice(1)),
  );
  const [host, port] = addresses.Control.split(':');
  return { ...addresses, port: Number(port), ...controlClient({ host, port: Number(port) }) };
}
