import { create, path } from '../events.js';
import { now, usageOf } from '../processes.js';
import { startMillrace } from '../servers.js';

const USUAL_CAMERAS = 50;
const FILTERS_A_CAMERA = ['videoDecoder', 'videoResampler', 'videoEncoder'];

/** One path for each camera, from a receiver through a transcoder to a transmitter. */
function showOf(cameras) {
  return Array.from({ length: cameras }, (_, n) => {
    const [group, id] = [Math.floor(n / 25), 100 + 3 * n];
    const [receiver, transmitter] = [1 + 2 * group, 2 + 2 * group];
    return [
      ...(n % 25 ? [] : [create(receiver, 'receiver'), create(transmitter, 'transmitter')]),
      ...FILTERS_A_CAMERA.map((type, index) => create(id + index, type)),
      path(id, [receiver, id], [id, id + 1, id + 2], [transmitter, id]),
    ];
  }).flat();
}

async function costOf(cameras) {
  const server = await startMillrace([{ action: 'getState' }]);
  const empty = usageOf(server.pid);
  const timed = async (events) => {
    const started = now();
    await server.send(events);
    return now() - started;
  };
  const cost = {
    build: await timed(showOf(cameras)),
    getState: await timed([{ action: 'getState' }]),
    memory: usageOf(server.pid).anonymous - empty.anonymous,
    stop: await timed([{ action: 'stop' }]),
  };
  await server.stop();
  return cost;
}

/** Whether a graph ten times the size costs more than ten times as much. No media flows. */
export default async function scale() {
  const [usual, large] = [await costOf(USUAL_CAMERAS), await costOf(10 * USUAL_CAMERAS)];
  return Object.keys(usual).map((name) => ({
    measure: `${name}, ${10 * USUAL_CAMERAS} transcoding paths`,
    unit: name === 'memory' ? 'MB' : 'ms',
    millrace: large[name],
    peer: usual[name],
    peerName: `${USUAL_CAMERAS} paths`,
    atMost: 12,
  }));
}
