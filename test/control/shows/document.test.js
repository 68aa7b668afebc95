import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { parseDocument } from '../../../src/control/shows/document.js';
import { ShowFile } from '../../../src/control/shows/show-file.js';

const SHOW = {
  version: 1,
  events: [{ action: 'configure', params: { text: 'Caméra “1” // #2', fps: 29.97 } }],
};
const TEXTS = {
  'show.json': `// A show\n{\n\t"version": 1, /* now */\n\t"events": [\n\t\t{"action": "configure", "params": {"text": "Caméra “1” // #2", "fps": 29.97,},},\n\t],\n}\n`,
  'show.yaml': `# A show\nversion: 1\nevents:\n  - action: configure # now\n    params: {text: "Caméra “1” // #2", fps: 29.97,}\n`,
};
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'a byte order mark': (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16 and CRLF': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
};

describe.each(Object.keys(TEXTS))('%s', (name) => {
  it.each(Object.keys(SAVINGS))('is the same show with %s, and under any name', async (saving) => {
    const bytes = SAVINGS[saving](TEXTS[name]);
    expect((await parseDocument(name, bytes)).value).toEqual(SHOW);
    expect((await parseDocument('show.txt', bytes)).value).toEqual(SHOW);
  });
});

it.each([
  ['a.json', '{\n  “version”: 1}', 'line 2, column 3: this is a curly quote'],
  ['a.json', '{"a": "b”,\n"c": 1}', 'line 1, column 9: this is a curly quote'],
  ['a.json', '{"a”: "b"}', 'line 1, column 4: this is a curly quote'],
  ['a.json', '{"a":\u00a01}', 'line 1, column 6: this is a no-break'],
  ['a.json', '{"a": –1}', 'line 1, column 7: this is a long dash'],
  ['a.json', '{"é😀": 1\r\n "b": 2}', 'line 2, column 2: expected ","'],
  [
    'a.json',
    '{"😀": \'b\'}',
    'line 1, column 7: expected a number, true, false, null or text in double quotes',
  ],
  ['a.json', '{"a": "C:\\media"}', 'line 1, column 7: a backslash in this text must be written twice'],
  ['a.json', '{"a": 1,\n"a": 2}', 'line 2, column 1: "a" is given twice'],
  ['a.json', '{"a": [1', 'line 1, column 9: expected "]"'],
  ['a.json', '{}\n{}', 'line 2, column 1: expected nothing more'],
  ['a.json', '['.repeat(200_000), 'its values nest too deeply'],
  ['a.json', ' \n', 'it is empty'],
  ['a.json', Buffer.from('{\n"a": "café"}', 'latin1'), 'line 2, column 10: this is not UTF-8 or UTF-16'],
  ['a.yaml', 'a:\n  text: “Door”', 'line 2, column 9: this is a curly quote'],
  ['a.yaml', 'a:\n\u00a0\u00a0b: 1', 'line 2, column 1: this is a no-break'],
  ['a.yaml', 'color: #ff0000\n', 'line 1, column 8: "#" starts a comment'],
  ['a.yaml', 'a:\n\tb: 1', 'line 2, column 1: YAML is indented with spaces'],
  ['a.yaml', 'a: 1\na: 2', 'line 2, column 1: this name is given twice'],
  ['a.yaml', '['.repeat(20_000), /line 1, column \d+: the values nest too deeply/],
  ['a.yaml', 'password: *secret', 'line 1, column 11: text that starts with "*" needs quotes'],
  ['a.yaml', 'password: !secret', 'line 1, column 11: text that starts with "!" needs quotes'],
])('names the mistake in %s number %#', async (name, text, message) => {
  await expect(parseDocument(name, Buffer.from(text))).rejects.toThrow(
    message instanceof RegExp ? message : `${name}: ${message}`,
  );
});

it('reads back any value that was written as JSON or YAML', async () => {
  const values = fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), fc.jsonValue({ maxDepth: 3 }));
  const property = fc.asyncProperty(values, async (given) => {
    const value = JSON.parse(JSON.stringify(given));
    const texts = { 'a.json': JSON.stringify(value), 'a.yaml': stringify(value) };
    for (const [name, text] of Object.entries(texts)) {
      expect(JSON.stringify((await parseDocument(name, Buffer.from(text))).value)).toBe(texts['a.json']);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

it('gives a place for whatever damage it refuses', async () => {
  const edits = [fc.constantFrom(...Object.keys(TEXTS)), fc.nat(140), fc.nat(4), fc.string({ maxLength: 3 })];
  const property = fc.asyncProperty(...edits, async (name, at, cut, put) => {
    const text = TEXTS[name].slice(0, at) + put + TEXTS[name].slice(at + cut);
    await parseDocument(name, Buffer.from(text)).catch(({ message }) => {
      expect(message).toMatch(/^show\.\w+: line \d+, column \d+: \S/);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

it.each(['version', 'savedAt'])('names the place of an object given as %s', async (key) => {
  const document = await parseDocument('a.json', Buffer.from(`{"events": [],\n"${key}": [{}]}`));
  expect(() => new ShowFile(document)).toThrow(new RegExp(`line 2, .*${key}"? must be`));
});

it('refuses YAML that nests 65 maps, before it looks at any alias', async () => {
  const nested = (depth) => Buffer.from(`${'{a: '.repeat(depth)}*b${'}'.repeat(depth)}`);
  await expect(parseDocument('a.yaml', nested(64))).rejects.toThrow('an anchor before it');
  await expect(parseDocument('a.yaml', nested(65))).rejects.toThrow('column 257: the values nest too deeply');
});
