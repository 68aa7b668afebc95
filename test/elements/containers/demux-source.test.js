import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { DemuxSource } from '../../../src/elements/containers/index.js';
import { FakeSink } from '../../../src/elements/flow/index.js';
import { scratchFolder } from '../../support/folders.js';
import { decodeAll, makeMediaFile } from '../../support/media-files.js';
import { pipelineOf } from '../../support/pipelines.js';
import { beepOnsets } from '../../support/tones.js';
import { until } from '../../support/wait.js';

const make = (options) => makeMediaFile(join(scratchFolder(), 'a file.mp4'), { duration: 1, ...options });

/** A source whose first two pads are recorded in `seen[0]` and `seen[1]`. */
function watch(properties, { clock, async = false, pads = 2 } = {}) {
  const source = new DemuxSource(properties);
  const pipeline = pipelineOf([], { clock }).add(source);
  const seen = Array.from({ length: pads }, (_, number) => {
    const sink = new FakeSink({ async });
    const packets = [];
    pipeline.add(sink);
    sink.on('handoff', ({ pts, dts, duration, delta, data }) =>
      packets.push({
        data,
        allCaps: sink.sink.caps,
        pts,
        dts,
        duration,
        delta,
        at: pipeline.runningTime,
        caps: sink.sink.caps.structures[0],
      }),
    );
    source.on('pad-added', (pad) => pad.name === `src_${number}` && pad.link(sink.sink));
    return packets;
  });
  return { source, pipeline, seen };
}

/** Moves the clock only while the source waits for it, so that reading takes no time. */
async function playUntil(clock, done) {
  while (!done()) {
    if (clock.pending > 0) await clock.advance(10_000);
    else await new Promise(setImmediate);
  }
}

const sortedTimes = (packets) => packets.map(({ pts }) => pts).sort((a, b) => a - b);
const steps = (times) => times.slice(1).map((time, at) => time - times[at]);

test('when not live it gives every frame without the clock, and ends', async () => {
  const uri = pathToFileURL(await make({ bFrames: 2 })).href;
  const { source, pipeline, seen } = watch({ uri }, { clock: new ManualClock() });
  await pipeline.run();
  expect(sortedTimes(seen[0])).toEqual(Array.from({ length: 25 }, (_, at) => at * 40_000));
  expect(seen[1]).toHaveLength(48);
  expect(source.pads).toEqual([]);
});

test('a seek plays from the keyframe before, up to its stop', async () => {
  const { pipeline, seen } = watch(
    { uri: await make({ streams: ['video'], duration: 3 }) },
    { async: true, pads: 1 },
  );
  await pipeline.setState('paused');
  await pipeline.waitForState();
  expect(pipeline.queryStream()).toMatchObject({ duration: 3_000_000, seekable: true, live: false });
  await pipeline.seek(1_200_000, 2_000_000);
  await pipeline.run();
  expect([seen[0][0].pts, seen[0].at(-1).pts]).toEqual([1_000_000, 1_960_000]);
});

test('a live loop runs ahead of the clock by a little, without a gap or drift', async () => {
  const clock = new ManualClock();
  const { pipeline, seen } = watch({ uri: await make({ bFrames: 2 }), isLive: true, loop: true }, { clock });
  const [video, audio] = seen;
  await pipeline.setState('playing');
  await playUntil(clock, () => video.length >= 500);

  expect(new Set(steps(sortedTimes(video.slice(0, 500))))).toEqual(new Set([40_000]));
  expect(Math.min(...steps(video.map(({ dts }) => dts)))).toBeGreaterThan(0);
  for (const { dts, at } of [...video, ...audio].filter((packet) => packet.at > 0)) {
    expect(dts - at).toBeGreaterThan(80_000);
    // Sound may be moved by half a frame, to join the lap before.
    expect(dts - at).toBeLessThanOrEqual(211_000);
  }
});

test.each([
  ['a.mp4', 1, {}],
  ['a.mkv', 1.2, { sampleRate: 44_100 }],
  ['a.mp4', 1.08, { bFrames: 2 }],
])('the sound of %s (%s s) neither overlaps nor gaps where it loops', async (name, duration, options) => {
  const uri = await makeMediaFile(join(scratchFolder(), name), { duration, flashEvery: 2, ...options });
  const clock = new ManualClock();
  const { pipeline, seen } = watch({ uri, isLive: true, loop: true }, { clock });
  const [video, audio] = seen;
  await pipeline.setState('playing');
  await playUntil(clock, () => video.length >= 400);

  const rate = options.sampleRate ?? 48_000;
  // Matroska rounds its times to milliseconds.
  for (const step of steps(sortedTimes(audio))) expect(Math.abs(step - 1024e6 / rate)).toBeLessThan(1100);
  const { samples } = await decodeAll(audio.map((packet) => ({ ...packet, caps: packet.allCaps })));
  const beeps = beepOnsets(samples, rate);
  expect(beeps.length).toBeGreaterThan(12);
  const laps = sortedTimes(video).filter((_, at) => at % Math.round(duration * 25) === 0);
  for (const [lap, beep] of beeps.slice(0, 12).entries()) {
    expect(Math.abs(audio[0].pts / 1e6 + beep - laps[lap] / 1e6 - 0.4)).toBeLessThan(0.03);
  }
});

test('a new file takes over the timeline and the pads, even with its streams swapped', async () => {
  const clock = new ManualClock();
  const { source, pipeline, seen } = watch({ uri: await make(), isLive: true }, { clock });
  const [video, audio] = seen;
  await pipeline.setState('playing');
  await playUntil(clock, () => video.length >= 15);
  await expect(source.load('nothing here.mp4')).rejects.toThrow('there is no such file');
  await source.load(await make({ streams: ['audio', 'video'], width: 320, sampleRate: 44_100 }));
  await playUntil(clock, () => source.atEnd);

  expect(new Set(steps(sortedTimes(video)))).toEqual(new Set([40_000]));
  expect(video.filter(({ caps }) => caps.getInt('width') === 320)).toHaveLength(25);
  expect(audio.at(-1).caps.getInt('rate')).toBe(44_100);
  expect(source.pads).toHaveLength(2);
});

test('a file given after the end starts at the present', async () => {
  const clock = new ManualClock();
  const { source, pipeline, seen } = watch({ uri: await make(), isLive: true }, { clock });
  await pipeline.setState('playing');
  await playUntil(clock, () => source.atEnd);
  await clock.advance(60_000_000);
  source.set({ uri: await make() });
  const first = await until(() => seen[0][25]);
  expect(first.pts - first.at).toBe(100_000);
});

test('a source that cannot play says why', async () => {
  await expect(watch({}).pipeline.run()).rejects.toThrow('has no uri');
  await expect(watch({ uri: 'gopher://127.0.0.1/a' }).pipeline.run()).rejects.toThrow(
    'starts with gopher://',
  );
  await expect(watch({ uri: await make() }, { pads: 0 }).pipeline.run()).rejects.toThrow('leads to a sink');
});
