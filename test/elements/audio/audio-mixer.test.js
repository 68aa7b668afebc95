import { expect, test } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { AudioMixer, AudioTestSrc } from '../../../src/elements/audio/index.js';
import { CapsFilter } from '../../../src/elements/flow/index.js';
import { Feed, frameOf, framesOf, recordedPipeline } from '../../support/audio.js';
import { beepOnsets, peak, sine, toneLevel, worstClick } from '../../support/tones.js';

function addInput(pipeline, mixer, source) {
  const pad = mixer.requestPad('sink_%u');
  pipeline.add(source);
  source.srcPad().link(pad);
  return pad;
}

test('in a file pipeline it waits for every input and loses nothing', async () => {
  const mixer = new AudioMixer();
  const { pipeline, recording } = recordedPipeline([mixer]);
  const [long, slow] = [new Feed(), new Feed()];
  addInput(pipeline, mixer, long);
  addInput(pipeline, mixer, slow).set({ volume: 0.5 });
  const done = pipeline.run();
  await pipeline.waitForState();
  const [left, right] = [sine(440, 48_123), sine(660, 48_123)];
  const sent = long.send(...framesOf([left, right], 48_000), { type: 'eos' });
  await new ManualClock().advance(0);
  expect(recording.frames).toEqual([]);
  await slow.send(...framesOf([sine(1000, 2000, { rate: 8000 })], 8000, { start: 250_000 }), { type: 'eos' });
  await Promise.all([sent, done]);

  const mixed = recording.played(1);
  expect(mixed.length).toBe(48_123);
  const added = mixed.map((sample, index) => sample - right[index]);
  expect(beepOnsets(added)).toEqual([expect.closeTo(0.25, 3)]);
  expect(toneLevel(added.subarray(12_000, 24_000), 1000)).toBeCloseTo(0.25, 2);
  expect(peak(added.subarray(23_950, 24_000))).toBeGreaterThan(0.2);
  expect(peak(added.subarray(24_000))).toBe(0);
});

test('it gives the form that downstream asks for', async () => {
  const mixer = new AudioMixer();
  const caps = 'audio/x-raw, format=S16LE, layout=interleaved, rate=16000, channels=1';
  const { pipeline, recording } = recordedPipeline([mixer, new CapsFilter({ caps })]);
  for (const freq of [300, 700]) {
    addInput(
      pipeline,
      mixer,
      new AudioTestSrc({ freq, volume: 0.25, numBuffers: 10, samplesperbuffer: 4410 }),
    );
  }
  await pipeline.run();
  expect(recording.samples().length).toBe(16_000);
  for (const freq of [300, 700])
    expect(toneLevel(recording.samples(), freq, 16_000) / 32_768).toBeCloseTo(0.25, 2);
});

test('live, it runs on the clock with no input, and inputs come and go', async () => {
  const clock = new ManualClock();
  const mixer = new AudioMixer({ forceLive: true, latency: 50e6 });
  const { pipeline, recording, errors } = recordedPipeline([mixer], { clock });
  await pipeline.setState('playing');
  await clock.advance(250_000);
  expect(recording.samples().length).toBe(9600);

  const source = new AudioTestSrc({ isLive: true, volume: 0.5 });
  const pad = addInput(pipeline, mixer, source);
  await source.syncStateWithParent();
  await clock.advance(500_000);
  pad.set({ mute: true });
  await clock.advance(200_000);
  pad.set({ mute: false });
  await clock.advance(200_000);
  await source.setState('null');
  mixer.releasePad(pad);
  await clock.advance(200_000);

  const output = recording.played();
  const part = (from, to) => output.subarray(from * 48_000, to * 48_000);
  expect(output.length).toBe(1.3 * 48_000);
  expect(beepOnsets(output, 48_000, { threshold: 0.01 })).toEqual(
    [0.25, 0.9].map((time) => expect.closeTo(time, 2)),
  );
  expect(toneLevel(part(0.3, 0.7), 440)).toBeCloseTo(0.5, 2);
  expect(peak(part(0.75, 0.9))).toBe(0);
  expect(worstClick(part(0.26, 1.09), 440)).toBeLessThan(0.002);
  expect(peak(part(1.15, 1.3))).toBe(0);
  expect(errors).toEqual([]);
  await pipeline.setState('null');
  expect(clock.pending).toBe(0);
});

test('live, sound that arrives early is played at its timestamp, to its end', async () => {
  const clock = new ManualClock();
  const [feed, mixer] = [new Feed({ live: true }), new AudioMixer({ latency: 30e6 })];
  const { pipeline, recording } = recordedPipeline([feed, mixer], { clock });
  const done = pipeline.run();
  await pipeline.waitForState();
  await feed.send(frameOf([sine(1000, 4800)], 48_000, { pts: 333_000 }), { type: 'eos' });
  await clock.advance(600_000);
  await done;
  expect(beepOnsets(recording.played())).toEqual([expect.closeTo(0.333, 3)]);
  expect(recording.played().length).toBeGreaterThanOrEqual(0.433 * 48_000);
});

test('it starts again from a seek', async () => {
  const mixer = new AudioMixer();
  const source = new AudioTestSrc({ wave: 'ticks' });
  const { pipeline, recording } = recordedPipeline([source, mixer]);
  await pipeline.setState('paused');
  await pipeline.seek(750_000, 1_500_000);
  await pipeline.run();
  expect(beepOnsets(recording.played(), 44_100)).toEqual([expect.closeTo(0.25, 3)]);
});
