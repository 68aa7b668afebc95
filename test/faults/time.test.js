import { describe, expect, it } from 'vitest';
import { MILLISECOND, SECOND } from '../../src/core/clock.js';
import { AudioDecode, AudioMixer } from '../../src/elements/audio/index.js';
import { FakeSink } from '../../src/elements/flow/fake-sink.js';
import { aacPayload } from '../support/rtp.js';
import { joined, toneLevel, worstClick } from '../support/tones.js';
import { until } from '../support/wait.js';
import { audioFootage, count, packetsOf, TONE, videoFootage } from './footage.js';
import { receiving } from './rtp-rig.js';

/** Each beat is one picture, and one packet of eight AAC frames whose first was captured with it. */
const PACK = 8;
const BEAT = (PACK * 1024 * SECOND) / 48_000;
const beats = (seconds) => Math.round((seconds * SECOND) / BEAT);
const REPORT_BEATS = 12;

/**
 * A camera whose sound comes a beat and a half after its picture, so that only reports can line them up.
 * A test changes its `drift`, its `wallShift` and the `shift` of its timestamps, both in µs.
 */
async function camera({ reports = true, ...state } = {}) {
  const [{ sps, pps, frames }, sound] = [await videoFootage(), await audioFootage()];
  const { clock, pipeline, tracks } = await receiving([{}, { encodingName: 'aac', clockRate: 48_000 }]);
  const [video, audio] = tracks;
  const payload = aacPayload(Array(PACK).fill(sound[6]));
  const self = { drift: 0, shift: 0, wallShift: 1.7e15, ...state, pipeline, video, audio, sent: 0 };
  const halfBeat = () => clock.advance(Math.round((BEAT / 2) * (1 + self.drift)));
  const ticks = (beat, rate) => Math.round(((beat * BEAT + self.shift) * rate) / SECOND);
  const report = (track, rate, beat) =>
    track.report(Math.round(self.wallShift + beat * BEAT), ticks(beat, rate));
  self.run = async (seconds) => {
    await pipeline.setState('playing');
    for (const beat of count(beats(seconds), self.sent)) {
      if (reports && beat % REPORT_BEATS === 0) await report(video, 90_000, beat + 1);
      if (reports && beat % REPORT_BEATS === 5) await report(audio, 48_000, beat + 1);
      await video.send(packetsOf([sps, pps, frames[0].slice], ticks(beat + 1, 90_000)));
      await halfBeat();
      await audio.send([{ payload, timestamp: ticks(beat, 48_000) }]);
      await halfBeat();
      self.sent++;
    }
  };
  /** For each beat, in ms: how far sound is from its picture, and how long it came before its time. */
  self.skews = () =>
    count(self.sent - 1).map((n) => (audio.frames[PACK * (n + 1)].pts - video.frames[n].pts) / MILLISECOND);
  self.margins = () =>
    count(self.sent).map((n) => (audio.frames[PACK * n].pts - audio.frames[PACK * n].at) / MILLISECOND);
  return self;
}

const worst = (values) => Math.max(...values.map(Math.abs));
const stepsOf = (frames) => frames.slice(1).map(({ dts }, index) => dts - frames[index].dts);

function expectAllInOrder({ video, audio, sent }) {
  expect([video.frames.length, audio.frames.length]).toEqual([sent, PACK * sent]);
  for (const { frames } of [video, audio]) expect(Math.min(...stepsOf(frames))).toBeGreaterThan(0);
}

describe('sound and picture stay together, and on the clock,', () => {
  const reboot = (track) => Object.assign(track, { ssrc: 2, sequence: 40_000 });
  it.each([
    ['a small step back in time', { shift: -300 * MILLISECOND }],
    ['a large jump forward', { shift: 3600 * SECOND }],
    ['a large jump back', { shift: -3600 * SECOND }],
    ['a reboot with a new SSRC', { shift: 12_345 * SECOND, wallShift: 60 * SECOND }, reboot],
    [
      'a reboot with the same SSRC',
      { shift: 12_345 * SECOND },
      (track) => Object.assign(track, { sequence: 40_000 }),
    ],
  ])('after %s', async (_name, change, restart = () => {}) => {
    const sender = await camera();
    await sender.run(5);
    const [usualMargin] = sender.margins().slice(-1);
    Object.assign(sender, change);
    for (const track of [sender.video, sender.audio]) restart(track);
    await sender.run(12);
    expectAllInOrder(sender);
    expect(worst(sender.skews().slice(-beats(4)))).toBeLessThan(5);
    expect(
      worst(
        sender
          .margins()
          .slice(-beats(4))
          .map((margin) => margin - usualMargin),
      ),
    ).toBeLessThan(40);
  });

  it.each([
    ["while the camera's wall clock is set forward", {}, 700 * MILLISECOND],
    ["while the camera's wall clock is set back by years", {}, -1e14],
    // NTP's seconds run out on 7 February 2036.
    ['while the time in reports wraps', { wallShift: (2 ** 32 - 2_208_988_800 - 6) * SECOND }, 0],
    ['while timestamps wrap between a report and its packets', { shift: -4.3 * SECOND }, 0],
  ])('%s', async (_name, state, step) => {
    const sender = await camera(state);
    await sender.run(4);
    sender.wallShift += step;
    await sender.run(8);
    expectAllInOrder(sender);
    expect(worst(sender.skews().slice(beats(2)))).toBeLessThan(5);
    expect(worst(stepsOf(sender.video.frames.slice(beats(2))).map((each) => each - BEAT))).toBeLessThan(
      MILLISECOND,
    );
  });
});

/** Decodes a track into a live mix. Returns how to get the samples so far. */
function mixOf({ pipeline, audio }) {
  const [decoder, mixer] = [new AudioDecode(), new AudioMixer({ outputBufferDuration: 200e6 })];
  const [sink, runs] = [new FakeSink({ async: false }), []];
  pipeline.add(decoder, mixer, sink);
  audio.tee.link(decoder).link(mixer).link(sink);
  sink.on('handoff', (frame) => runs.push(frame.plane(0).slice()));
  return () => joined(runs);
}

it.each([
  ['slow, with reports', 200e-6, true],
  ['fast, without reports', -200e-6, false],
])(
  "follows a sender's clock that is 200 ppm %s: no click, no growing delay, no drift",
  async (_name, drift, reports) => {
    const sender = await camera({ drift, reports });
    const samples = mixOf(sender);
    // The decoder opens in real time, and the clock must not run away from it.
    await sender.run(1);
    await until(() => sender.audio.frames.length === PACK * sender.sent, 'the decoder');
    // Long enough to drift further than the 40 ms that anything downstream tolerates.
    await sender.run(240);
    expectAllInOrder(sender);
    const spread = (values) => Math.max(...values.slice(beats(5))) - Math.min(...values.slice(beats(5)));
    expect(spread(sender.skews())).toBeLessThan(5);
    expect(spread(sender.margins())).toBeLessThan(12);
    const heard = samples().subarray(5 * 48_000);
    expect(heard.length).toBeGreaterThan(230 * 48_000);
    expect(toneLevel(heard.subarray(-48_000), TONE)).toBeCloseTo(0.5, 1);
    expect(worstClick(heard, TONE)).toBeLessThan(0.02);
  },
);
