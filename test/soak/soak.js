import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { rtpCamera, rtspCamera } from '../support/cameras.js';
import { FREE_PORTS, listening, millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { freeRtpPort } from '../support/ports.js';
import { event } from '../support/server.js';
import { AUDIO_MIXER, create, mixInput, mixOutput, quarter } from '../support/shows.js';
import { BEEPS, FLASHES } from '../support/signals.js';
import { until } from '../support/wait.js';
import { editsOf, lossyLink, visit } from './troubles.js';
import { lagsOf, watch } from './watcher.js';

const RECEIVER = 10;
/** The id of the path that `mixInput` makes for channel 3. */
const LOSSY_PATH = 106;

/** A camera that can be killed and started again on the same ports. */
async function restartable(startCamera, options) {
  let camera = await startCamera(options);
  const { videoPort, audioPort, port } = camera;
  async function restart(downMs) {
    await camera.kill();
    await sleep(downMs);
    camera = await startCamera({ ...options, videoPort, audioPort, port });
  }
  return { ...camera, restart };
}

async function putOnAir(server) {
  const [flashing, rtp, rtsp, lossy] = await Promise.all([
    restartable(rtpCamera, { video: FLASHES, audio: BEEPS, exactReports: true }),
    restartable(rtpCamera, { color: 'red', tone: 440, audioCodec: 'opus', givesWay: true }),
    restartable(rtspCamera, {
      tone: 700,
      audioCodec: 'opus',
      auth: 'digest',
      user: 'op',
      password: 'secret',
      givesWay: true,
    }),
    rtpCamera({ video: 'testsrc2=s=320x180:r=25' }),
  ]);
  const port = await freeRtpPort();
  lossyLink(lossy.videoPort, port);
  const writersOf = ({ videoPort, audioPort }) => ({ video: videoPort, audio: audioPort });
  const writers = { video: 1, audio: 2 };
  await server.run(
    mixOutput({ width: 640, height: 360, dash: true }),
    create(RECEIVER, 'receiver'),
    [flashing, rtp].map(({ subsessions }) => event('addSession', { subsessions }, RECEIVER)),
    event('addSession', { port, codec: 'H264' }, RECEIVER),
    event('addSession', { id: 'door', uri: rtsp.uri, writers }, RECEIVER),
    [writersOf(flashing), writersOf(rtp), { video: port }, writers].map((ids, n) =>
      mixInput(n + 1, RECEIVER, ids, quarter(n)),
    ),
    // Quiet enough for the beeps to stand out.
    [2, 4].map((id) => event('changeChannelGain', { id, gain: 0.2 }, AUDIO_MIXER)),
  );
  return { flashing, rtp, rtsp };
}

async function sample(pid, http) {
  const metrics = await (await fetch(`${http}metrics`)).text();
  return {
    megabytes: /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024,
    files: readdirSync(`/proc/${pid}/fd`).length,
    frames: Number(/^millrace_live_buffers (\d+)/m.exec(metrics)[1]),
  };
}

/**
 * Runs a mix of four cameras for `seconds`, while cameras restart, viewers come and go, packets are lost and
 * the graph is edited. The first sixth is warm-up. It returns what was measured after that.
 *
 * V8 compiles a function only after many calls, so at the usual pace its code would grow for most of the run.
 * `rushes` makes the troubles of the warm-up come ten times as fast.
 */
export async function soak(seconds, { rushes = false } = {}) {
  const folder = scratchFolder();
  const program = millrace([
    'serve',
    ...FREE_PORTS,
    '--media-root',
    folder,
    '--state',
    join(folder, 'state.json'),
  ]);
  const server = await listening(program);
  const cameras = await putOnAir(server);
  const seen = watch(`${server.RTSP}mix`);
  await until(() => seen.flashes.length > 1, 'flashes');

  const ended = AbortSignal.timeout(1000 * seconds);
  async function every(period, step, fewestTurns = 1) {
    let turn = 0;
    while (await sleep(1000 * period(), true, { signal: ended }).catch(() => false)) await step(turn++);
    // A slow machine still goes through every kind of trouble.
    while (turn < fewestTurns) await step(turn++);
    return turn;
  }
  const warm = AbortSignal.timeout(Math.round((1000 * seconds) / 7));
  const isRushing = () => rushes && !warm.aborted;
  async function rush(step) {
    for (let turn = 0; isRushing(); turn++) await Promise.all([step(turn), sleep(200)]);
  }
  const paced = (period) => () => (isRushing() ? period / 10 : period);
  const edits = editsOf(LOSSY_PATH);
  const samples = [];
  const restartPeriod = Math.min(30, seconds / 3);
  const rushing = Promise.all([
    rush(() => sample(program.child.pid, server.HTTP)),
    ...[0, 1, 2, 3, 4].map((first) => rush((turn) => visit(server, first + turn))),
  ]);
  const [, , editsMade, visits, ...restarts] = await Promise.all([
    rushing,
    every(
      () => Math.min(2, seconds / 60),
      async () => samples.push(await sample(program.child.pid, server.HTTP)),
    ),
    every(
      paced(1),
      async (turn) => {
        const { error } = await server.send({ atomic: true, events: edits[turn % edits.length] });
        if (error) throw new Error(error);
      },
      edits.length,
    ),
    every(paced(2), (turn) => visit(server, turn)),
    every(paced(restartPeriod), (turn) => cameras.rtp.restart(turn % 2 ? 5000 : 200)),
    every(paced(restartPeriod * 1.3), () => cameras.rtsp.restart(2000)),
    // Seldom, so that drift has time to show.
    every(
      () => seconds * 0.7,
      () => cameras.flashing.restart(1000),
    ),
  ]);
  const isWatched = seen.child.exitCode === null;
  const afterWarmUp = ({ time }) => time > seconds / 6;
  const result = {
    done: { frames: seen.frames, edits: editsMade, visits, restarts: restarts.reduce((sum, n) => sum + n) },
    samples: samples.slice(Math.floor(samples.length / 6)),
    pauses: seen.pauses.filter(afterWarmUp),
    lags: lagsOf(seen).filter(afterWarmUp),
    complaints: [...seen.complaints, ...(isWatched ? [] : ['the viewer was disconnected'])],
  };
  await server.run(event('stop'));
  const stopped = await sample(program.child.pid, server.HTTP);
  return { ...result, stopped, exit: await program.kill('SIGTERM') };
}
