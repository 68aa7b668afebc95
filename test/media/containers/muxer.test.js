import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Muxer } from '../../../src/media/containers/muxer.js';
import { scratchFolder } from '../../support/folders.js';
import { decodeAll, demuxAll, makeMediaFile } from '../../support/media-files.js';

const of = (frames, medium) => frames.filter(({ stream }) => stream.medium === medium);

async function source(options, name = 'in.mp4') {
  return demuxAll(await makeMediaFile(join(scratchFolder(), name), { duration: 1, gop: 10, ...options }));
}

/** Muxes frames into a file, and reads that back. */
function remux(frames, format, { seekable = false, streams = frames } = {}) {
  const path = join(scratchFolder(), 'out');
  const file = openSync(path, 'w');
  const caps = [];
  for (const frame of streams) caps[frame.stream.index] = frame.caps;
  const write = (bytes, position) => writeSync(file, bytes, 0, bytes.length, seekable ? position : null);
  const muxer = new Muxer({ format, streams: caps, write, seekable });
  for (const frame of frames) muxer.add(frame.stream.index, frame);
  muxer.finish();
  closeSync(file);
  return demuxAll(path);
}

describe('Muxer', () => {
  test.each([
    ['mp4', true, 'libx264', 'aac'],
    ['mp4', true, 'libx265', 'aac'],
    ['mov', true, 'libx264', 'aac'],
    ['fragmented-mp4', false, 'libx264', 'aac'],
    ['matroska', true, 'libx265', 'aac'],
    ['matroska', false, 'libx264', 'aac'],
    ['mpegts', false, 'libx264', 'aac'],
    ['flv', false, 'libx264', 'aac'],
  ])('%s (seekable: %s) keeps every frame of %s and %s, in step', async (format, seekable, videoEncoder) => {
    const output = await remux(await source({ videoEncoder, bFrames: 2, flashEvery: 1 }), format, {
      seekable,
    });
    const { pictures } = await decodeAll(of(output, 'video'));
    const { samples } = await decodeAll(of(output, 'audio'));
    expect(pictures).toHaveLength(25);
    expect(samples.length).toBeGreaterThanOrEqual(48_000);
    const flash = pictures.find(({ luma }) => luma > 128).pts;
    const beep = of(output, 'audio')[0].pts + samples.findIndex((sample) => sample > 0.1) / 0.048;
    expect(Math.abs(flash - beep)).toBeLessThan(3000);
  });

  test('starts at a keyframe and at 0, and finds decoding times for B-frames that have none', async () => {
    const frames = await source({ streams: ['video'], bFrames: 2 });
    const live = frames.slice(3).map((frame) => ({ ...frame, pts: frame.pts + 9e9, dts: undefined }));
    const { pictures } = await decodeAll(await remux(live, 'mp4', { seekable: true }));
    expect(pictures.map(({ pts }) => pts)).toEqual(Array.from({ length: 15 }, (_, at) => at * 40_000));
  });

  test('runs on where timestamps start over', async () => {
    const frames = await source({ streams: ['video'], duration: 2 });
    const output = await remux([...frames, ...frames], 'matroska');
    expect(output.map(({ pts }) => pts)).toEqual(Array.from({ length: 100 }, (_, at) => at * 40_000));
  });

  test('keeps rotation and the shape of pixels', async () => {
    const [{ caps }] = await remux(
      await source({ streams: ['video'], rotation: 90, pixelAspect: [2, 1] }),
      'mp4',
      { seekable: true },
    );
    expect(caps.toString()).toMatch(/pixel-aspect-ratio=\(fraction\)2\/1.*rotation=\(int\)90/);
  });

  test('leaves out video that never starts', async () => {
    const frames = await source({ streams: ['audio', 'video'] });
    const output = await remux(of(frames, 'audio'), 'matroska', { streams: frames });
    expect(output).toHaveLength(of(frames, 'audio').length);
  });

  test('names a codec that the container cannot hold, and passes on a failure to write', async () => {
    const frames = await source({ streams: ['video'] });
    const streams = [frames[0].caps];
    const write = () => {
      throw new Error('the disk is full');
    };
    expect(() => new Muxer({ format: 'webm', streams, write })).toThrow(
      'WebM cannot hold h264; it takes vp8',
    );
    const muxer = new Muxer({ format: 'mpegts', streams, write });
    expect(() => {
      for (const frame of frames) muxer.add(0, frame);
      muxer.finish();
    }).toThrow('the disk is full');
    muxer.close();
  });
});
