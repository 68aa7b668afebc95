import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as millrace from '../../src/index.js';
import { Feed, frameOf, Recording } from '../support/audio.js';
import { range } from '../support/counting.js';
import { paintedFrame, yuvAt } from '../support/pictures.js';
import { sine } from '../support/tones.js';
import { between, customFilter, holdingFilter, slowFilter, watchedPipeline } from './rig.js';

const { BinFilter, Caps, liveBufferCount, makeElement, MultiFilterManager, SingleFilterManager } = millrace;
const EDITS = 1000;
const VIDEO = Caps.parse(
  'video/x-raw, format=I420, width=16, height=16, framerate=100/1, pixel-aspect-ratio=1/1',
);

const forAnyStream = () => [
  slowFilter(),
  holdingFilter(3),
  customFilter('plain'),
  new BinFilter('queue max-size-buffers=3'),
  new BinFilter('identity ! queue max-size-buffers=5 ! identity'),
  new millrace.PreviewFilter('fakesink'),
];

const MEDIA = {
  video: {
    filters: () => [
      ...forAnyStream(),
      new millrace.VideoConverterFilter(),
      new millrace.VideoSizeFilter({ maxWidth: 64 }),
      new millrace.FramerateFilter({ fps: 100 }),
      new millrace.MaxFramerateFilter({ fps: 200 }),
      new BinFilter('videoconvert ! video/x-raw,format=NV12 ! videoconvert ! video/x-raw,format=I420'),
    ],
    start: [{ type: 'caps', caps: VIDEO }],
    // The number is in the pixels: its low byte in the top half, and its high byte below.
    make: (n) =>
      paintedFrame(
        { width: 16, height: 16 },
        (plane, _x, y) => (plane > 0 ? 128 : y < 8 ? n & 255 : n >> 8),
        {
          pts: n * 10_000,
          duration: 10_000,
        },
      ),
    watch(sink) {
      const seen = [];
      sink.on('handoff', (frame) =>
        seen.push([yuvAt(frame, 4, 2)[0] + 256 * yuvAt(frame, 4, 12)[0], frame.pts]),
      );
      return (count) => expect(seen).toEqual(range(count).map((n) => [n, n * 10_000]));
    },
  },
  audio: {
    filters: () => [
      ...forAnyStream(),
      new millrace.AudioConverterFilter(),
      new millrace.VolumeFilter(),
      new millrace.LevelFilter(),
    ],
    start: [],
    make: (n) => frameOf([sine(440, 48, { from: n * 48 })], 48_000, { pts: n * 1000 }),
    watch(sink) {
      const recording = new Recording();
      sink.on('handoff', (frame) => recording.add(frame));
      return (count) => {
        const [heard, tone] = [recording.samples(), sine(440, count * 48)];
        expect([heard.length, heard.findIndex((sample, index) => sample !== tone[index])]).toEqual([
          tone.length,
          -1,
        ]);
        expect(recording.frames.map(({ pts }) => pts)).toEqual(range(count).map((n) => n * 1000));
      };
    },
  },
};

const randomEdit = fc.record({
  kind: fc.constantFrom(
    'append',
    'prepend',
    'insert',
    'insertBefore',
    'insertAfter',
    'replace',
    'remove',
    'remove',
  ),
  lane: fc.nat(5),
  place: fc.nat(1000),
  filter: fc.nat(1000),
  turnsAfter: fc.constantFrom(0, 0, 1, 2, 5),
});

/** One manager, on a stream for each of `sides`. `model` is its list as asked for, which may be ahead of it. */
async function laneOf(pipeline, media, manager, sides) {
  const streams = [];
  for (const side of sides) {
    const [feed, sink] = [new Feed(), makeElement('fakesink', { async: false })];
    // A sink that is often busy keeps buffers waiting inside the filters.
    let count = 0;
    sink.sink.addProbe(() => (count++ % 3 === 0 ? nextTurn() : undefined));
    await between(pipeline, feed, manager, sink, side);
    streams.push({ feed, media, check: media.watch(sink) });
  }
  return { manager, streams, filters: media.filters(), model: [] };
}

/** Asks for an edit without waiting for those before it. Only entries whose ids are known can be named. */
function ask({ manager, model, filters }, edit) {
  const entry = { filter: filters[edit.filter % filters.length] };
  const named = model.filter(({ id }) => id);
  const other = named[edit.place % named.length];
  const index = model.indexOf(other);
  const wanted = model.length >= 6 ? 'remove' : edit.kind;
  const kind = other || ['append', 'prepend'].includes(wanted) ? wanted : 'insert';
  if (kind === 'remove') {
    model.splice(index, 1);
    return manager.remove(other.id);
  }
  const position = edit.place % (model.length + 1);
  const [at, ...args] = {
    append: [model.length, entry.filter],
    prepend: [0, entry.filter],
    insert: [position, entry.filter, position],
    insertBefore: [index, entry.filter, other?.id],
    insertAfter: [index + 1, entry.filter, other?.id],
    replace: [index, other?.id, entry.filter],
  }[kind];
  model.splice(at, kind === 'replace' ? 1 : 0, entry);
  return manager[kind](...args).then((id) => Object.assign(entry, { id }));
}

test(`numbered frames and a tone pass whole through ${EDITS} random edits`, async () => {
  const pipeline = watchedPipeline();
  const lanes = [];
  for (const media of Object.values(MEDIA)) {
    lanes.push(
      await laneOf(pipeline, media, new SingleFilterManager(), ['src']),
      await laneOf(pipeline, media, new SingleFilterManager(), ['sink']),
      await laneOf(pipeline, media, new MultiFilterManager(), ['src', 'sink']),
    );
  }
  await pipeline.setState('playing');
  const ended = new Promise((resolve) => pipeline.bus.once('eos', resolve));
  let isEditing = true;
  const streams = lanes.flatMap((lane) => lane.streams);
  const sent = streams.map(async ({ feed, media }) => {
    await feed.send(...media.start);
    let count = 0;
    for (; isEditing && count < 60_000; await nextTurn()) await feed.send(media.make(count++));
    await feed.send({ type: 'eos' });
    return count;
  });

  const asked = [];
  for (const edit of fc.sample(randomEdit, { numRuns: EDITS, unbiased: true })) {
    asked.push(ask(lanes[edit.lane], edit));
    for (let turn = 0; turn < edit.turnsAfter; turn++) await nextTurn();
    if (asked.length % 25 === 0) await Promise.all(asked);
  }
  isEditing = false;
  const counts = await Promise.all(sent);
  await ended;

  expect([pipeline.errors, pipeline.warnings]).toEqual([[], []]);
  expect(Math.min(...counts)).toBeGreaterThan(EDITS / 2);
  for (const [index, { check }] of streams.entries()) check(counts[index]);
  for (const { manager, model } of lanes) {
    expect(manager.list().map((id) => model.findIndex((entry) => entry.id === id))).toEqual(
      range(model.length),
    );
    for (const id of manager.list()) await manager.remove(id);
  }
  expect([pipeline.children.length, liveBufferCount()]).toEqual([2 * streams.length, 0]);
}, 180_000);
