import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Caps, CapsSyntaxError, Double } from '../../../src/core/caps/index.js';
import { anyCapsText } from '../../support/caps.js';

function expectRoundTrips(caps) {
  for (const copy of [Caps.parse(caps.toString()), Caps.fromJSON(JSON.parse(JSON.stringify(caps)))]) {
    expect(copy.equals(caps)).toBe(true);
    expect(copy.toString()).toBe(caps.toString());
  }
}

test('caps survive their text and JSON forms', () => {
  fc.assert(fc.property(anyCapsText, (text) => expectRoundTrips(Caps.parse(text))));
});

test('any string, bytes or number survives as a field', () => {
  const value = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string(),
    fc.constantFrom('NULL', '5', 'true'),
    fc.uint8Array(),
    fc.integer(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => new Double(number)),
  );
  fc.assert(
    fc.property(value, (x) => expectRoundTrips(Caps.of('a/b', { x }))),
    { numRuns: 500 },
  );
});

test('damaged text either reads back or is refused with a column', () => {
  const junk = fc.string({ unit: fc.constantFrom(...'{}[]<>(),;="\\ 1a/.-'), maxLength: 3 });
  fc.assert(
    fc.property(anyCapsText, fc.nat(), fc.nat(4), junk, (text, place, cut, insert) => {
      const at = place % text.length;
      const damaged = text.slice(0, at) + insert + text.slice(at + cut);
      let caps;
      try {
        caps = Caps.parse(damaged);
      } catch (error) {
        expect(error).toBeInstanceOf(CapsSyntaxError);
        expect(error.column).toBeLessThanOrEqual(damaged.length + 1);
        return;
      }
      expectRoundTrips(caps);
    }),
    { numRuns: 1000 },
  );
});

test.each([
  ['', 'column 1: expected a media type, but the text ends'],
  ['a/b, width', 'column 11: expected "=" after width'],
  ['a/b, x=(int)wide', 'column 13: "wide" is not a valid int'],
  ['a/b, x=(itn)1', 'column 9: unknown type "itn"'],
  ['a/b, x=[5,1]', 'column 8: an int range needs 32-bit integers with min below max'],
  ['a/b, x=[1,8,2]', 'must be multiples of its step 2'],
  ['a/b, x="open', 'column 8: this quote is never closed'],
  ['a/b(memory:A', 'column 13: expected "," or ")"'],
  [`a/b, x=${'{'.repeat(100)}`, 'values nest more than 32 deep'],
])('%j is refused with the reason', (text, reason) => {
  expect(() => Caps.parse(text)).toThrow(reason);
});
