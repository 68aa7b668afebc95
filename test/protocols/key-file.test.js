import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseKeyFile } from '../../src/protocols/key-file.js';

const SEEDED = { seed: 4, numRuns: 300 };
const name = fc.stringMatching(/^[A-Za-z][A-Za-z0-9-]{0,8}$/);
const value = fc.string({ unit: fc.constantFrom(...'ab=#[];\\ \t\n\rsné語') });
const written = (text) =>
  text.replace(/[\\ \t\n\r]/g, (character) => `\\${'\\stnr'['\\ \t\n\r'.indexOf(character)]}`);

test('what is written is read back, whatever the spacing and line ends', () => {
  const groups = fc.dictionary(name, fc.dictionary(name, value));
  fc.assert(
    fc.property(groups, fc.constantFrom('\n', '\r\n'), fc.constantFrom('', ' ', '\t'), (file, end, gap) => {
      const lines = Object.entries(file).flatMap(([group, entries]) => [
        `${gap}[${group}]${gap}`,
        '# a=comment',
        gap,
        ...Object.entries(entries).map(([key, text]) => `${gap}${key}${gap}=${gap}${written(text)}${gap}`),
      ]);
      const read = parseKeyFile(lines.join(end));
      expect([...read.keys()]).toEqual(Object.keys(file));
      for (const [group, entries] of Object.entries(file)) {
        for (const [key, text] of Object.entries(entries)) expect(read.get(group).string(key)).toBe(text);
      }
    }),
    SEEDED,
  );
});

test('a list is read back', () => {
  fc.assert(
    fc.property(fc.array(value.filter(Boolean)), (items) => {
      const text = items.map((item) => `${written(item).replaceAll(';', '\\;')};`).join('');
      expect(parseKeyFile(`[G]\nK=${text}`).get('G').list('K')).toEqual(items);
    }),
    SEEDED,
  );
});

test('any text is read, or refused with its line', () => {
  fc.assert(
    fc.property(value, (text) => {
      try {
        parseKeyFile(`[G]\n${text}`);
      } catch (error) {
        expect(error.message).toMatch(/^line \d+: expected/);
      }
    }),
    SEEDED,
  );
  expect(() => parseKeyFile('\nName=x')).toThrow('line 2: a key must come after a [Group] line');
});

test.each([
  ['sr_RS.UTF-8@latin', 'latin'],
  ['sr_RS', 'serbian'],
  ['pt-BR', 'brazil'],
  ['pt_PT', 'portuguese'],
  ['de', 'plain'],
  ['', 'plain'],
])('the locale %j gets the nearest translation', (locale, expected) => {
  const text = '[G]\nN=plain\nN[sr]=serbian\nN[sr@latin]=latin\nN[pt]=portuguese\nN[pt_BR]=brazil';
  expect(parseKeyFile(text).get('G').string('N', locale)).toBe(expected);
});
