import { setTimeout as sleep } from 'node:timers/promises';
import { startCameras } from '../cameras.js';
import { ageOf, channel, compareMix, mixOnMillrace } from '../mix.js';
import { frameNumbers } from '../pictures.js';
import { now } from '../processes.js';
import { watch } from '../viewer.js';

const SWITCHER = { width: 1280, height: 720, kbits: 2000, side: 1 };
/** Successive cuts fall on different parts of a GOP. */
const CUT_PERIOD_MS = 610;
/** Successive cameras are at least 7 frames apart, so only the right one's picture can be this young. */
const FRESH_MS = 200;

/** The longest time from sending a cut to receiving the new camera's present picture. */
async function slowestCut(cameras) {
  const server = await mixOnMillrace(SWITCHER, cameras);
  const cuts = [];
  const { frames } = await watch(server, async () => {
    for (let to = 1; to < cameras.length; to++) {
      cuts.push({ to, time: now() });
      await server.send([channel(to - 1, { enabled: false }), channel(to, { enabled: true })], {
        atomic: true,
      });
      await sleep(CUT_PERIOD_MS);
    }
  });
  const numbers = await frameNumbers(frames, 1);
  const waits = cuts.map((cut) => {
    const sent = cameras[cut.to].sent();
    const first = frames.find(
      ({ time }, index) => time > cut.time && ageOf(sent, numbers[index][0], time) < FRESH_MS,
    );
    if (!first) throw new Error(`the cut to camera ${cut.to} never showed its present picture`);
    return first.time - cut.time;
  });
  return Math.max(...waits);
}

/** Twelve cameras on a mixer, of which one shows, in 720p30. */
export default async function switcher(options) {
  const cameras = await startCameras(12);
  const { row, delivered } = await compareMix(SWITCHER, cameras, options);
  return [
    row('cores', 'CPU', 'cores', 0.35),
    row('memory', 'peak memory', 'MB'),
    { measure: 'slowest of 11 cuts', unit: 'ms', millrace: await slowestCut(cameras), atMost: 250 },
    ...delivered,
  ];
}
