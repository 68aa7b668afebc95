import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import * as millrace from '../../src/index.js';
import { Feed, framesOf, Recording } from '../support/audio.js';
import { Counter, numberSink, range } from '../support/counting.js';
import { recordFrames } from '../support/pictures.js';
import { peak, sine, worstClick } from '../support/tones.js';
import { until } from '../support/wait.js';
import { between, customFilter, watchedPipeline } from './rig.js';

const { makeElement, parseBin, PreviewFilter, SingleFilterManager, VolumeFilter } = millrace;

async function soundThrough(filter) {
  const [pipeline, feed, sink] = [watchedPipeline(), new Feed(), makeElement('fakesink', { async: false })];
  const recording = new Recording();
  sink.on('handoff', (frame) => recording.add(frame));
  await between(pipeline, feed, filter, sink);
  await pipeline.setState('playing');
  return { pipeline, recording, feed };
}

/** Plays a description through a filter to its end, and gives the buffers that went in and came out. */
async function play(from, filter, { to = 'ANY', onFrame = () => {} } = {}) {
  const [pipeline, source, sink] = [
    watchedPipeline(),
    parseBin(from),
    parseBin(`capsfilter caps="${to}" ! fakesink name=end`),
  ];
  const given = new Set();
  source.srcPad().addProbe((item) => void given.add(item));
  const seen = recordFrames(sink.findByName('end'), (buffer) => {
    onFrame(seen.length);
    return { untouched: given.has(buffer), rate: buffer.rate, buffer: buffer.plane(0).slice?.() };
  });
  await between(pipeline, source, filter, sink);
  await pipeline.run();
  expect(pipeline.warnings).toEqual([]);
  return seen;
}

const video = (fps, frames) =>
  `videotestsrc num-buffers=${frames} ! video/x-raw,format=I420,width=160,height=120,framerate=${fps}/1`;
const RATE_FILTERS = {
  FramerateFilter: millrace.FramerateFilter,
  MaxFramerateFilter: millrace.MaxFramerateFilter,
};
const sizes = (seen) => [...new Set(seen.map(({ width, height }) => `${width}x${height}`))];

describe('VolumeFilter', () => {
  it('changes in every place where it is applied, without a click', async () => {
    const filter = new VolumeFilter();
    const places = [await soundThrough(filter), await soundThrough(filter)];
    for (const [step, settings] of [
      {},
      { volume: 1.5 },
      { mute: true },
      { mute: false, volume: 1 },
    ].entries()) {
      filter.set(settings);
      for (const { feed } of places)
        await feed.send(...framesOf([sine(440, 4810, { from: step * 4810 })], 48_000));
    }
    for (const { recording } of places) {
      const samples = recording.samples();
      const peaks = range(4).map((step) => peak(samples.subarray(step * 4810 + 2000, (step + 1) * 4810)));
      expect(peaks.map((value) => value.toFixed(2))).toEqual(['0.50', '0.75', '0.00', '0.50']);
      expect(worstClick(samples, 440)).toBeLessThan(0.002);
    }
  });

  it('clips whole numbers, and does not wrap them', async () => {
    const from = 'audiotestsrc wave=square num-buffers=1 ! audio/x-raw,format=S16LE,layout=interleaved';
    const [{ buffer, format }] = await play(from, new VolumeFilter({ volume: 10 }));
    expect([format, buffer[5], Math.min(...buffer)]).toEqual(['S16LE', 32767, -32768]);
  });

  it('refuses a wrong value or name, and keeps what it had', () => {
    const filter = new VolumeFilter({ volume: 2 });
    expect(() => filter.set({ mute: true, volume: 11 })).toThrow(
      'VolumeFilter.volume must be at most 10, not 11',
    );
    expect(() => filter.set({ volum: 1 })).toThrow('volum');
    expect(filter.properties).toEqual({ volume: 2, mute: false });
  });
});

it('LevelFilter gives RMS and peak in dB for each channel, and takes its own messages', async () => {
  const filter = new millrace.LevelFilter();
  const { feed, pipeline } = await soundThrough(filter);
  const [readings, taken] = [[], []];
  filter.on('level', (levels) => readings.push(levels));
  pipeline.bus.on('element', (message) =>
    taken.push([filter, new millrace.LevelFilter()].map((each) => each.handleMessage(message))),
  );
  await feed.send(...framesOf([sine(1000, 9600), new Float32Array(9600)], 48_000));
  await nextTurn();
  const levels = {
    rms: [expect.closeTo(-9.03, 1), -120],
    peak: [expect.closeTo(-6.02, 1), -120],
    duration: 100_000,
  };
  expect(readings).toEqual([
    { ...levels, timestamp: 0 },
    { ...levels, timestamp: expect.closeTo(100_000, -1) },
  ]);
  expect(taken).toEqual([
    [true, false],
    [true, false],
  ]);
});

it('the converters convert what must be, and pass on the rest as it is', async () => {
  const sound = 'audiotestsrc num-buffers=4 ! audio/x-raw,rate=44100';
  const [picture, tone] = [new millrace.VideoConverterFilter(), new millrace.AudioConverterFilter()];
  expect((await play(video(30, 1), picture))[0].untouched).toBe(true);
  expect((await play(sound, tone))[0].untouched).toBe(true);
  expect((await play(video(30, 1), picture, { to: 'video/x-raw,format=RGB' }))[0].format).toBe('RGB');
  expect((await play(sound, tone, { to: 'audio/x-raw,rate=8000' }))[0].rate).toBe(8000);
});

it('VideoSizeFilter keeps the picture within its limits and in shape, also when they change', async () => {
  const filter = new millrace.VideoSizeFilter({ maxWidth: 80 });
  const changes = { 3: { maxWidth: 640, minHeight: 240 }, 6: { minHeight: 1 } };
  const seen = await play(video(30, 10), filter, { onFrame: (index) => filter.set(changes[index] ?? {}) });
  expect([sizes(seen), seen.length]).toEqual([['80x60', '320x240', '160x120'], 10]);
  expect(() => filter.set({ minWidth: 700 })).toThrow('minWidth (700) is above maxWidth (640)');
});

it.each([
  ['FramerateFilter', 10, 20, 20],
  ['FramerateFilter', 30, 10, 10],
  ['MaxFramerateFilter', 10, 20, 10],
  ['MaxFramerateFilter', 50, 12.5, 12.5],
])('%s makes of %d fps, set to %d, %d', async (name, input, fps, output) => {
  const seen = await play(video(input, 2 * input), new RATE_FILTERS[name]({ fps }));
  expect(seen.map(({ pts }) => Math.round(pts / 1000))).toEqual(
    range(2 * output).map((n) => (n * 1000) / output),
  );
});

describe('PreviewFilter', () => {
  it('shows the stream through filters of its own, which can change on air', async () => {
    const sink = makeElement('fakesink');
    const [previewed, filter] = [recordFrames(sink), new PreviewFilter(sink)];
    await filter.filters.append(new millrace.VideoSizeFilter({ maxWidth: 40 }));
    const [pipeline, manager, end] = [watchedPipeline(), new SingleFilterManager(), makeElement('fakesink')];
    const main = recordFrames(end);
    await between(
      pipeline,
      parseBin(`${video(100, -1).replace('videotestsrc', '$& is-live=true')}`),
      manager,
      end,
    );
    await pipeline.setState('playing');
    const id = await manager.append(filter);
    await until(() => previewed.length > 0);
    await filter.filters.replace(filter.filters.list()[0], new millrace.VideoSizeFilter({ maxWidth: 80 }));
    await until(() => previewed.at(-1).width === 80);
    await manager.remove(id);
    expect([sizes(previewed), sizes(main), filter.filters.outerPads]).toEqual([
      ['40x30', '80x60'],
      ['160x120'],
      [],
    ]);
    expect([sink.parent, sink.state]).toEqual([undefined, 'null']);
  });

  it.each([
    ['never takes a buffer', () => new Promise(() => {}), []],
    ['throws', () => Promise.reject(new Error('no screen')), ['the preview has failed: no screen']],
  ])('does not hold up the main branch when its sink %s', async (_what, probe, warnings) => {
    const [pipeline, sink, preview] = [watchedPipeline(), numberSink(), makeElement('fakesink')];
    preview.sink.addProbe(probe);
    const filter = new PreviewFilter(() => preview);
    await filter.filters.append(customFilter('plain'));
    await between(pipeline, new Counter({ count: 100 }), filter, sink);
    await pipeline.run();
    expect([sink.numbers, pipeline.warnings]).toEqual([range(100), warnings]);
  });
});
