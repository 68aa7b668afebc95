import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EffectStage } from '../../../../src/control/stages/effects/index.js';
import { parseBin } from '../../../../src/elements/index.js';
import { SAFE_FILTERS, safeFilters } from '../../../../src/media/effects/safe-filters.js';
import { range } from '../../../support/counting.js';
import { GREEN, RED, solidFrame, yuvAt } from '../../../support/pictures.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';
import { grid, stageRig } from './rig.js';

const corner = (frame) => ({ corner: yuvAt(frame, 0, 0)[0] });
/** Effects, and what each leaves in the top left corner of `grid`. */
const LOOKS = [
  ['videoflip method=horizontal-flip', 15],
  ['avfilter filters="vflip, crop=iw/2:ih:4:0"', 116],
  ['', 0],
  ['videocrop top=2 ! videoflip method=upper-left-diagonal', 32],
  [`avfilter filters="lutyuv=y='max(val,77)'"`, 77],
];

test('effects change while frames flow, and each frame comes out once, with one of them', async () => {
  const { configure, feed, watch, stage } = await stageRig(EffectStage);
  const seen = await watch(corner);
  let [fed, isDone] = [0, false];
  const feeding = (async () => {
    while (!isDone) await Promise.all([feed(grid(fed++)), new Promise(setImmediate)]);
  })();
  const looks = range(30).map((index) => LOOKS[index % LOOKS.length]);
  await seen.next();
  for (const [description, expected] of looks) {
    await configure({ description });
    expect((await seen.next()).corner).toBe(expected);
  }
  isDone = true;
  await feeding;
  expect(seen.map(({ pts }) => pts / 40_000)).toEqual(range(fed));
  const runs = seen.map((frame) => frame.corner).filter((value, index, all) => value !== all[index - 1]);
  expect(runs).toEqual([0, ...looks.map(([, expected]) => expected)]);
  expect(stage.health).toEqual({ status: 'ok' });
});

test('an effect comes from a file, which is held to the same rules', async () => {
  const { configure, feed, watch, stage, folder } = await stageRig(EffectStage);
  const seen = await watch(corner);
  const effects = { flip: 'videoflip method=vertical-flip', warp: 'warptv', sink: 'fakesink' };
  for (const [name, line] of Object.entries(effects)) {
    writeFileSync(join(folder, name), `[Effect]\nPipelineDescription=${line}`);
  }
  await configure({ file: 'flip' });
  await expect(configure({ file: 'warp' })).rejects.toThrow('warp: column 1: there is no element "warptv"');
  await expect(configure({ file: 'sink' })).rejects.toThrow('"fakesink" is not allowed in an effect');
  await expect(configure({ file: '../flip' })).rejects.toThrow('outside the media root');
  await expect(configure({ file: 'flip', description: 'edgetv' })).rejects.toThrow('not both');
  await feed(grid(0));
  expect(seen).toMatchObject([{ corner: 112 }]);
  expect(stage.describe()).toEqual({ file: 'flip', description: effects.flip, active: true });
  expect(stage.save()).toEqual([{ action: 'configure', params: { file: 'flip' } }]);
});

test('what could reach a file or an address, or cannot run, is refused and changes nothing', async () => {
  const { configure, feed, watch, stage, folder } = await stageRig(EffectStage);
  const seen = await watch(corner);
  await configure({ description: LOOKS[0][0] });
  await feed(grid(0));
  const file = join(folder, 'made');
  const lavfi = (filters) => `avfilter filters="${filters}"`;
  for (const [description, reason] of [
    ['videoflip ! rtpsink', 'column 13: "rtpsink" is not allowed'],
    [`videoflip ! file://${file}`, 'an address is not allowed'],
    ['( videotestsrc )', 'a bin is not allowed'],
    ['videoflip videotestsrc', 'an effect is one chain'],
    ['videoflop', 'did you mean "videoflip"'],
    [lavfi(`movie=${file}`), 'filter "movie" is not allowed'],
    [lavfi(`hflip,drawtext=textfile=${file}`), 'filter "drawtext" is not allowed'],
    [lavfi(`hflip@a,metadata=print:file=${file}`), 'filter "hflip@a" is not allowed'],
    [lavfi(`hflip[a];movie=${file}[b];[a][b]overlay`), 'one chain'],
    [lavfi(`curves=plot=${file}`), '"plot" is not allowed in curves'],
    [lavfi(`curves=none:::::::${file}`), 'is not allowed in curves'],
    [lavfi(`hue=/h=${file}`), '"/h" is not allowed in hue'],
    [lavfi(`curves='none:plot=${file}'`), 'cannot build'],
    [lavfi("eq='whi le(1,1)'"), 'loops are not allowed'],
    [lavfi('gblur=sigma=soft'), 'cannot build "gblur=sigma=soft"'],
    [lavfi('hflip,lowpass'), 'has parts for both'],
    [lavfi('scale=9000:2'), 'a side may be at most 8192'],
    ['volume volume=2', 'it is for audio, and the input is not'],
    ['videocrop left=16', 'leave nothing of a 16x8 picture'],
  ]) {
    await expect(configure({ description }), description).rejects.toThrow(reason);
  }
  await feed(grid(1));
  expect(seen).toMatchObject([{ corner: 15 }, { corner: 15 }]);
  expect(readdirSync(folder)).toEqual([]);
  expect(stage.describe().description).toBe(LOOKS[0][0]);
  expect(stage.health).toEqual({ status: 'ok' });
});

test('libavfilter has every allowed filter and option', () => {
  for (const [name, { options }] of SAFE_FILTERS) {
    for (const option of options.flat()) {
      let message = '';
      try {
        safeFilters(`${name}=${option}=1`);
      } catch (error) {
        ({ message } = error);
      }
      expect(message).not.toMatch(/not found|not allowed/);
    }
  }
});

test('whatever text passes the check holds only allowed filters and options', () => {
  const piece = fc.constantFrom(
    ...`\\',:=;[] /1`,
    'hflip',
    'curves',
    'movie',
    'plot',
    'hue=',
    'h=',
    ',hflip',
  );
  let passed = 0;
  fc.assert(
    fc.property(
      fc.constantFrom('hflip', 'drawbox=x=1', 'crop='),
      fc.array(piece, { maxLength: 6 }),
      (start, rest) => {
        let filters;
        try {
          ({ filters } = safeFilters(start + rest.join('')));
        } catch {
          return;
        }
        passed++;
        for (const filter of filters.replace(/\\\\\\./gs, '').split(',')) {
          expect(filter).toMatch(
            /^(hflip|(drawbox|crop|hue|curves)(=((x|y|h|s|width|height|out_w|out_h)=[\w/]*:?)+)?)$/,
          );
        }
      },
    ),
    { seed: 4, numRuns: 1000 },
  );
  expect(passed).toBeGreaterThan(100);
});

test('an effect that fails on a new input is passed by, and says so until it is set again', async () => {
  const { configure, feed, watch, stage } = await stageRig(EffectStage);
  const seen = await watch();
  await configure({ description: 'videocrop left=8' });
  await feed(grid(0));
  await feed(grid(1, { width: 8, height: 8 }));
  await until(() => !stage.describe().active);
  expect(stage.health).toMatchObject({
    status: 'warning',
    lastError: expect.stringMatching(/is off .* 8x8/),
  });
  await configure({ description: 'video/x-raw,width=4,height=4' });
  await feed(grid(2, { width: 8, height: 8 }));
  expect(seen.map(({ width }) => width)).toEqual([8, 8, 4]);
  expect(stage.health.status).toBe('ok');
});

test('an effect works on sound', async () => {
  const { configure, watch, stage } = await stageRig(EffectStage);
  const seen = await watch((sound) => ({ peak: Math.max(...sound.plane(0)) }));
  const source = parseBin('audiotestsrc is-live=true freq=5000 volume=0.5');
  stage.parent.add(source);
  source.srcPad().link(await stage.openReader(1));
  await source.syncStateWithParent();
  expect((await seen.next()).peak).toBeCloseTo(0.5, 1);
  await configure({ description: 'avfilter filters=lowpass=300' });
  expect((await seen.next()).peak).toBeLessThan(0.01);
});

test('a server runs an effect in a path, and refuses one for the other medium', async () => {
  const { run, send, state } = await startServer();
  const set = (id, description) => event('configure', { description }, id);
  await run(create(1, 'testSource'), create(2, 'effect'), create(3, 'videoEncoder'), create(4, 'effect'));
  await run(event('configure', { width: 64, height: 48 }, 1), path(1, [1, 0], [2], [3]), set(4, 'volume'));
  await until(
    async () =>
      (await send(set(2, 'videocrop left=64'))).error.includes('leave nothing') ||
      void (await run(set(2, ''))),
  );
  await run(set(2, 'edgetv'));
  expect((await send(path(2, [1, 0], [], [4]))).error).toMatch(/gives raw video, but .* takes raw audio/);
  expect((await state()).filters[1]).toMatchObject({ description: 'edgetv', active: true });
});

test('a chroma key gives alpha', async () => {
  const { configure, feed, watch } = await stageRig(EffectStage);
  const seen = await watch((frame) => ({ alpha: frame.plane(0).data[frame.format.indexOf('A')] }));
  await configure({ description: 'avfilter filters="chromakey=0x00ff00:0.2,despill"' });
  for (const color of [GREEN, RED]) await feed(solidFrame(color, { width: 16, height: 8 }));
  expect(seen).toMatchObject([{ alpha: 0 }, { alpha: 255 }]);
});
