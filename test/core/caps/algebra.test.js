import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Caps } from '../../../src/core/caps/index.js';
import { anyCapsText, capsText, countableFields, formatsOf, mixedSteps } from '../../support/caps.js';

const caps = anyCapsText.map(Caps.parse);
const countable = capsText({ width: mixedSteps, format: countableFields.format }, { complete: true }).map(
  Caps.parse,
);
const law = (name, arbitraries, check) =>
  test(name, () => fc.assert(fc.property(...arbitraries, check), { numRuns: 200 }));

describe('against the formats counted out one by one', () => {
  law('intersect', [countable, countable], (a, b) => {
    const common = formatsOf(a).filter((format) => formatsOf(b).includes(format));
    expect(formatsOf(a.intersect(b))).toEqual(common);
    expect(a.canIntersect(b)).toBe(common.length > 0);
  });
  law('subtract', [countable, countable], (a, b) => {
    const removed = formatsOf(b);
    expect(formatsOf(a.subtract(b))).toEqual(formatsOf(a).filter((format) => !removed.includes(format)));
  });
  law('merge', [countable, countable], (a, b) => {
    expect(formatsOf(a.merge(b))).toEqual([...new Set([...formatsOf(a), ...formatsOf(b)])].sort());
  });
  law('isSubsetOf', [countable, countable], (a, b) => {
    const allowed = formatsOf(b.truncate());
    expect(a.isSubsetOf(b.truncate())).toBe(formatsOf(a).every((format) => allowed.includes(format)));
  });
  law('simplify and normalize', [countable], (a) => {
    expect(formatsOf(a.simplify())).toEqual(formatsOf(a));
    expect(a.simplify().structures.length).toBeLessThanOrEqual(a.structures.length);
    expect(formatsOf(a.normalize())).toEqual(formatsOf(a));
    expect(a.normalize().toString()).not.toContain('{');
  });
});

describe('laws', () => {
  law('intersection commutes, in either mode', [caps, caps], (a, b) =>
    a.intersect(b).equals(b.intersect(a, 'first')),
  );
  law('intersection associates', [caps, caps, caps], (a, b, c) =>
    a
      .intersect(b)
      .intersect(c)
      .equals(a.intersect(b.intersect(c))),
  );
  law('an intersection lies within both, and both within a merge', [caps, caps], (a, b) =>
    [a, b].every((side) => a.intersect(b).isSubsetOf(side) && side.isSubsetOf(a.merge(b))),
  );
  law('append and merge allow the same', [caps, caps], (a, b) => a.append(b).equals(a.merge(b)));
  law('ANY and EMPTY are the top and the bottom', [caps], (a) => {
    expect(a.intersect(Caps.ANY).equals(a) && a.merge(Caps.EMPTY).equals(a)).toBe(true);
    expect(a.intersect(Caps.EMPTY).isEmpty && a.merge(Caps.ANY).isAny).toBe(true);
  });
  law('nothing is left of caps less themselves', [caps], (a) => a.subtract(a).isEmpty);
  law(
    'fixating gives one of the formats',
    [caps.filter((a) => a.structures.length > 0)],
    (a) => a.fixate().isFixed && a.fixate().isSubsetOf(a),
  );
});

test('the mode decides whose preference wins', () => {
  const [ours, theirs] = [Caps.parse('a/a; b/b; c/c'), Caps.parse('b/b; c/c; a/a')];
  expect(ours.intersect(theirs).toString()).toBe('b/b; a/a; c/c');
  expect(ours.intersect(theirs, 'first').toString()).toBe('a/a; b/b; c/c');
});

test('touching ranges of doubles share their one point', () => {
  expect(Caps.parse('a/b, x=[0.5,1.5]').intersect(Caps.parse('a/b, x=[1.5,2.5]')).toString()).toBe(
    'a/b, x=(double)1.5',
  );
});

test('a huge range with another step is judged without listing it', () => {
  const [all, even] = [Caps.parse('a/b, x=[0,2000000000]'), Caps.parse('a/b, x=[0,2000000000,2]')];
  expect([even.isSubsetOf(all), all.isSubsetOf(even)]).toEqual([true, false]);
  expect(all.subtract(even).equals(all)).toBe(true);
});
