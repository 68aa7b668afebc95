import { describe, expect, it } from 'vitest';
import { joinAnnexB, splitAnnexB } from '../../src/protocols/codecs/annex-b.js';
import { PPS, SPS } from '../support/rtp.js';
import { count, FRAME_TIME, filler, fragments, packetsOf, usualPackets, videoFootage } from './footage.js';
import { picturesOf, relaying } from './rtp-rig.js';

const sprop = (...units) => `sprop-parameter-sets=${units.map((unit) => unit.toString('base64'))}`;

/** Relays footage that `packets(frame, index)` cuts up, and expects the viewer to get it exactly. */
async function expectRelayed(footage, packets, { fmtp, extra = [] } = {}) {
  const { sps, pps, frames, lumas } = footage;
  const relay = await relaying({ fmtp });
  // The frame after the last one ends that, where no marker does.
  const after = [{ payload: sps, timestamp: frames.length * 3600, marker: false }];
  const seen = await relay.play([...frames.map(packets), after].map(relay.track.number));
  expect(seen.map(({ units }) => joinAnnexB(units).toString('base64'))).toEqual(
    frames.map(({ slice, keyframe }) =>
      joinAnnexB(keyframe ? [sps, pps, slice, ...extra] : [slice]).toString('base64'),
    ),
  );
  const pictures = await picturesOf(seen);
  expect(pictures.map(({ luma }) => luma)).toEqual(lumas);
  expect(pictures.map(({ pts }) => Math.round(pts / 100))).toEqual(count(frames.length).map((n) => n * 36));
  expect(relay.track.frames.at(-1).caps.toString()).toContain('width=(int)160');
  return relay;
}

describe('parameter sets in SDP', () => {
  it.each([
    ['are missing', ''],
    ['are not base64', 'sprop-parameter-sets=!?,'],
    ['are cut short', sprop(SPS.subarray(0, 5), PPS.subarray(0, 1))],
    ['are stale', sprop(SPS, PPS)],
    ['are stale, and have ids that the stream does not use', sprop(SPS, PPS, Buffer.from('685383f2', 'hex'))],
  ])('%s: those in band go before every keyframe', async (_name, fmtp) => {
    const footage = await videoFootage();
    const onlyOnce = (frame, n) => usualPackets(footage, { ...frame, keyframe: n === 0 });
    const { viewer } = await expectRelayed(footage, onlyOnce, { fmtp });
    expect((await viewer.request('DESCRIBE')).body).toContain(`${sprop(footage.sps, footage.pps)}\r\n`);
  });

  it('are the only ones: they go before every keyframe', async () => {
    const footage = await videoFootage();
    const fmtp = sprop(footage.sps, footage.pps);
    await expectRelayed(footage, ({ slice, ticks }) => packetsOf([slice], ticks), { fmtp });
  });
});

describe('frames end in the right place', () => {
  it.each([
    ['with the marker bit on parameter sets', (packet, isSet) => ({ marker: packet.marker || isSet })],
    ['with no marker bit at all', () => ({ marker: false })],
    [
      "with parameter sets that have the previous frame's timestamp",
      ({ timestamp }, isSet) => (isSet ? { timestamp: timestamp - 3600 } : {}),
    ],
    [
      "with parameter sets that have the previous frame's timestamp and its only marker",
      ({ timestamp }, isSet) => ({ marker: isSet, timestamp: timestamp - (isSet ? 3600 : 0) }),
    ],
  ])('%s', async (_name, change) => {
    const footage = await videoFootage();
    await expectRelayed(footage, (frame) =>
      usualPackets(footage, frame).map((each, index) => ({
        ...each,
        ...change(each, frame.keyframe && index < 2),
      })),
    );
  });
});

it.each([
  ['after the first', 4],
  ['before all', 0],
])('splits SPS, PPS and IDR that share one FU-A, with start codes %s', async (_name, skipped) => {
  const footage = await videoFootage();
  await expectRelayed(footage, ({ slice, keyframe, ticks }) => {
    const units = keyframe ? [footage.sps, footage.pps, slice] : [slice];
    return packetsOf(fragments(joinAnnexB(units).subarray(skipped), 9), ticks);
  });
});

it('gives B-frames rising decoding times, and relays them with their presentation times', async () => {
  const footage = await videoFootage({ bFrames: 3 });
  expect(footage.frames.some(({ ticks }, n) => ticks < footage.frames[n - 1]?.ticks)).toBe(true);
  const { track } = await expectRelayed(footage, (frame) => usualPackets(footage, frame));
  expect(track.frames.filter(({ pts, dts }, n) => dts > pts || dts <= track.frames[n - 1]?.dts)).toEqual([]);
  // Only the first three wait, for the offset to be chosen.
  expect(track.frames.map(({ at }) => at).slice(3)).toEqual(count(27, 3).map((n) => n * FRAME_TIME));
});

it('accepts packets of 64 KiB, and sends none over 1,400 bytes', async () => {
  const footage = await videoFootage();
  const largest = filler(65_507 - 12);
  const { viewer, track } = await expectRelayed(
    footage,
    ({ slice, keyframe, ticks }) =>
      packetsOf(keyframe ? [footage.sps, footage.pps, slice, largest] : [slice], ticks),
    { extra: [largest] },
  );
  expect(splitAnnexB(track.frames[0].data).at(-1).length).toBe(largest.length);
  expect(Math.max(...viewer.packets.map(({ payload }) => 12 + payload.length))).toBe(1400);
});
