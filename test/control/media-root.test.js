import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MediaRoot } from '../../src/control/media-root.js';
import { scratchFolder } from '../support/folders.js';

it('resolves paths that do not exist yet, and refuses those that lead out', () => {
  const outside = scratchFolder();
  const folder = join(outside, 'media');
  mkdirSync(folder);
  symlinkSync(outside, join(folder, 'up'));
  symlinkSync(join(outside, 'not-yet'), join(folder, 'dangling'));
  const root = new MediaRoot(folder);

  expect(root.resolve('new/..odd name.mp4')).toBe(join(folder, 'new/..odd name.mp4'));
  expect(root.resolve('up/media/a')).toBe(join(folder, 'a'));
  for (const path of ['../a', '../media2/a', 'up/new/a', outside]) {
    expect(() => root.resolve(path)).toThrow('outside the media root');
  }
  expect(() => root.resolve('dangling')).toThrow('a link that leads nowhere');
  expect(() => root.resolveNew('a\0.mp4')).toThrow('holds a NUL character');
});

it('takes names that only resemble an address', () => {
  const root = new MediaRoot(scratchFolder());
  for (const path of [
    'logo@2x.png',
    '12:30/a.mp4',
    'a//b',
    'http/a.mp4',
    'rtsp.mp4',
    './rtsp:1',
    './a:b@c',
  ]) {
    expect(root.resolve(path)).toBe(join(root.folder, path));
  }
});
