import { setTimeout as sleep } from 'node:timers/promises';
import { parseLaunch } from '../dist/index.js';
import { now, usageOf } from './processes.js';

/** V8 spends the first seconds compiling. */
export const WARM_UP_MS = 5000;
const FIRST_FRAME_TIMEOUT_MS = 20_000;

/**
 * Watches a server as one RTSP viewer over TCP, and then stops it. After a warm-up it measures for as long as
 * `meanwhile` takes. `frames` are those of that time, from the keyframe before, as `{ data, time }`.
 */
export async function watch(server, meanwhile) {
  const viewer = parseLaunch(`rtspsrc location=${server.uri} protocols=tcp ! fakesink name=eye sync=false`);
  const seen = [];
  viewer.children
    .find(({ name }) => name === 'eye')
    .on('handoff', ({ data, delta }) => seen.push({ data, delta, time: now() }));
  const sample = () => ({ count: seen.length, time: now(), ...usageOf(server.pid) });
  try {
    await viewer.setState('playing');
    for (const end = now() + FIRST_FRAME_TIMEOUT_MS; seen.length === 0; await sleep(10)) {
      if (now() > end) throw new Error(`no frame came from ${server.uri}`);
    }
    await sleep(WARM_UP_MS);
    const before = sample();
    await meanwhile();
    const after = sample();
    const seconds = (after.time - before.time) / 1000;
    const measured = seen.slice(before.count, after.count);
    const keyframe = seen.findLastIndex(({ delta }, index) => !delta && index <= before.count);
    return {
      frames: seen.slice(keyframe, after.count),
      cores: (after.cpu - before.cpu) / seconds,
      memory: after.memory,
      anonymous: after.anonymous,
      fps: measured.length / seconds,
      kbits: measured.reduce((sum, { data }) => sum + data.length, 0) / 125 / seconds,
      firstFrame: seen[0].time - server.startedAt,
    };
  } finally {
    await viewer.setState('null');
    await server.stop();
  }
}
