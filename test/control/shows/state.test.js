import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SECOND } from '../../../src/core/clock.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { FREE_PORTS, listening, millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { freeRtpPort } from '../../support/ports.js';
import { rawViewer } from '../../support/rtp.js';
import { event, startServer, takenPort } from '../../support/server.js';
import {
  AUDIO_MIXER,
  create,
  DASHER,
  mixInput,
  mixOutput,
  path,
  quarter,
  TRANSMITTER,
  VIDEO_ENCODER,
  VIDEO_MIXER,
} from '../../support/shows.js';
import { until } from '../../support/wait.js';

function saved(name, text) {
  const file = join(scratchFolder(), name);
  if (text !== undefined) writeFileSync(file, typeof text === 'string' ? text : JSON.stringify(text));
  return file;
}

const MEASURED = ['health', 'avgDelay', 'subsessionsStats', 'sdp', 'uri'];
const settingsOf = (state) =>
  JSON.parse(JSON.stringify(state, (key, value) => (MEASURED.includes(key) ? undefined : value)));

it('brings back the same graph, from a file that only its owner can read', async () => {
  const options = { state: saved('state.json'), mediaRoot: scratchFolder() };
  const first = await startServer({ ...options, clock: new ManualClock() });
  const [port, out] = [await freeRtpPort(), await freeRtpPort()];
  const uri = `rtsp://operator:s3cret@127.0.0.1:${await takenPort()}/door`;
  await first.run(
    mixOutput({ dash: true }),
    create(10, 'receiver'),
    event('addSession', { id: 'gone', uri }, 10),
    event('addSession', { id: 'door', uri }, 10),
    event('removeSession', { id: 'gone' }, 10),
    event('addSession', { port, codec: 'H264' }, 10),
    mixInput(1, 10, { video: port }, { ...quarter(1), opacity: 0.5 }),
    mixInput(2, 10, { video: 61002, audio: 61003 }, quarter(2)),
    event('configure', { fps: 15 }, VIDEO_ENCODER),
    event('muteChannel', { id: 2 }, AUDIO_MIXER),
    event('changeMasterVolume', { volume: 0.5 }, AUDIO_MIXER),
    event('setBitrate', { id: 1, bitrate: 900_000 }, DASHER),
    event('addRTPConnection', { id: 'rtp', readers: [1], ip: '127.0.0.1', port: out }, TRANSMITTER),
    // A mixer in the middle of a path, at a reader that would not be chosen again.
    [create(20, 'testSource'), create(21, 'videoMixer'), event('configure', { width: 64, height: 64 }, 21)],
    [path(20, [20, 0], [], [21]), path(21, [20, 0], [21], [VIDEO_MIXER, 3]), event('removePath', { id: 20 })],
  );
  const before = settingsOf(await first.state());
  const text = readFileSync(options.state, 'utf8');
  expect(statSync(options.state).mode & 0o777).toBe(0o600);
  expect(text).toContain('s3cret');
  expect(text).toContain('"writers":{"video":61002,"audio":61003}');
  expect(JSON.stringify(first.server.manager.show())).not.toContain('s3cret');
  await first.server.close();

  const show = saved('show.json', { version: 1, events: [create(99, 'receiver')] });
  const second = await startServer({ ...options, show, clock: new ManualClock() });
  expect(settingsOf(await second.state())).toEqual(before);
  expect(JSON.parse(readFileSync(options.state, 'utf8'))).toEqual(JSON.parse(text));
});

it('keeps what a list did before it failed, and nothing of a failed atomic list', async () => {
  const state = saved('state.json');
  const { send } = await startServer({ state });
  await send({ events: [create(1, 'receiver'), create(1, 'receiver')] });
  await send({ atomic: true, events: [create(2, 'receiver'), create(1, 'receiver')] });
  expect(JSON.parse(readFileSync(state, 'utf8')).events).toEqual([create(1, 'receiver')]);
});

it('counts delays on through the time that it was down', async () => {
  const state = saved('state.json');
  const first = await startServer({ state, clock: new ManualClock() });
  const later = (delay, what) => ({ ...what, delay });
  await first.run(
    create(9, 'videoEncoder'),
    later(5000, event('forceIntra', {}, 9)),
    event('removeFilter', { id: 9 }),
    later(1000, create(1, 'videoEncoder')),
    later(90_000, event('configure', { gop: 3 }, 1)),
    later(20_000, event('configure', { gop: 2 }, 1)),
    later(10_000, event('configure', { gop: 1 }, 1)),
  );
  await first.server.close();
  const savedAt = new Date(Date.now() - 30_000);
  writeFileSync(state, JSON.stringify({ ...JSON.parse(readFileSync(state, 'utf8')), savedAt }));

  const [clock, reports] = [new ManualClock(), []];
  const second = await startServer({ state, clock, onReport: ({ text }) => reports.push(text) });
  expect(reports).toEqual([expect.stringContaining('a delayed event failed: there is no filter 9')]);
  expect((await second.state()).filters).toMatchObject([{ id: 1, gop: 2 }]);
  await clock.advance(61 * SECOND);
  expect((await second.state()).filters).toMatchObject([{ id: 1, gop: 3 }]);
  expect(readFileSync(state, 'utf8')).not.toContain('delay');
});

it.each([
  ['{"version": 1, "events": [{"action": "createFil', 'line 1, column 38: this text has no closing quote'],
  ['', 'it is empty'],
  ['\0\0\0\0', 'line 1, column 1: this is not UTF-8'],
  ['{"version": 2, "graph": {}}', 'line 1, column 13: it is in format 2 from a newer Millrace'],
  ['{"name": "a package"}', 'line 1, column 10: a show has no "name"'],
  [
    '{"version": 1, "events": [\n{"action": "explode"}]}',
    'line 2, column 12: the pipeline manager (no filterId) has no action',
  ],
])('refuses the state file %j, and leaves it as it is', async (text, reason) => {
  const state = saved('state.json', text);
  await expect(startServer({ state })).rejects.toThrow(`${state}: ${reason}`);
  expect(readFileSync(state, 'utf8')).toBe(text);
});

it('says so when the state cannot be written, and writes it with the next change', async () => {
  const folder = join(scratchFolder(), 'states');
  const state = join(folder, 'state.json');
  await expect(startServer({ state })).rejects.toThrow('cannot write the state file');
  mkdirSync(folder);
  const { send, run } = await startServer({ state });
  rmSync(folder, { recursive: true });
  expect((await send(create(1, 'receiver'))).error).toMatch(
    /on air, but a restart would lose it: cannot write/,
  );
  mkdirSync(folder);
  await run(create(2, 'receiver'));
  expect(JSON.parse(readFileSync(state, 'utf8')).events).toHaveLength(2);
});

it('points at the value that a show got wrong, and stores no state of it', async () => {
  const text = `version: 1
events:
  - {action: createFilter, params: {id: 1, type: videoMixer, colour: red}}
  - action: configure
    filterId: 1
    params:
      height: 90
      width: wide
`;
  const [show, state] = [saved('my show.yaml', text), saved('state.json')];
  const { code, stderr } = await millrace(['serve', show, '--state', state, ...FREE_PORTS]).exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(/line 3, column 5: createFilter: the parameter .*colour.* is unknown/);
  expect(stderr).toContain(
    `millrace: ${show}: line 8, column 14: configure on filter 1 (videoMixer): width must be a number`,
  );
  expect(existsSync(state)).toBe(false);
});

it('has every acknowledged change after a SIGKILL in the midst of changes', async () => {
  const state = saved('state.json');
  const acknowledged = [];
  let next = 1;
  for (const killAfter of [5, 13, 22, 0]) {
    const program = millrace(['serve', '--state', state, ...FREE_PORTS]);
    const { send, state: getState } = await listening(program);
    expect((await getState()).filters.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
    const client = async () => {
      for (let id = next++; (await send(create(id, 'receiver'))).error === 'null'; id = next++)
        acknowledged.push(id);
    };
    const goal = acknowledged.length + killAfter;
    const clients = Promise.allSettled([client(), client(), client()]);
    await until(() => acknowledged.length >= goal, 'changes');
    await program.kill('SIGKILL');
    await clients;
  }
  expect(acknowledged.length).toBeGreaterThanOrEqual(40);
});

it("runs the manual's show", async () => {
  const [, text] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/shows.md', 'utf8'));
  const { rtspUrl } = await startServer({ show: saved('show.yaml', text) });
  const viewer = await rawViewer(rtspUrl('bars'));
  expect((await viewer.request('DESCRIBE')).body.toString()).toContain('H264/90000');
  await viewer.play('RTP/AVP/TCP;unicast;interleaved=0-1');
  await until(() => viewer.packets.length > 0, 'packets');
});
