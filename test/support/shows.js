import { event } from './server.js';

/** The filter ids of `mixOutput`. */
export const [VIDEO_MIXER, AUDIO_MIXER, VIDEO_ENCODER, AUDIO_ENCODER, TRANSMITTER, DASHER] = [
  1, 2, 3, 4, 5, 6,
];

export const create = (id, type) => event('createFilter', { id, type });

/** A path from `[filter, writer]` through middle filters to `[filter, reader]`. */
export function path(id, [orgFilterId, orgWriterId = -1], midFiltersIds, [dstFilterId, dstReaderId = -1]) {
  return event('createPath', { id, orgFilterId, orgWriterId, midFiltersIds, dstFilterId, dstReaderId });
}

/** Mixers and encoders that go out at `rtsp://…/mix`, and with `dash` also as `/streams/6/mix.mpd`. */
export function mixOutput({ width = 320, height = 180, fps = 30, audioCodec = 'aac', dash = false } = {}) {
  const rtsp = [
    create(VIDEO_MIXER, 'videoMixer'),
    create(AUDIO_MIXER, 'audioMixer'),
    create(VIDEO_ENCODER, 'videoEncoder'),
    create(AUDIO_ENCODER, 'audioEncoder'),
    create(TRANSMITTER, 'transmitter'),
    event('configure', { width, height, fps }, VIDEO_MIXER),
    event('configure', { bitrate: 800, gop: fps }, VIDEO_ENCODER),
    event(
      'configure',
      { codec: audioCodec, sampleRate: 48_000, channels: 2, bitrate: 128_000 },
      AUDIO_ENCODER,
    ),
    path(1, [VIDEO_MIXER], [VIDEO_ENCODER], [TRANSMITTER, 1]),
    path(2, [AUDIO_MIXER], [AUDIO_ENCODER], [TRANSMITTER, 2]),
    event('addRTSPConnection', { id: 1, name: 'mix', readers: [1, 2], txFormat: 'std' }, TRANSMITTER),
  ];
  if (!dash) return rtsp;
  return [
    ...rtsp,
    create(DASHER, 'dasher'),
    event('configure', { folder: 'dash', baseName: 'mix', segDurInSec: 1, maxSeg: 10 }, DASHER),
    path(3, [VIDEO_ENCODER], [], [DASHER, 1]),
    path(4, [AUDIO_ENCODER], [], [DASHER, 2]),
  ];
}

/** Decodes the `video` and `audio` writers of a filter into a mixer channel, at `place` or over all. */
export function mixInput(channel, filterId, { video, audio }, place = {}) {
  const id = 100 + 2 * channel;
  const picture = [
    create(id, 'videoDecoder'),
    path(id, [filterId, video], [id], [VIDEO_MIXER, channel]),
    event('configChannel', { id: channel, enabled: true, ...place }, VIDEO_MIXER),
  ];
  if (audio === undefined) return picture;
  return [
    ...picture,
    create(id + 1, 'audioDecoder'),
    path(id + 1, [filterId, audio], [id + 1], [AUDIO_MIXER, channel]),
  ];
}

/** The rectangle of the nth of four tiles, and the points at their centres. */
export const quarter = (n) => ({ x: (n % 2) / 2, y: Math.floor(n / 2) / 2, width: 0.5, height: 0.5 });
export const QUARTER_CENTRES = [0, 1, 2, 3].map((n) => [quarter(n).x + 0.25, quarter(n).y + 0.25]);
