import { existsSync, readdirSync } from 'node:fs';
import { MediaBuffer } from '../../src/core/buffer.js';
import { event } from './server.js';
import { create } from './shows.js';
import { until } from './wait.js';

/** Notes what `read` makes of each frame on a writer of a filter. `more(n)` waits for n more, and gives them. */
export function tap(server, filterId, writer, read) {
  const seen = [];
  server.manager.topology
    .stage(filterId)
    .openBranch(writer)
    .addProbe((item) => {
      if (item instanceof MediaBuffer) seen.push(read(item));
    });
  async function more(count) {
    const from = seen.length;
    await until(() => seen.length >= from + count, `${count} more frames from filter ${filterId}`);
    return seen.slice(from);
  }
  return { seen, more };
}

export const configured = (id, type, settings) => [create(id, type), event('configure', settings, id)];

/** A small test source of one colour. */
export const colorSource = (id, foreground, settings = {}) =>
  configured(id, 'testSource', {
    pattern: 'solid-color',
    foreground,
    width: 64,
    height: 36,
    fps: 50,
    ...settings,
  });

export const atomic = (...events) => ({ atomic: true, events: events.flat(Number.POSITIVE_INFINITY) });

/** Without its repeats: `[a, a, b, a]` gives `[a, b, a]`. */
export const runsOf = (values) => values.filter((value, index) => index === 0 || value !== values[index - 1]);

/** How many files, sockets and timers this process has open. Files are counted where the system lists them. */
export function openResources() {
  const counts = { files: existsSync('/dev/fd') ? readdirSync('/dev/fd').length : 0 };
  for (const kind of process.getActiveResourcesInfo()) counts[kind] = (counts[kind] ?? 0) + 1;
  const {
    files,
    UDPWrap: udp = 0,
    TCPSocketWrap: tcp = 0,
    Timeout: timers = 0,
    MessagePort: threads = 0,
  } = counts;
  return { files, udp, tcp, timers, threads };
}
