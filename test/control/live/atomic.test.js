import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { atomic, colorSource, configured, openResources, runsOf, tap } from '../../support/on-air.js';
import { colorAt } from '../../support/pictures.js';
import { freeRtpPort } from '../../support/ports.js';
import { PPS, rawViewer, rtpPacket, SPS, slice, udpSocket } from '../../support/rtp.js';
import { event, startServer } from '../../support/server.js';
import {
  AUDIO_MIXER,
  create,
  DASHER,
  mixOutput,
  path,
  TRANSMITTER,
  VIDEO_ENCODER,
  VIDEO_MIXER,
} from '../../support/shows.js';
import { colorName } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const [RED, BLUE, GREEN, RECEIVER] = [11, 12, 13, 20];
const MEASURED = ['avgDelay', 'lostBlocs', 'skippedFrames', 'addedDelay', 'subsessionsStats', 'health'];
const settingsOf = ({ filters, paths, paused }) =>
  JSON.parse(
    JSON.stringify({ filters, paths, paused }, (key, value) => (MEASURED.includes(key) ? undefined : value)),
  );

const place = (id, x) => event('configChannel', { id, x, width: 0.5, enabled: true }, VIDEO_MIXER);
const feed = (channel, source, middle = []) =>
  path(10 + channel, [source, 0], middle, [VIDEO_MIXER, channel]);
const unfeed = (channel, keep = true) => event('removePath', { id: 10 + channel, keep });
const FAILING = event('removeFilter', { id: 999 });

/** Red on the left and blue on the right. `picture` has the colours of both halves of each mixed frame. */
async function twoTiles(options) {
  const rig = await startServer();
  await rig.run(mixOutput({ width: 64, height: 36, fps: 50, ...options }));
  await rig.run(colorSource(RED, '#ff0000'), colorSource(BLUE, '#0000ff'), colorSource(GREEN, '#00ff00'));
  await rig.run(feed(1, RED), feed(2, BLUE), place(1, 0), place(2, 0.5));
  const picture = tap(rig.server, VIDEO_MIXER, 1, (frame) =>
    [16, 48].map((x) => colorName(colorAt(frame, x))).join(' '),
  );
  await until(() => picture.seen.at(-1) === 'red blue');
  picture.seen.length = 0;
  await picture.more(1);
  const land = async (...events) => expect((await rig.send(atomic(events))).error).toBeNull();
  return { ...rig, picture, land };
}

async function viewerOf(url) {
  const viewer = await rawViewer(url);
  await viewer.request('DESCRIBE');
  await viewer.play('RTP/AVP/TCP;interleaved=0-1');
  const goesOn = (from = viewer.packets.length) =>
    until(() => viewer.packets.length > from + 2, 'RTP for the viewer');
  await goesOn();
  return { ...viewer, goesOn };
}

/** Waits until a keyframe that is sent to a receiver's port comes out of it. */
async function expectReceiving(server, filterId, port) {
  const [socket, { seen }] = [await udpSocket(), tap(server, filterId, port, () => {})];
  let sequence = 0;
  await until(() => {
    const timestamp = sequence * 200;
    for (const payload of [SPS, PPS, slice({ keyframe: true })])
      socket.send(rtpPacket({ sequence: sequence++, timestamp, payload }), port);
    return seen.length > 0;
  }, `a frame from port ${port}`);
}

describe('an atomic list lands on one frame', () => {
  it.each([
    ['their places', (flipped) => [place(1, flipped ? 0.5 : 0), place(2, flipped ? 0 : 0.5)]],
    [
      'their paths',
      (flipped) => [
        unfeed(1),
        unfeed(2),
        feed(1, flipped ? BLUE : RED),
        feed(2, flipped ? RED : BLUE),
        place(1, 0),
        place(2, 0.5),
      ],
    ],
  ])('when two tiles swap %s', async (_what, swap) => {
    const { picture, land } = await twoTiles();
    const wanted = ['red blue'];
    for (let round = 1; round <= 10; round++) {
      await land(swap(round % 2 === 1));
      wanted.push(round % 2 === 1 ? 'blue red' : 'red blue');
      await until(() => picture.seen.at(-1) === wanted.at(-1));
    }
    expect(runsOf(picture.seen)).toEqual(wanted);
  });

  it('when it gives a filter a new input while that works on a frame of the old one', async () => {
    const { server, run, land, picture } = await twoTiles();
    await run(create(30, 'videoResampler'), event('insertPathFilter', { pathId: 11, id: 30 }));
    let finishFrame;
    const busy = server.manager.topology.stage(30).sinkPad('reader_1').target.parent.src;
    const remove = busy.addProbe((item) =>
      item.type
        ? undefined
        : new Promise((resolve) => {
            finishFrame = resolve;
          }),
    );
    await until(() => finishFrame);
    await land(unfeed(1), unfeed(2), feed(1, BLUE, [30]), feed(2, RED), place(1, 0), place(2, 0.5));
    finishFrame();
    await picture.more(5);
    remove();
    finishFrame();
    await until(() => picture.seen.at(-1) === 'blue red');
    expect(runsOf(picture.seen)).toEqual(['red blue', 'blue red']);
  });

  it('when it puts effects into two paths to a mixer, one of them slow, and changes the layout', async () => {
    const { server, run, land, picture } = await twoTiles();
    const flat = (id, brightness) =>
      configured(id, 'effect', { description: `videobalance brightness=${brightness} saturation=0` });
    await run(flat(31, 1), flat(32, -1));
    const slowExit = server.manager.topology.stage(32).children.find(({ name }) => name === 'writer_1').sink;
    let isSlow = false;
    slowExit.addProbe((item) => {
      if (!isSlow || item.type) return;
      isSlow = false;
      // Long enough for a mixer to take the input for a silent one.
      return sleep(550);
    });
    const wanted = ['red blue'];
    for (let round = 0; round < 4; round++) {
      const inserts = round % 2 === 0;
      isSlow = round === 2;
      const [action, x] = inserts ? ['insertPathFilter', 0.5] : ['removePathFilter', 0];
      wanted.push(inserts ? 'black white' : 'red blue');
      await land(
        [1, 2].map((n) => event(action, { pathId: 10 + n, id: 30 + n, keep: true })),
        place(1, x),
        place(2, 0.5 - x),
      );
      await until(() => picture.seen.at(-1) === wanted.at(-1), wanted.at(-1));
    }
    expect(runsOf(picture.seen)).toEqual(wanted);
  });

  it('when it edits one path twice', async () => {
    const { server, run, send } = await startServer();
    await run(colorSource(1, '#ff0000', { fps: 200 }), create(2, 'videoResampler'), path(1, [1, 0], [], [2]));
    await run(
      configured(3, 'videoResampler', { width: 32, height: 36 }),
      configured(4, 'videoResampler', { width: 16, height: 10 }),
    );
    const sizes = tap(server, 2, 1, ({ width, height }) => `${width}x${height}`);
    for (let round = 0; round < 10; round++) {
      await sizes.more(2);
      const [action, ids] = round % 2 === 0 ? ['insertPathFilter', [3, 4]] : ['removePathFilter', [4, 3]];
      expect(
        (await send(atomic(ids.map((id) => event(action, { pathId: 1, id, keep: true }))))).error,
      ).toBeNull();
    }
    expect([...new Set(sizes.seen)]).toEqual(['64x36', '16x10']);
  });
});

describe('an atomic list that fails', () => {
  const manyChanges = (port) => [
    [place(1, 0.5), event('configure', { background: 'white', width: 128 }, VIDEO_MIXER)],
    [
      event('changeChannelGain', { id: 1, gain: 2 }, AUDIO_MIXER),
      event('removePath', { id: 30, keep: true }),
    ],
    [event('configure', { foreground: '#ffff00' }, RED), event('removePath', { id: 3 })],
    [unfeed(2, false), feed(2, GREEN), feed(5, GREEN), place(2, 0)],
    [configured(30, 'videoResampler', { width: 8 }), event('insertPathFilter', { pathId: 11, id: 30 })],
    [create(RECEIVER, 'receiver'), event('addSession', { port, codec: 'H264' }, RECEIVER)],
    [configured(31, 'dasher', { folder: 'new/deep' }), event('removeConnection', { id: 1 }, TRANSMITTER)],
    [event('addRTSPConnection', { id: 2, name: 'other', readers: [1] }, TRANSMITTER), event('pause')],
    [event('addRTPConnection', { id: 3, ip: '127.0.0.1', port, readers: [1] }, TRANSMITTER)],
    [configured(32, 'recorder', { file: 'take.mp4' }), path(32, [VIDEO_ENCODER], [], [32])],
    [{ ...event('stop'), delay: 1 }],
  ];

  it.each([
    [
      'at its last event',
      () => FAILING,
      /^event 26: removeFilter: there is no filter 999.*nothing was changed/,
    ],
    [
      'during the swap',
      (server) => {
        vi.spyOn(server.manager.topology.stage(40), 'openReader').mockRejectedValueOnce(new Error('no room'));
        return path(40, [GREEN, 0], [], [40]);
      },
      /^createPath: no room \(the list is atomic, so nothing was changed\)/,
    ],
  ])('%s leaves state, picture, viewers, ports and files as they were', async (_when, lastEvent, message) => {
    const { server, run, send, state, picture, mediaRoot, rtspUrl } = await twoTiles({ dash: true });
    await run(
      path(30, [RED, 1], [], [AUDIO_MIXER, 1]),
      event('changeChannelGain', { id: 1, gain: 0.5 }, AUDIO_MIXER),
    );
    await run(
      event('setBitrate', { id: 1, bitrate: 123_000 }, DASHER),
      place(5, 2),
      create(40, 'videoResampler'),
    );
    const [viewer, port] = [await viewerOf(rtspUrl('mix')), await freeRtpPort()];
    const snapshot = async () => [
      settingsOf(await state()),
      server.manager.show(),
      openResources().udp,
      readdirSync(mediaRoot),
    ];
    const before = await snapshot();

    expect(await send(atomic(manyChanges(port), lastEvent(server)))).toMatchObject({
      error: expect.stringMatching(message),
      results: [],
    });
    await Promise.all([picture.more(10), viewer.goesOn()]);
    expect(await snapshot()).toEqual(before);
    expect(runsOf(picture.seen)).toEqual(['red blue']);
    expect((await (await rawViewer(rtspUrl('other'))).request('DESCRIBE')).status).toBe(404);

    // What was taken back is still in working order.
    await run(
      event('configure', { foreground: '#ffff00' }, RED),
      event('configure', { foreground: '#00ffff' }, BLUE),
    );
    await until(() => picture.seen.at(-1) === 'yellow cyan');
    expect((await send(atomic(manyChanges(port).slice(0, -1)))).error).toBeNull();
  });
});

describe('an atomic list hands over', () => {
  const session = (id, port, filterId = RECEIVER, more = {}) =>
    event('addSession', { id, port, codec: 'H264', ...more }, filterId);
  const connection = (id) => event('addRTSPConnection', { id, name: 'mix', readers: [1] }, TRANSMITTER);

  it('a port, from a session or a filter that it removes', async () => {
    const [{ server, run, send, state }, port] = [await startServer(), await freeRtpPort()];
    await run(create(RECEIVER, 'receiver'), session('old', port));
    const { udp } = openResources();
    expect(
      (await send(atomic(event('removeSession', { id: 'old' }, RECEIVER), session('new', port)))).error,
    ).toBeNull();
    expect([(await state()).filters[0].sessions[0].id, openResources().udp]).toEqual(['new', udp]);
    await expectReceiving(server, RECEIVER, port);
    expect(
      (await send(atomic(event('stop'), create(21, 'receiver'), session('third', port, 21)))).error,
    ).toBeNull();
    await expectReceiving(server, 21, port);
  });

  it.each([
    ['a later event fails', (port) => [session('new', port), FAILING], 'no filter 999'],
    [
      'two want it',
      (port) => [session('new', port), create(21, 'receiver'), session('b', port, 21)],
      'in use',
    ],
    [
      'the new session cannot open',
      (port) => [
        session('new', port, RECEIVER, { codec: 'AAC', timestampFreq: 48_000, fmtp: 'sizeLength=999' }),
      ],
      'addSession on filter 20',
    ],
  ])('no port when %s', async (_why, rest, cause) => {
    const [{ server, run, send, state }, port] = [await startServer(), await freeRtpPort()];
    await run(create(RECEIVER, 'receiver'), session('old', port));
    const before = [settingsOf(await state()), openResources().udp];
    expect((await send(atomic(event('removeSession', { id: 'old' }, RECEIVER), rest(port)))).error).toContain(
      cause,
    );
    expect([settingsOf(await state()), openResources().udp]).toEqual(before);
    await expectReceiving(server, RECEIVER, port);
  });

  it('an RTSP name, whose viewers stay if the list fails', async () => {
    const { send, land, state, rtspUrl } = await twoTiles();
    const viewer = await viewerOf(rtspUrl('mix'));
    const again = [event('removeConnection', { id: 1 }, TRANSMITTER), connection(2)];
    expect((await send(atomic(again, FAILING))).error).toContain('no filter 999');
    await viewer.goesOn();
    await land(again);
    await viewerOf(rtspUrl('mix'));
    expect((await state()).filters.find(({ id }) => id === TRANSMITTER).sessions).toMatchObject([
      { id: 2, viewers: 1 },
    ]);
    await land(event('stop'), mixOutput({ width: 64, height: 36 }));
    await viewerOf(rtspUrl('mix'));
  });
});
