import { expect, test } from 'vitest';
import { floatPlanes } from '../../../src/media/audio/format.js';
import { AudioFrame } from '../../../src/media/audio/frame.js';
import { frameOf } from '../../support/audio.js';

test('a released frame gives its memory to the next, which starts silent', () => {
  const first = frameOf([[1, 2, 3]], 8000);
  const memory = first.floats(0).buffer;
  first.release();
  const second = AudioFrame.allocate(floatPlanes(8000, 1), 3);
  expect(second.floats(0).buffer).toBe(memory);
  expect([...second.floats(0)]).toEqual([0, 0, 0]);
  expect(() => first.floats(0)).toThrow(/already released/);
  second.release();
});

test('a retimed frame keeps the memory after the original is released', () => {
  const original = frameOf([[1, 2]], 8000, { pts: 0 });
  const moved = original.retimed({ pts: 7 });
  original.release();
  const other = frameOf([[8, 9]], 8000);
  expect([moved.pts, moved.duration, ...moved.floats(0)]).toEqual([7, 250, 1, 2]);
  moved.release();
  other.release();
});

test('a slice has the samples and the time of its part', () => {
  const frame = frameOf(
    [
      [1, 2, 3, 4],
      [5, 6, 7, 8],
    ],
    1000,
    { pts: 100 },
  );
  const part = frame.slice(1, 3);
  expect([part.pts, part.duration, ...part.floats(0), ...part.floats(1)]).toEqual([1100, 2000, 2, 3, 6, 7]);
  expect(() => frame.slice(2, 5)).toThrow('within 0 to 4');
  part.release();
  frame.release();
});

test('an interleaved frame has one plane of its own type', () => {
  const frame = AudioFrame.allocate({ format: 'U8', layout: 'interleaved', rate: 8000, channels: 2 }, 2);
  expect(frame.plane(0)).toEqual(Uint8Array.of(128, 128, 128, 128));
  expect(() => frame.plane(1)).toThrow('from 0 to 0');
  expect(() => frame.floats(0)).toThrow('this one is U8');
  frame.release();
});
