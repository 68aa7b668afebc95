import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_DEPTH } from '../../src/server/json-scanner.js';
import { MAX_REQUEST_BYTES, RequestReader } from '../../src/server/request-reader.js';

const requestText = fc
  .tuple(
    fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 4, stringUnit: 'binary' })),
    fc.constantFrom(0, 1, '\t'),
  )
  .map(([value, indent]) => JSON.stringify(value, null, indent));
const read = (text) => new RequestReader().push(Buffer.from(text));

test('a request is whole at its last byte, however it is cut into segments', () => {
  fc.assert(
    fc.property(requestText, fc.infiniteStream(fc.integer({ min: 1, max: 9 })), (text, sizes) => {
      const reader = new RequestReader();
      let rest = Buffer.from(text);
      for (const size of sizes) {
        const request = reader.push(rest.subarray(0, size));
        rest = rest.subarray(size);
        if (rest.length === 0) return void expect(request).toEqual(JSON.parse(text));
        if (request !== undefined) return false;
      }
    }),
  );
});

test('damaged text is taken exactly when JSON.parse takes it', () => {
  const junk = fc.string({ unit: fc.constantFrom(...'{}[],:"\\ue.-+01 \n\0é'), maxLength: 2 });
  const attempt = (action) => {
    try {
      return { value: action() };
    } catch (error) {
      return { error };
    }
  };
  fc.assert(
    fc.property(requestText, fc.nat(), fc.nat(2), junk, (text, place, cut, insert) => {
      const at = place % text.length;
      const damaged = `[${text.slice(0, at)}${insert}${text.slice(at + cut)}]`.toWellFormed();
      const [ours, reference] = [attempt(() => read(damaged)), attempt(() => JSON.parse(damaged))];
      if (!reference.error) expect(ours).toEqual(reference);
      else if (ours.error) expect(ours.error.message).toMatch(/^invalid JSON at line \d+, column \d+: /);
      // What is left is a value that is not complete yet, or one with more text after it.
      else if (ours.value) expect(reference.error.message).toContain('after JSON');
    }),
    { numRuns: 1000 },
  );
});

test.each([
  ['{"action": start}', 'line 1, column 12: expected a number, true, false, null or text in double quotes'],
  ['{\r\n  "é": 1,\r\n}', 'line 3, column 1: expected a name in double quotes, but found "}"'],
  ['{"é" 1}', 'line 1, column 6: expected ":", but found "1"'],
  ['{“a”: 1}', 'line 1, column 2: expected a name in double quotes or "}", but found "“"'],
  ['{"a": [1}', 'line 1, column 9: expected "," or "]", but found "}"'],
  ['{"a": "C:\\media"}', 'column 11: expected one of " \\ / b f n r t u after a backslash, but found "m"'],
  ['{"a": "x\n"}', 'line 1, column 9: expected the closing quote, but found "\\n"'],
  ['POST / HTTP/1.1', 'line 1, column 1: expected a JSON object, but found "P"'],
  [Buffer.from('{"a": "é"}', 'latin1'), 'not in UTF-8'],
])('%j is refused with the cause', (text, cause) => {
  expect(() => read(text)).toThrow(cause);
});

test('a byte order mark before a request and a terminator after it do no harm', () => {
  expect(read('\ufeff {"a": 1}\n\0')).toEqual({ a: 1 });
});

test('nesting and size are bounded', () => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  expect(read(nested(MAX_DEPTH))).toHaveLength(1);
  expect(() => read(nested(MAX_DEPTH + 1))).toThrow('nest more than 64 deep');
  const sized = (bytes) => `["${'x'.repeat(bytes - 4)}"]`;
  expect(read(sized(MAX_REQUEST_BYTES))).toHaveLength(1);
  expect(() => read(sized(MAX_REQUEST_BYTES + 1))).toThrow('larger than the limit of 4 MiB');
  expect(() => read(`[${'1'.repeat(401)}`)).toThrow('longer than 400 characters');
});
