import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished } from 'vitest';
import { liveBufferCount } from '../../src/core/buffer.js';
import { SECOND } from '../../src/core/clock.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { freeRtpPort } from '../support/ports.js';
import { event, startServer } from '../support/server.js';
import {
  AUDIO_ENCODER,
  create,
  DASHER,
  mixInput,
  mixOutput,
  path,
  TRANSMITTER,
  VIDEO_ENCODER,
  VIDEO_MIXER,
} from '../support/shows.js';
import { until } from '../support/wait.js';

const idsOf = (list) => list.map(({ id }) => id);
const rtpSession = (port) => ({ port, medium: 'video', codec: 'H264', timestampFreq: 90_000 });

describe('replies', () => {
  it('say "null" to a bare event and null to a list', async () => {
    const { send } = await startServer();
    expect(await send(create(1, 'videoMixer'))).toEqual({ error: 'null' });
    expect(await send({ events: [create(2, 'videoMixer')] })).toEqual({
      error: null,
      results: [{ action: 'createFilter', error: null }],
    });
  });

  it('end a list at its first failure, and keep what ran before', async () => {
    const { send, state } = await startServer();
    const reply = await send({ events: [create(1, 'videoMixer'), create(1, 'dasher'), create(2, 'dasher')] });
    expect(reply.error).toBe('event 2: createFilter: the id 1 is already used by filter 1 (videoMixer)');
    expect(reply.results).toHaveLength(2);
    expect(idsOf((await state()).filters)).toEqual([1]);
  });

  it('take other spellings, keep what is left out, and name what they ignore', async () => {
    const { run, send, state } = await startServer();
    await run(create('1', 'videoEncoder'), event('configure', { gop: 50 }, 1));
    const reply = await send({ action: 'configure', filter_id: '1', params: { bitrate: '900', colour: 1 } });
    expect(reply.warnings).toEqual(['configure: the parameter "colour" is unknown and was ignored']);
    expect((await state()).filters[0]).toMatchObject({ bitrate: 900, gop: 50, role: 'regular' });
  });
});

it('refuses a bad command with its cause, and changes nothing', async () => {
  const { run, send, state } = await startServer({ clock: new ManualClock() });
  const [free, taken] = [await freeRtpPort(), await freeRtpPort()];
  const holder = createSocket('udp4').bind(taken, '127.0.0.1');
  await once(holder, 'listening');
  onTestFinished(() => holder.close());
  await run(
    mixOutput(),
    create(7, 'receiver'),
    create(8, 'audioEncoder'),
    create(9, 'videoResampler'),
    create(10, 'videoDecoder'),
  );
  const settings = async () =>
    JSON.stringify(await state(), (key, value) =>
      ['avgDelay', 'subsessionsStats'].includes(key) ? 0 : value,
    );
  const before = await settings();

  for (const [request, cause] of [
    ['{"action": "getState", params}', /JSON/],
    ['[1]', /must be a JSON object/],
    [{ params: {} }, /action is missing/],
    [event('createFiltre'), /no action "createFiltre"; did you mean "createFilter"\?/],
    [event('constructor', {}, VIDEO_MIXER), /filter 1 \(videoMixer\) has no action "constructor"/],
    [event('configure', {}, 99), /there is no filter 99/],
    [create(20, 'videoMixr'), /no filter type "videoMixr"; did you mean "videoMixer"\?/],
    [create(0, 'videoMixer'), /id must be at least 1, not 0/],
    [
      event('configure', { height: 90, width: 'wide' }, VIDEO_MIXER),
      /filter 1 \(videoMixer\): width must be a number, not "wide"/,
    ],
    [event('removeFilter', { id: VIDEO_ENCODER }), /filter 3 \(videoEncoder\) is used by path 1/],
    [
      event('addSession', { subsessions: [rtpSession(free), rtpSession(taken)] }, 7),
      new RegExp(`${taken}.*in use`),
    ],
    [
      path(9, [VIDEO_MIXER], [9], [8]),
      /filter 9 \(videoResampler\) gives raw video, but filter 8 \(audioEncoder\) takes raw audio/,
    ],
    [path(9, [VIDEO_ENCODER], [10, 9], [VIDEO_MIXER]), /would close a cycle/],
    [path(9, [VIDEO_MIXER], [9, 9], [VIDEO_ENCODER]), /would close a cycle/],
    [
      path(9, [AUDIO_ENCODER], [], [TRANSMITTER, 1]),
      /reader 1 of filter 5 \(transmitter\) is already fed by path 1/,
    ],
    [path(9, [TRANSMITTER], [], [9]), /filter 5 \(transmitter\) has no writer/],
    [path(1, [VIDEO_MIXER], [], [9]), /already a path 1/],
    [
      event('addRTSPConnection', { id: 2, name: 'a', readers: [1], user: 'a', password: '***' }, TRANSMITTER),
      /as in a downloaded show/,
    ],
    [{ ...event('configure', { fps: -1 }, VIDEO_MIXER), delay: 50 }, /fps must be/],
  ]) {
    expect((await send(request)).error).toMatch(cause);
    expect(await settings()).toBe(before);
  }
  await run(event('addSession', rtpSession(free), 7));
});

it('removes with a path the filters that no other path uses, unless told to keep them', async () => {
  const { run, state } = await startServer({ clock: new ManualClock() });
  await run(mixOutput({ dash: true }));
  expect((await state()).paths[0]).toMatchObject({
    id: 1,
    originFilter: VIDEO_MIXER,
    originWriter: 1,
    filters: [VIDEO_ENCODER],
    destinationFilter: TRANSMITTER,
    destinationReader: 1,
    lostBlocs: 0,
  });
  await run(event('removePath', { id: 1 }), event('removePath', { id: 77 }));
  expect(idsOf((await state()).filters)).toEqual([2, 3, 4, 5, 6]);
  await run(event('removePath', { id: 2, keep: true }));
  expect(idsOf((await state()).filters)).toEqual([2, 3, 4, 5, 6]);
  await run(event('removeFilter', { id: TRANSMITTER }), event('removePath', { id: 3 }));
  expect(idsOf((await state()).filters)).toEqual([2, 4, 6]);
});

it('runs a delayed event when it is due, unless `stop` comes first', async () => {
  const clock = new ManualClock();
  const { run, state } = await startServer({ clock });
  const timersOfEmptyServer = clock.pending;
  await run(
    { ...create(1, 'videoEncoder'), delay: 1000 },
    { ...event('configure', { gop: 7 }, 1), delay: 2000 },
  );
  await run({ ...create(2, 'videoEncoder'), delay: 3000 });
  await clock.advance(SECOND - 1);
  expect((await state()).filters).toEqual([]);
  await clock.advance(SECOND + 1);
  expect((await state()).filters).toMatchObject([{ id: 1, gop: 7 }]);
  await run(event('stop'));
  expect(clock.pending).toBe(timersOfEmptyServer);
  await clock.advance(5 * SECOND);
  expect((await state()).filters).toEqual([]);
});

it('leaves no frame, socket or timer after `stop`, and takes the same graph again', async () => {
  const { server, httpUrl } = await startServer();
  const run = async (...events) => {
    const reply = await server.manager.execute({ events: events.flat(2) });
    expect(reply.error).toBe(null);
    return reply;
  };
  const resources = () =>
    process.getActiveResourcesInfo().filter((kind) => /UDP|Timeout|Immediate/.test(kind));
  const before = resources().length;
  const port = await freeRtpPort();
  for (const round of [1, 2]) {
    await run(
      mixOutput({ dash: true }),
      [
        create(10, 'testSource'),
        create(11, 'videoEncoder'),
        create(12, 'transmitter'),
        create(13, 'receiver'),
      ],
      event('configure', { width: 160, height: 90 }, 10),
      path(10, [10, 0], [11], [12, 1]),
      path(11, [10, 1], [], [2]),
      event('addSession', rtpSession(port), 13),
      event('addRTPConnection', { id: round, readers: [1], ip: '127.0.0.1', port }, 12),
      mixInput(1, 13, { video: port }),
    );
    const decoded = async () => (await run(event('getState'))).filters.find(({ id }) => id === 102).inputInfo;
    await until(async () => (await decoded()).width === 160, 'a decoded frame');
    await until(async () => (await fetch(httpUrl(`/streams/${DASHER}/mix.mpd`))).ok, 'a manifest');
    expect(liveBufferCount()).toBeGreaterThan(0);
    expect(resources().length).toBeGreaterThan(before);

    await run(event('stop'));
    expect(liveBufferCount()).toBe(0);
    expect(await run(event('getState'))).toMatchObject({ filters: [], paths: [] });
    await until(() => resources().length <= before, 'sockets and timers to close', 2000);
  }
});
