import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildSenderReport, parseRtcp } from '../../src/protocols/rtcp/rtcp.js';
import { RtpReceiver, readableMedia } from '../../src/transport/rtp/rtp-receiver.js';
import { DecodeOrder } from '../../src/transport/time/decode-order.js';
import { SenderSync } from '../../src/transport/time/sender-sync.js';
import { aacPayload, PPS, rtpPacket, SPS, slice } from '../support/rtp.js';
import { ScriptClock } from './script-clock.js';

const MS = 1000;
const AAC_FRAME = (1024 / 48000) * 1e6;

function rig() {
  const clock = new ScriptClock();
  const sync = new SenderSync();
  function track(encoding, { session, host = 'camera' } = {}) {
    const parameters = { 'sprop-parameter-sets': `${SPS.toString('base64')},${PPS.toString('base64')}` };
    const media = readableMedia({ encoding, clockRate: encoding === 'aac' ? 48000 : 0, parameters });
    const frames = [];
    const receiver = new RtpReceiver({
      clock,
      sync,
      medium: media.medium,
      onFrame: (frame) => frames.push({ ...frame, at: clock.now() }),
    });
    receiver.start({ media, latency: 50 * MS, session });
    const send = (time, packet) => clock.schedule(time, () => receiver.receiveRtp(rtpPacket(packet), host));
    const report = (time, wallTime, timestamp) =>
      clock.schedule(time, () =>
        receiver.receiveRtcp(buildSenderReport(1, 'x', { wallTime, timestamp, packets: 0, octets: 0 })),
      );
    return { receiver, frames, send, report };
  }
  return { clock, track };
}

/** Sends frame `n` of a 25 fps video whose counters are about to wrap. */
function sendPicture(video, n, time = n * 40 * MS, changes = {}) {
  const payload = slice({ keyframe: true, mark: 1 + (n % 255) });
  video.send(time, { sequence: 65530 + n, timestamp: -20_000 + n * 3600, payload, ...changes });
}

const count = (length) => [...Array(length).keys()];
const numbers = (frames) => frames.map(({ data }) => data.at(-1) - 1);
const steps = (frames) => frames.slice(1).map((frame, index) => frame.pts - frames[index].pts);

describe('packets', () => {
  it('come out once and in order, through reordering, duplicates and wraps', () => {
    fc.assert(
      fc.property(
        fc.array(fc.array(fc.nat(85), { minLength: 1, maxLength: 2 }), { minLength: 30, maxLength: 30 }),
        (delays) => {
          const { clock, track } = rig();
          const video = track('h264');
          sendPicture(video, 0);
          for (const [index, copies] of delays.entries()) {
            for (const delay of copies) sendPicture(video, index + 1, (40 * (index + 1) + delay) * MS);
          }
          clock.runUntil(5e6);
          expect(numbers(video.frames)).toEqual(count(31));
        },
      ),
      { numRuns: 50 },
    );
  });

  it('wait only behind a gap, and no longer than the latency', () => {
    const { clock, track } = rig();
    const video = track('h264');
    for (const n of count(200)) if (n % 20 !== 10) sendPicture(video, n);
    video.send(300 * MS, { ssrc: 99, payload: slice() });
    clock.runUntil(9e6);
    expect(video.frames.slice(9, 13).map(({ at, discont }) => [at / MS, discont])).toEqual([
      [360, false],
      [490, true],
      [490, false],
      [520, false],
    ]);
    expect(video.receiver.stats).toMatchObject({
      packets: 190,
      lost: 10,
      discarded: 1,
      loss: { mean: 0.05 },
    });
    expect(parseRtcp(video.receiver.report())[0].blocks).toMatchObject([
      { fractionLost: 12, packetsLost: 10, highestSequence: 65729 },
    ]);
  });
});

describe('time', () => {
  it('adds no delay to video alone, even after an opening burst', () => {
    const { clock, track } = rig();
    const [video, unrelated] = [track('h264'), track('aac', { host: 'other' })];
    for (const n of count(100)) sendPicture(video, n, Math.max(n, 25) * 40 * MS);
    for (const n of count(9))
      unrelated.send(n * 20 * AAC_FRAME, {
        sequence: n,
        timestamp: n * 20 * 1024,
        payload: aacPayload(count(20).map(() => Buffer.of(1))),
      });
    clock.runUntil(9e6);
    expect(new Set(steps(video.frames))).toEqual(new Set([40 * MS]));
    expect(video.frames.at(-1).pts).toBe(video.frames.at(-1).at);
  });

  it.each([
    ['a new SSRC', { ssrc: 2, timestamp: 5e8 }],
    ['a jump forward', { timestamp: 5e8 }],
    ['a jump back', { timestamp: -5e8 }],
    ['a small step back', { timestamp: -30_000 }],
    ['a restart with the same SSRC', { timestamp: 5e8, sequence: 65000 }],
  ])('goes on with the clock after %s', (_name, { timestamp, sequence = 65530, ssrc }) => {
    const { clock, track } = rig();
    const video = track('h264');
    for (const n of count(250))
      sendPicture(
        video,
        n,
        undefined,
        n < 25 ? {} : { ssrc, sequence: sequence + n, timestamp: timestamp + n * 3600 },
      );
    clock.runUntil(11e6);
    expect(numbers(video.frames)).toEqual(count(250));
    expect(Math.min(...steps(video.frames))).toBeGreaterThan(0);
    expect(Math.abs(video.frames.at(-1).pts - video.frames.at(-1).at)).toBeLessThan(5 * MS);
  });

  /** A camera whose sound comes eight frames to a packet, and 100 ms late besides. */
  function camera({ seconds, drift = 0, evidence, session }) {
    const { clock, track } = rig();
    const [video, audio] = [track('h264', { session }), track('aac', { session })];
    const payload = aacPayload(count(8).map(() => Buffer.of(1)));
    const local = (time) => time * (1 + drift);
    if (evidence === 'RTP-Info') {
      video.receiver.setPlayTimestamp(-20_000 >>> 0);
      audio.receiver.setPlayTimestamp(777);
    }
    for (let second = 0, picture = 0, pack = 0; second < seconds; second++) {
      if (evidence === 'reports' && second % 5 === 0) {
        video.report(local(second * 1e6), 1.7e15 + second * 1e6, -20_000 + second * 90_000);
        audio.report(local(second * 1e6), 1.7e15 + second * 1e6, 777 + second * 48_000);
      }
      for (; picture < 25 * (second + 1); picture++) sendPicture(video, picture, local(picture * 40 * MS));
      for (; pack * 8 * AAC_FRAME < (second + 1) * 1e6; pack++) {
        audio.send(local((pack + 1) * 8 * AAC_FRAME + 100 * MS), {
          sequence: pack,
          timestamp: 777 + pack * 8192,
          payload,
        });
      }
      clock.runUntil(local((second + 0.9) * 1e6));
    }
    // Picture 8n and audio frame 15n were captured together.
    const n = Math.floor(audio.frames.length / 15) - 1;
    return { video, audio, skew: audio.frames[15 * n].pts - video.frames[8 * n].pts };
  }

  it.each([
    { evidence: 'reports', session: {} },
    { evidence: 'reports', session: undefined },
    { evidence: 'RTP-Info', session: {} },
  ])('delays video to match late sound, by $evidence, with session $session', (options) => {
    const { audio, skew } = camera({ seconds: 3, ...options });
    expect(Math.abs(skew)).toBeLessThan(MS);
    const margins = audio.frames.slice(8).map(({ pts, at }) => pts - at);
    expect(Math.abs(Math.min(...margins))).toBeLessThan(4 * MS);
  });

  it.each([
    { drift: 2e-4, evidence: 'reports' },
    { drift: -2e-4, evidence: 'reports' },
    { drift: 2e-4, evidence: 'RTP-Info' },
  ])('follows a clock that is off by $drift without a step, by $evidence', (options) => {
    const { audio, skew } = camera({ seconds: 400, session: {}, ...options });
    expect(Math.abs(skew)).toBeLessThan(8 * MS);
    expect(steps(audio.frames).filter((step) => Math.abs(step - AAC_FRAME) > 300)).toEqual([]);
    expect(Math.abs(Math.min(...audio.frames.slice(-50).map(({ pts, at }) => pts - at)))).toBeLessThan(
      12 * MS,
    );
  });

  it('keeps no delay from one stall', () => {
    const { clock, track } = rig();
    const audio = track('aac');
    for (const n of count(400)) {
      audio.send((n > 100 && n < 170 ? 170 : n) * AAC_FRAME, {
        sequence: n,
        timestamp: n * 1024,
        payload: aacPayload([Buffer.of(1)]),
      });
    }
    clock.runUntil(9e6);
    expect(Math.abs(audio.frames.at(-1).pts - audio.frames.at(-1).at)).toBeLessThan(4 * MS);
  });

  it.each([2, 'unknown'])('derives decoding times for B-frames of depth %s', (depth) => {
    const order = new DecodeOrder();
    const shown = [0, ...count(9).flatMap((group) => [4, 2, 1, 3].map((n) => 4 * group + n))].map(
      (n) => n * 40 * MS,
    );
    const decoded = shown.map((pts) => order.next(pts, depth));
    expect(decoded.filter((dts, index) => dts > shown[index])).toEqual([]);
    expect(decoded.slice(10)).toEqual(count(27).map((n) => (n + 8) * 40 * MS));
  });
});
