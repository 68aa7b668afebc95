import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeMediaFile } from '../../support/media-files.js';
import { freeRtpPort } from '../../support/ports.js';
import { rawViewer, udpSocket } from '../../support/rtp.js';
import { event } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { BLUE, configured, MIXER, RED, SOUND, X, Y } from './studio.js';

// Each row sets a studio up, and gives the `params` of its action, what to `look` at in the media, and what
// that is `from` before the action `to` after it. `after` are events that bring the effect out.

const [ENCODER, SENDER, RECEIVER, DECODER] = [20, 21, 22, 23];
const YELLOW_PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAACXBIWXMAAAABAAAAAQBPJcTWAAAAEElEQVR4nGP4/58BiBggFAA70gf5zW9MuAAAAABJRU5ErkJggg==';
const encoding = (params = {}) => configured(ENCODER, 'videoEncoder', { threads: 1, ...params });
const sending = () => [encoding(), create(SENDER, 'transmitter'), path(20, [MIXER], [ENCODER], [SENDER, 1])];
const sendTo = (port) => event('addRTPConnection', { id: 7, readers: [1], ip: '127.0.0.1', port }, SENDER);
const grey = (id) => configured(id, 'effect', { description: 'videobalance brightness=1 saturation=0' });
const sound =
  (params, to, given = []) =>
  (s) => ({ given, params, look: () => s.gains(SOUND), from: '1,1', to });
const picture = (given, params, from, to) => (s) => ({ given, params, look: () => s.color(MIXER), from, to });
const onTop = (id) => [
  path(20, [id], [], [MIXER, 9]),
  event('configChannel', { id: 9, enabled: true, layer: 1 }, MIXER),
];
const redThrough = (...middle) => [
  event('removePath', { id: RED, keep: true }),
  path(RED, [RED, 0], middle, [MIXER, RED]),
  event('configChannel', { id: RED, enabled: true }, MIXER),
];
const decoding = (origin) => [create(DECODER, 'videoDecoder'), path(23, origin, [], [DECODER])];

/** Whether a list is still growing. */
async function grows(list) {
  const { length } = list;
  await sleep(150);
  return list.length > length;
}

const sendingBecomes =
  (to, ...more) =>
  async () => {
    const { port, received } = await udpSocket();
    return { given: [sending(), sendTo(port), more], look: () => grows(received), from: !to, to };
  };

function keyframeGap(notes) {
  const [one, other] = notes.filter(({ keyframe }) => keyframe).slice(-2);
  return other && Math.round((other.pts - one.pts) / 1000);
}

const encoded = (params) => [
  encoding(params),
  create(DECODER, 'videoDecoder'),
  path(20, [MIXER], [ENCODER], [DECODER]),
];

async function received(s) {
  const port = await freeRtpPort();
  const given = [sending(), sendTo(port), create(RECEIVER, 'receiver'), decoding([RECEIVER, port])];
  return { port, given, look: () => s.color(DECODER) };
}

/** L16, whose sample rate is known only from the declared clock rate. */
const clockRateAs = (name) => async (s) => {
  const port = await freeRtpPort();
  return {
    given: [
      configured(X, 'audioEncoder', { codec: 'pcm', sampleRate: 16_000, channels: 1 }),
      [create(SENDER, 'transmitter'), path(20, [SOUND], [X], [SENDER, 1]), sendTo(port)],
      [
        create(RECEIVER, 'receiver'),
        create(DECODER, 'audioDecoder'),
        path(21, [RECEIVER, port], [], [DECODER]),
      ],
    ],
    params: { port, medium: 'audio', codec: 'pcm', bandwidth: 256, channels: 1, [name]: 16_000 },
    look: () => s.notes(DECODER).at(-1)?.rate,
    to: 16_000,
  };
};

const connectionIdAs = (name) => async () => {
  const { port, received } = await udpSocket();
  const params = { [name]: 'feed', readers: [1], ip: '127.0.0.1', port, txFormat: 'std' };
  return { given: sending(), params, look: () => grows(received), from: false, to: true };
};

function packaging(s) {
  const manifest = join(s.mediaRoot, 'out/live.mpd');
  const params = { folder: 'out', baseName: 'live', segDurInSec: 1, maxSeg: 4, minBuffTime: 2 };
  const given = [encoding(), create(X, 'dasher'), path(20, [MIXER], [ENCODER], [X, 3])];
  return { given, params, mpd: () => (existsSync(manifest) ? readFileSync(manifest, 'utf8') : '') };
}

/** `[filter type, filterId, action as it is spelt, row]` */
export const ACTIONS = [
  [
    'pipelineManager',
    0,
    'createFilter',
    (s) => ({
      ...picture([], { id: X, type: 'videoResampler' }, 'red', 'blue')(s),
      after: [path(20, [BLUE, 0], [X], [MIXER, 9]), onTop(X)[1]],
    }),
  ],
  [
    'pipelineManager',
    0,
    'removeFilter',
    async () => {
      const port = await freeRtpPort();
      const isFree = () =>
        udpSocket(port).then(
          () => true,
          () => false,
        );
      return {
        given: [create(X, 'receiver'), event('addSession', { port, codec: 'H264' }, X)],
        params: { id: X },
        look: isFree,
        from: false,
        to: true,
      };
    },
  ],
  [
    'pipelineManager',
    0,
    'createPath',
    picture(
      onTop(X)[1],
      { id: 20, orgFilterId: BLUE, orgWriterId: -1, midFiltersIds: [], dstFilterId: MIXER, dstReaderId: 9 },
      'red',
      'blue',
    ),
  ],
  ['pipelineManager', 0, 'removePath', picture([], { id: RED }, 'red', 'black')],
  [
    'pipelineManager',
    0,
    'insertPathFilter',
    picture(grey(X), { pathId: RED, id: X, position: 0 }, 'red', 'white'),
  ],
  [
    'pipelineManager',
    0,
    'removePathFilter',
    picture([grey(X), redThrough(X)], { pathId: RED, id: X }, 'white', 'red'),
  ],
  [
    'pipelineManager',
    0,
    'replacePathFilter',
    picture(
      [create(X, 'videoResampler'), grey(Y), redThrough(X)],
      { pathId: RED, id: X, newId: Y },
      'red',
      'white',
    ),
  ],
  ['pipelineManager', 0, 'pause', sendingBecomes(false)],
  ['pipelineManager', 0, 'start', sendingBecomes(true, event('pause'))],
  ['pipelineManager', 0, 'stop', (s) => ({ look: () => grows(s.notes(MIXER)), from: true, to: false })],
  [
    'pipelineManager',
    0,
    'getState',
    (s) => ({
      given: encoded(),
      look: (reply) =>
        s.color(DECODER)
          ? `${reply?.filters.find(({ id }) => id === DECODER).inputInfo.width}`
          : 'nothing yet',
      from: 'undefined',
      to: '64',
    }),
  ],

  ...['timestampFreq', 'timesamptFreq', 'timeStampFrequency'].map((name) => [
    'receiver',
    RECEIVER,
    'addSession',
    clockRateAs(name),
  ]),
  [
    'receiver',
    RECEIVER,
    'addSession',
    async (s) => {
      const { port, ...row } = await received(s);
      return {
        ...row,
        params: {
          id: 'a',
          subsessions: [{ port, medium: 'video', codec: 'H264', timeStampFrequency: 90_000 }],
        },
        to: 'red',
      };
    },
  ],
  [
    'receiver',
    RECEIVER,
    'addSession',
    (s) => ({
      given: [
        sending(),
        event('addRTSPConnection', { id: 1, name: 'a', readers: [1] }, SENDER),
        create(RECEIVER, 'receiver'),
        decoding([RECEIVER, 4]),
      ],
      params: {
        id: 'a',
        uri: s.rtspUrl('a'),
        progName: '',
        keepAlive: true,
        transport: 'tcp',
        writers: { video: 4 },
      },
      look: () => s.color(DECODER),
      to: 'red',
    }),
  ],
  [
    'receiver',
    RECEIVER,
    'removeSession',
    async (s) => {
      const { port, given } = await received(s);
      const session = event('addSession', { id: 'a', port, codec: 'H264' }, RECEIVER);
      return {
        given: [given, session],
        params: { id: 'a' },
        look: () => grows(s.notes(DECODER)),
        from: true,
        to: false,
      };
    },
  ],

  ...['id', 'sessionId'].map((name) => ['transmitter', SENDER, 'addRTPConnection', connectionIdAs(name)]),
  [
    'transmitter',
    SENDER,
    'addRTSPConnection',
    (s) => ({
      given: sending(),
      params: { id: 1, name: 'a', readers: [1], txFormat: 'std', info: 'An info', desc: 'A name' },
      async look() {
        const viewer = await rawViewer(s.rtspUrl('a'));
        await viewer.play('RTP/AVP/TCP;unicast;interleaved=0-1');
        return grows(viewer.packets);
      },
      from: false,
      to: true,
    }),
  ],
  ...['id', 'sessionId'].map((name) => [
    'transmitter',
    SENDER,
    'removeConnection',
    async () => {
      const { port, received } = await udpSocket();
      return {
        given: [sending(), sendTo(port)],
        params: { [name]: 7 },
        look: () => grows(received),
        from: true,
        to: false,
      };
    },
  ]),

  [
    'demuxer',
    X,
    'configure',
    async (s) => {
      await makeMediaFile(join(s.mediaRoot, 'clip.mp4'));
      return {
        given: [create(X, 'demuxer'), decoding([X, 0])],
        params: { uri: 'clip.mp4', loop: true },
        look: () => grows(s.notes(DECODER)),
        from: false,
        to: true,
      };
    },
  ],
  ['testSource', RED, 'configure', picture([], { pattern: 'green' }, 'red', 'green')],
  [
    'videoResampler',
    X,
    'configure',
    (s) => ({
      given: [create(X, 'videoResampler'), redThrough(X)],
      params: { width: 32, height: 16, pixelFormat: 2, discartPeriod: 0 },
      look: () => s.size(X),
      from: '64x36',
      to: '32x16',
    }),
  ],
  [
    'videoEncoder',
    ENCODER,
    'configure',
    (s) => ({
      given: encoded({ gop: 5 }),
      params: { gop: 3, preset: 'superfast', annexb: true },
      look: () => keyframeGap(s.notes(ENCODER)),
      from: 100,
      to: 60,
    }),
  ],
  [
    'videoEncoder',
    ENCODER,
    'configure',
    (s) => ({
      given: encoded(),
      params: { codec: 'vp8' },
      look: () => s.codec(ENCODER),
      from: 'video/x-h264',
      to: 'video/x-vp8',
    }),
  ],
  [
    'videoEncoder',
    ENCODER,
    'forceIntra',
    (s) => ({
      given: encoded({ gop: 10_000 }),
      look: () =>
        s.notes(ENCODER).length > 8 &&
        s
          .notes(ENCODER)
          .slice(6)
          .filter(({ keyframe }) => keyframe).length,
      from: 0,
      to: 1,
    }),
  ],
  [
    'videoEncoder',
    ENCODER,
    'gopReferenceTime',
    (s) => {
      const { clock, baseTime } = s.server.manager.topology.stage(MIXER);
      // The first frame at or after each mark is the keyframe, and frames are 20 ms apart.
      const phase = () =>
        Math.floor(
          ((clock.epoch + baseTime + s.notes(ENCODER).findLast(({ keyframe }) => keyframe)?.pts) % 200_000) /
            20_000,
        );
      return {
        given: encoded({ gop: 10_000, gopTime: 200_000 }),
        params: { referenceTime: '100000' },
        look: phase,
        from: 0,
        to: 5,
      };
    },
  ],
  [
    'videoMixer',
    MIXER,
    'configure',
    (s) => ({ params: { width: 96, height: 54 }, look: () => s.size(MIXER), from: '64x36', to: '96x54' }),
  ],
  [
    'videoMixer',
    MIXER,
    'configChannel',
    picture(
      [],
      {
        id: BLUE,
        x: 0.25,
        y: 0.25,
        width: 0.5,
        height: 0.5,
        layer: 1,
        opacity: 1,
        enabled: true,
        fit: 'cover',
      },
      'red',
      'blue',
    ),
  ],
  [
    'videoSplitter',
    X,
    'configCrop',
    (s) => ({
      given: [
        create(X, 'videoSplitter'),
        event('configCrop', { id: 2, x: 0, y: 0, width: 32, height: 32 }, X),
        path(20, [MIXER], [], [X]),
      ],
      params: { id: 2, x: 8, y: 4, width: 24, height: 16, degree: 0 },
      look: () => s.size(X, 2),
      from: '32x32',
      to: '24x16',
    }),
  ],
  [
    'videoSplitter',
    X,
    'configure',
    (s) => ({
      given: [
        create(X, 'videoSplitter'),
        event('configCrop', { id: 2, x: 0, y: 0, width: 32, height: 32 }, X),
        path(20, [MIXER], [], [X]),
      ],
      params: { fTime: 100_000 },
      look: () => s.notes(X, 2).at(-1)?.pts - s.notes(X, 2).at(-2)?.pts,
      from: 20_000,
      to: 100_000,
    }),
  ],
  [
    'effect',
    X,
    'configure',
    picture(
      [create(X, 'effect'), redThrough(X)],
      { description: 'videobalance brightness=1 saturation=0' },
      'red',
      'white',
    ),
  ],
  [
    'text',
    X,
    'configure',
    picture(
      [create(X, 'text'), onTop(X)],
      { text: 'a     b', size: 20, color: '#ffffff', background: '#00ff00' },
      'red',
      'green',
    ),
  ],
  [
    'image',
    X,
    'configure',
    (s) => {
      writeFileSync(join(s.mediaRoot, 'logo.png'), Buffer.from(YELLOW_PNG, 'base64'));
      return picture([create(X, 'image'), onTop(X)], { file: 'logo.png' }, 'red', 'yellow')(s);
    },
  ],

  [
    'audioDecoder',
    Y,
    'configure',
    (s) => ({
      given: [
        configured(X, 'audioEncoder', { codec: 'opus' }),
        create(Y, 'audioDecoder'),
        path(20, [SOUND], [X], [Y]),
      ],
      params: { sampleRate: 16_000, channels: 1, sampleFormat: 'fltp' },
      look: () => `${s.notes(Y).at(-1)?.rate}/${s.notes(Y).at(-1)?.channels}`,
      from: '48000/2',
      to: '16000/1',
    }),
  ],
  [
    'audioEncoder',
    X,
    'configure',
    (s) => ({
      given: [
        configured(X, 'audioEncoder', { codec: 'pcmu' }),
        create(Y, 'audioDecoder'),
        path(20, [SOUND], [X], [Y]),
      ],
      params: { id: 3, codec: 'opus', sampleRate: 48_000, channels: 2, bitrate: 64 },
      look: () => s.codec(X),
      from: 'audio/x-mulaw',
      to: 'audio/x-opus',
    }),
  ],
  ['audioMixer', SOUND, 'changeMasterGain', sound({ gain: 0.5 }, '0.5,0.5')],
  ['audioMixer', SOUND, 'changeMasterVolume', sound({ volume: 0.5 }, '0.5,0.5')],
  ['audioMixer', SOUND, 'changeChannelGain', sound({ id: BLUE, gain: 2 }, '1,2')],
  ['audioMixer', SOUND, 'changeChannelVolume', sound({ id: BLUE, volume: 2 }, '1,2')],
  ['audioMixer', SOUND, 'muteChannel', sound({ id: RED }, '0,1')],
  ['audioMixer', SOUND, 'soloChannel', sound({ id: RED }, '1,0')],
  ['audioMixer', SOUND, 'muteMaster', sound({}, '0,0')],
  [
    'volume',
    X,
    'configure',
    sound({ volume: 0.5 }, '0.5,1', [
      create(X, 'volume'),
      event('insertPathFilter', { pathId: 10 + RED, id: X, position: 0 }),
    ]),
  ],

  [
    'dasher',
    X,
    'configure',
    (s) => {
      const { mpd, ...row } = packaging(s);
      return {
        ...row,
        look: () =>
          /minBufferTime="PT2S"/.test(mpd()) && statSync(join(s.mediaRoot, 'out/live_3_init.m4v')).size > 0,
        from: false,
        to: true,
      };
    },
  ],
  [
    'dasher',
    X,
    'addSegmenter',
    (s) => {
      const { given, params, mpd } = packaging(s);
      return {
        given: [given.slice(0, 2), event('configure', params, X)],
        params: { id: 3 },
        after: given[2],
        look: () => mpd().includes('live_3_'),
        from: false,
        to: true,
      };
    },
  ],
  [
    'dasher',
    X,
    'setBitrate',
    (s) => {
      const { given, params, mpd } = packaging(s);
      return {
        given: [given, event('configure', params, X)],
        params: { id: 3, bitrate: 123_456 },
        look: () => mpd().includes('bandwidth="123456"'),
        from: false,
        to: true,
      };
    },
  ],
  [
    'recorder',
    X,
    'configure',
    (s) => ({
      given: [encoding(), create(X, 'recorder'), path(20, [MIXER], [ENCODER], [X])],
      params: { file: 'take.ts' },
      look: () =>
        readdirSync(s.mediaRoot).some((name) => readFileSync(join(s.mediaRoot, name))[188] === 0x47),
      from: false,
      to: true,
    }),
  ],
];
