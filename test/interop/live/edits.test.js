import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../support/counting.js';
import { atomic, colorSource, configured, runsOf, tap } from '../../support/on-air.js';
import { colorAt } from '../../support/pictures.js';
import { event, startServer } from '../../support/server.js';
import { AUDIO_MIXER, create, mixOutput, path, VIDEO_ENCODER, VIDEO_MIXER } from '../../support/shows.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const EDITS = 200;
const [RED, BLUE, CAMERA_ENCODER, DECODER] = [11, 12, 13, 14];
const OUTPUT_PATH = 1;
const SIZE = { width: 320, height: 192, fps: 50 };

/** The colours that the left and the right half have anywhere, such as `red | blue`. */
function halvesOf(frame) {
  const colorsIn = (columns) =>
    new Set(columns.flatMap((x) => range(16).map((y) => colorName(frame.at(x / 16, y / 16)))));
  return [range(7), range(7, 9)].map((columns) => [...colorsIn(columns)].join()).join(' | ');
}

/** Knows the show as it is, and makes edits of it. Red is raw, and blue comes through an encoder and a decoder. */
class Director {
  sources = [[RED, 0], [DECODER]];
  places = [0, 0.5];
  /** The filters that edits have put into each path. */
  middles = { [OUTPUT_PATH]: [], 11: [], 12: [] };
  #nextId = 100;

  get picture() {
    return this.sources[this.places.indexOf(0)][0] === RED ? 'red | blue' : 'blue | red';
  }

  layout(places = this.places) {
    return places.map((x, index) =>
      event('configChannel', { id: index + 1, x, width: 0.5, enabled: true }, VIDEO_MIXER),
    );
  }

  feeds() {
    return this.sources.map((from, index) =>
      path(11 + index, from, this.middles[11 + index], [VIDEO_MIXER, index + 1]),
    );
  }

  swapPlaces() {
    this.places.reverse();
    return atomic(this.layout());
  }

  swapPaths() {
    this.sources.reverse();
    return atomic(
      [11, 12].map((id) => event('removePath', { id, keep: true })),
      this.feeds(),
      this.layout(),
    );
  }

  swapPlacesAndEditPath(number) {
    return atomic(this.swapPlaces().events, this.editPath(number).events);
  }

  editPath(number) {
    const pathId = [OUTPUT_PATH, 11, 12][number % 3];
    const middle = this.middles[pathId];
    const kind = middle.length === 0 ? 0 : middle.length === 3 ? 2 : Math.floor(number / 3) % 3;
    const position = number % Math.max(1, middle.length);
    if (kind === 2)
      return { events: [event('removePathFilter', { pathId, id: middle.splice(position, 1)[0] })] };
    const newId = this.#nextId++;
    const size = pathId === OUTPUT_PATH ? {} : { width: 32 + 2 * (number % 100), height: 90 };
    const [id] = middle.splice(position, kind, newId);
    const edit = id
      ? [event('replacePathFilter', { pathId, id, newId }), event('removeFilter', { id })]
      : [event('insertPathFilter', { pathId, id: newId, position })];
    return { events: [...configured(newId, 'videoResampler', size), ...edit] };
  }

  changeBitrate(number) {
    return { events: [event('configure', { bitrate: 500 + number }, VIDEO_ENCODER)] };
  }

  fail() {
    return atomic(
      this.layout([0.25, 0.25]),
      event('removePath', { id: 11 }),
      event('removeFilter', { id: 99 }),
    );
  }
}

test(`ffmpeg sees only whole pictures through ${EDITS} live edits`, async () => {
  const { server, run, send, state, rtspUrl } = await startServer();
  const director = new Director();
  await run(mixOutput(SIZE), colorSource(RED, '#ff0000'), colorSource(BLUE, '#0000ff'));
  await run(configured(CAMERA_ENCODER, 'videoEncoder', { fps: 50 }), create(DECODER, 'videoDecoder'));
  await run(path(10, [BLUE, 0], [CAMERA_ENCODER], [DECODER]), path(20, [RED, 1], [], [AUDIO_MIXER, 1]));
  await run(director.feeds(), director.layout());
  const mixed = tap(server, VIDEO_MIXER, 1, (frame) =>
    [80, 240].map((x) => colorName(colorAt(frame, x))).join(' | '),
  );
  const onAir = async () => {
    await mixed.more(2);
    await until(() => mixed.seen.at(-1) === director.picture, director.picture);
  };
  await onAir();
  // A viewer starts at the last keyframe, which must not be from before the tiles were there.
  await run(event('forceIntra', {}, VIDEO_ENCODER));
  await mixed.more(SIZE.fps);
  const viewer = ffmpegViewer(rtspUrl('mix'), { transport: 'tcp' });
  await viewer.watchFor(1);

  const kinds = [
    'swapPlaces',
    'swapPaths',
    'swapPlacesAndEditPath',
    'editPath',
    'editPath',
    'editPath',
    'changeBitrate',
    'fail',
  ];
  const wanted = [director.picture];
  for (const [kind, number] of fc.sample(fc.tuple(fc.constantFrom(...kinds), fc.nat(999)), {
    numRuns: EDITS,
    unbiased: true,
  })) {
    const { error } = await send(director[kind](number));
    expect(error, kind).toEqual(kind === 'fail' ? expect.stringContaining('nothing was changed') : null);
    wanted.push(director.picture);
    await onAir();
  }
  await run(event('configure', { foreground: '#00ff00' }, RED));
  const frames = await viewer.waitFor((all) => halvesOf(all.at(-1)).includes('green'), 'the closing picture');

  const pictures = frames.map(halvesOf);
  expect(runsOf(wanted).length).toBeGreaterThan(EDITS / 4);
  expect(runsOf(pictures).slice(0, -1)).toEqual(runsOf(wanted));
  expect(frames.filter(({ time }, index) => time <= frames[index - 1]?.time)).toEqual([]);
  expect(viewer.complaints()).toEqual([]);
  expect((await state()).filters.filter(({ health }) => health.status === 'error')).toEqual([]);
});
