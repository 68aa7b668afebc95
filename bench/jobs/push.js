import { join } from 'node:path';
import { start } from '../processes.js';
import { turnAbout } from '../rounds.js';

const BIN = join(import.meta.dirname, '../../bin/millrace.cjs');
const BUFFERS = 1_000_000;

const line = (buffers) => `fakesrc num-buffers=${buffers} ${'! identity '.repeat(10)}! fakesink`.split(' ');

/** The wall time of a whole process, which fails unless its stream ends well. */
async function timed(command, args) {
  const before = performance.now();
  await start(command, args).result();
  return { seconds: (performance.now() - before) / 1000 };
}

/** A million empty buffers through ten `identity` elements. */
export default async function run({ rounds }) {
  // GStreamer's first run on a machine also builds its registry.
  await timed('gst-launch-1.0', ['-q', ...line(1)]);
  const { ours, peer } = await turnAbout(rounds, {
    ours: () => timed(process.execPath, [BIN, 'launch', '-q', ...line(BUFFERS)]),
    peer: () => timed('gst-launch-1.0', ['-q', ...line(BUFFERS)]),
  });
  return [{ measure: 'time', unit: 's', millrace: ours.seconds, peer: peer.seconds, atMost: 0.5 }];
}
