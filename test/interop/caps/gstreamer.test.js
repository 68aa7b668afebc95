import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Caps } from '../../../src/core/caps/index.js';
import { anyCapsText, capsText, countableFields, formatsOf, otherFields } from '../../support/caps.js';
import { scratchFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';

async function askGStreamer(question, cases) {
  const file = join(scratchFolder(), 'cases.json');
  if (cases) writeFileSync(file, JSON.stringify(cases));
  const args = [join(import.meta.dirname, 'referee.py'), question, ...(cases ? [file] : [])];
  return JSON.parse((await run('/usr/bin/python3', args)).stdout);
}

async function expectAgreement(question, cases, ourAnswer) {
  const answers = await askGStreamer(question, cases);
  const differences = cases
    .map((input, i) => ({ input, gstreamer: answers[i], ours: ourAnswer(input) }))
    .filter(({ gstreamer, ours }) => JSON.stringify(gstreamer) !== JSON.stringify(ours));
  expect(differences.slice(0, 3), `${differences.length} of ${cases.length} differ`).toEqual([]);
  return answers;
}

function reprint(text) {
  try {
    return Caps.parse(text).toString();
  } catch {
    return null;
  }
}

test('random caps print as GStreamer prints them', async () => {
  const texts = fc.sample(anyCapsText, 3000);
  const untyped = texts.map((text) =>
    text.replace(/=\((int|string|fraction|boolean)\)| /g, (m) => m[0].trim()),
  );
  await expectAgreement('reprint', [...texts, ...untyped], reprint);
});

test('odd spellings are read or refused as GStreamer does', async () => {
  const values =
    String.raw`0x10 010 -5 +5 (int)MAX (i)min 0xff000000 (int)1.5 1.5 1e3 (d)2 .5 4/6 -1/2 1/-2 1/0
    (fraction)3 (fraction)max (fraction)1/MAX yes F (bool)1 (b)maybe "5" "true" "1/2" (string)5 (s)"a\ b" "a\"b"
    "\303\251" "é" (s)"" NULL (string)NULL (string)"NULL" (buffer)0aFF (buffer)0 (bitmask)3 (uint)7 (guint64)0x10
    (float)0.5 (nope)1 [1,2] [0,8,4] [1,2.5] [1] [0.5,1.5] [1/2,3/2] [a,b] {1} {1,2,} {} <> <1,2>
    {[1,3],7} {1,2 "open 5; 5;; 5, a=b`.split(/\s+(?<!\\ )/);
  const texts = [
    ...values.map((value) => `a/b, x=${value}`),
    ...['NONE', 'a', '1a/b', 'a/b,', 'a/b x=1', 'a/b, x', 'a/b, x=1, x=2', ' a/b , x = ( int ) 1 ; c/d '],
    ...['a/b(memory:A, meta:B)', 'a/b()', 'a/b(ANY), x=1'],
  ];
  const answers = await askGStreamer('reprint', texts);
  const byText = (results) => Object.fromEntries(texts.map((text, i) => [text, results[i]]));
  expect(byText(texts.map(reprint))).toEqual(byText(answers));
});

test('intersection, subset, merge and fixation agree, in order too', async () => {
  const answers = await expectAgreement(
    'algebra',
    fc.sample(fc.tuple(anyCapsText, anyCapsText), 5000),
    (pair) => {
      const [a, b] = pair.map(Caps.parse);
      return {
        zigZag: a.intersect(b).toString(),
        first: a.intersect(b, 'first').toString(),
        canIntersect: a.canIntersect(b),
        isSubset: a.isSubsetOf(b),
        equals: a.equals(b),
        isFixed: a.isFixed,
        merge: a.merge(b).toString(),
        fixate: a.isAny ? null : a.fixate().toString(),
      };
    },
  );
  expect(answers.filter(({ canIntersect }) => canIntersect).length).toBeGreaterThan(1000);
  expect(answers.filter(({ isSubset }) => isSubset).length).toBeGreaterThan(200);
});

test('subtraction leaves the same formats', async () => {
  const { width, format } = countableFields;
  const worlds = [
    capsText({ ...countableFields, ...otherFields }),
    capsText(countableFields, { complete: true }),
    capsText({ width, format, framerate: otherFields.framerate }, { complete: true }),
  ];
  const pairs = worlds.flatMap((text) => fc.sample(fc.tuple(text, text), 1000));
  const answers = await askGStreamer('subtract', pairs);
  const differences = pairs.flatMap(([a, b], i) => {
    const [ours, theirs] = [Caps.parse(a).subtract(Caps.parse(b)), Caps.parse(answers[i])];
    // One set of formats can be cut into structures in many ways.
    const same = ours.equals(theirs) || String(formatsOf(ours)) === String(formatsOf(theirs));
    return same ? [] : [{ a, b, ours: ours.toString(), gstreamer: answers[i] }];
  });
  // Rarely, GStreamer keeps formats that it should take away. Counting them out shows who is right.
  expect(differences.length).toBeLessThan(5);
  for (const difference of differences) {
    const [a, b, ours] = ['a', 'b', 'ours'].map((side) => formatsOf(Caps.parse(difference[side])));
    expect(ours, JSON.stringify(difference)).toEqual(a.filter((format) => !b.includes(format)));
  }
});

test('every installed pad template parses, and prints back to equal caps', async () => {
  const templates = await askGStreamer('templates');
  expect(templates.length).toBeGreaterThan(300);
  const pairs = templates.map((text) => [text, Caps.parse(text).toString()]);
  await expectAgreement('equal', pairs, () => true);
});
