import { expect, test } from 'vitest';
import { Caps, explainMismatch, Fraction, IntRange } from '../../../src/core/caps/index.js';

test('fields keep their types, and typed getters give single values only', () => {
  const fields = {
    width: new IntRange(1, 9),
    height: 4,
    gain: 0.5,
    rate: new Fraction(60, 2),
    no: undefined,
  };
  const [structure] = Caps.of('a/b', { ...fields, live: false }).structures;
  expect(structure.toString()).toBe(
    'a/b, width=(int)[ 1, 9 ], height=(int)4, gain=(double)0.5, rate=(fraction)30/1, live=(boolean)false',
  );
  expect(['width', 'height', 'gain'].map((name) => structure.getInt(name))).toEqual([
    undefined,
    4,
    undefined,
  ]);
  expect([structure.getDouble('gain'), structure.getBoolean('live')]).toEqual([0.5, false]);
});

test('changes make copies', () => {
  const bytes = Uint8Array.of(1, 2);
  const caps = Caps.of('a/b', { data: bytes, x: 1 });
  bytes.fill(9);
  caps.structures[0].getBuffer('data').fill(9);
  expect(caps.with({ x: 2, y: 3 }).without('data').toString()).toBe('a/b, x=(int)2, y=(int)3');
  expect(caps.toString()).toBe('a/b, data=(buffer)0102, x=(int)1');
});

test('what cannot be written as caps is refused', () => {
  expect(() => Caps.of('a b')).toThrow('"a b" is not a valid media type');
  expect(() => Caps.of('a/b', { x: [1] })).toThrow('a caps value must be');
  expect(() => Caps.of('a/b', { x: Number.NaN })).toThrow('must be finite');
  expect(() => new Fraction(29.97, 1)).toThrow('two 32-bit integers');
  expect(() => Caps.ANY.fixate()).toThrow('ANY caps cannot be fixated');
});

test.each([
  ['[ 1, 320 ]', 640, '320'],
  ['[ 0, 64, 16 ]', 27, '32'],
  ['{ 8000, 44100, [ 90000, 96000 ] }', 48000, '44100'],
  ['{ 15/1, 30000/1001, 60/1 }', new Fraction(30, 1), '30000/1001'],
  ['[ 1/1, 60/1 ]', new Fraction(25, 2), '25/2'],
  ['[ 1/1, 60/1 ]', new Fraction(90, 1), '60/1'],
  ['{ NV12, I420 }', 'I420', 'I420'],
  ['{ NV12, I420 }', 'RGB', 'NV12'],
])('the nearest in %s to %s is %s', (allowed, target, nearest) => {
  const [structure] = Caps.parse(`a/b, x=${allowed}`).structures;
  expect(String(structure.fixateNearest('x', target).get('x'))).toBe(nearest);
  expect(structure.fixateNearest('y', target).has('y')).toBe(false);
});

test.each([
  ['a/b, width=640', 'c/d; a/b, width=[1,320]', 'width: 640 against [ 1, 320 ]'],
  ['video/x-raw', 'audio/x-raw', 'media type: video/x-raw against audio/x-raw'],
  ['a/b, x=1, y=1', 'a/b, x=2, y=2; a/b, x=1, y=3', 'y: 1 against 3'],
  ['a/b, framerate=30', 'a/b, framerate=30/1', 'framerate: (int)30 against (fraction)30/1'],
  ['a/b', 'a/b(memory:GLMemory)', 'features: memory:SystemMemory against memory:GLMemory'],
  ['a/b', 'a/b, x=1', 'x: not set against 1'],
  ['EMPTY', 'a/b', 'media type: EMPTY against a/b'],
])('%s does not fit %s', (a, b, reason) => {
  expect(explainMismatch(Caps.parse(a), Caps.parse(b))).toBe(reason);
});
