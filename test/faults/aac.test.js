import { expect, it } from 'vitest';
import { decodeAll } from '../support/media-files.js';
import { aacPayload } from '../support/rtp.js';
import { toneLevel } from '../support/tones.js';
import { audioFootage, count, TONE } from './footage.js';
import { receiving } from './rtp-rig.js';

const USUAL = 'mode=AAC-hbr;sizelength=13;indexlength=3;indexdeltalength=3;config=1190';

/** AU headers of `width` bits, with the size in the first `sizeLength`. */
function withHeaders(sizeLength, width) {
  return (frames) => {
    const bits = frames
      .map(({ length }) => length.toString(2).padStart(sizeLength, '0').padEnd(width, '0'))
      .join('');
    const bytes = bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2));
    return [Buffer.concat([Buffer.of(0, bits.length, ...bytes), ...frames])];
  };
}

function adts(frame) {
  const header = Buffer.from('fff14c80001ffc', 'hex');
  header.writeUInt16BE(((7 + frame.length) << 5) | 0x1f, 4);
  return Buffer.concat([header, frame]);
}

const whole = (frames) => [aacPayload(frames)];
function inThirds([frame]) {
  const [header, step] = [aacPayload([frame]).subarray(0, 4), Math.ceil(frame.length / 3)];
  return count(3).map((n) => Buffer.concat([header, frame.subarray(n * step, (n + 1) * step)]));
}

it.each([
  ['only sizeLength, and headers of that length', 'sizeLength=13', 3, withHeaders(13, 13)],
  ['only sizeLength, and the usual headers', 'sizeLength=13', 3, whole],
  [
    'odd letter case',
    'SizeLength=10; INDEXLENGTH=2; IndexDeltaLength=2; Config=1190',
    2,
    withHeaders(10, 12),
  ],
  ['several frames a packet', USUAL, 4, whole],
  ['fragmented frames', USUAL, 1, inThirds],
  ['ADTS headers inside', USUAL, 2, (frames) => whole(frames.map(adts))],
  ['ADTS headers inside fragments', USUAL, 1, (frames) => inThirds(frames.map(adts))],
  [
    'several ADTS frames as one unit, and a wrong config',
    'config=1408',
    3,
    (frames) => whole([Buffer.concat(frames.map(adts))]),
  ],
])('reads AAC with %s', async (_name, fmtp, perPacket, payloadsOf) => {
  const sound = await audioFootage();
  const { clock, pipeline, tracks } = await receiving([
    { encodingName: 'mpeg4-Generic', clockRate: 48_000, fmtp },
  ]);
  await pipeline.setState('playing');
  const [{ send, frames }] = tracks;
  for (let n = 0; n < sound.length; n += perPacket) {
    const payloads = payloadsOf(sound.slice(n, n + perPacket));
    await send(
      payloads.map((payload) => ({ payload, timestamp: n * 1024, marker: payload === payloads.at(-1) })),
    );
    await clock.advance(Math.round((perPacket * 1024) / 0.048));
  }
  expect(frames.map(({ data }) => data)).toEqual(sound);
  expect(frames.map(({ pts }) => Math.round(((pts - frames[0].pts) * 0.048) / 64) / 16)).toEqual(
    count(sound.length),
  );
  expect(toneLevel((await decodeAll(frames)).samples.slice(2048), TONE)).toBeCloseTo(0.5, 1);
});
