import fc from 'fast-check';
import { Fraction, FractionRange, IntRange, ValueList } from '../../src/core/caps/index.js';

// Caps in text form, drawn from a world so small that they often overlap.

const small = fc.integer({ min: -2, max: 9 });
const twoEnds = fc.tuple(small, fc.integer({ min: 1, max: 6 })).map(([min, size]) => [min, min + size]);
const listOf = (member) =>
  fc.uniqueArray(member, { minLength: 2, maxLength: 4 }).map((members) => `{ ${members.join(', ')} }`);
const typed = (type, ...forms) => fc.oneof(...forms).map((text) => `(${type})${text}`);
const range = (print) => twoEnds.map((ends) => `[ ${ends.map(print).join(', ')} ]`);

const format = fc.constantFrom('I420', 'NV12', 'RGB', 'YUY2');
const half = (n) => `${n}/2`;
const quarter = (n) => n / 4;
const stepped = (step, shift = 0) =>
  twoEnds.map((ends) => `[ ${ends.map((end) => (end + shift) * step).join(', ')}, ${step} ]`);

// These two steer round faults of GStreamer 1.22. It rounds the negative start of a stepped range the wrong
// way, and gives 0 for the one point that two touching ranges of doubles share.
const evenRange = stepped(2, 2);
const doubleRange = twoEnds.map(([min, max]) => `[ ${min / 4}, ${max / 4 + 0.125} ]`);

/** Fields whose values can all be listed, so that subtraction is exact. */
export const countableFields = {
  width: typed('int', small, range(String), listOf(small)),
  height: typed('int', small, evenRange),
  format: typed('string', format, listOf(format)),
};

export const mixedSteps = typed('int', small, range(String), stepped(2), stepped(3));

export const otherFields = {
  framerate: typed('fraction', small.map(half), range(half), listOf(small.map(half))),
  gain: typed('double', small.map(quarter), doubleRange),
  live: typed('boolean', fc.boolean(), fc.constant('{ true, false }')),
  mask: typed('bitmask', fc.constantFrom('0x3', '0x3f')),
  data: typed('buffer', fc.constantFrom('1190', '1210')),
  order: typed('int', fc.constantFrom('< 1, 2 >', '< 2, 1 >', '< 1 >')),
};

const someOf = (fields) =>
  fc
    .shuffledSubarray(Object.keys(fields), { maxLength: 3 })
    .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, fields[name]]))));

/** Caps of up to three structures. With `complete`, every structure has every field. */
export function capsText(fields, { complete = false, features = [''] } = {}) {
  const structure = fc
    .tuple(
      fc.constantFrom('video/x-raw', 'video/x-raw', 'video/x-raw', 'audio/x-raw'),
      fc.constantFrom(...features),
      complete ? fc.record(fields) : someOf(fields),
    )
    .map(([name, feature, values]) =>
      [name + feature, ...Object.entries(values).map((field) => field.join('='))].join(', '),
    );
  return fc.array(structure, { minLength: 1, maxLength: 3 }).map((structures) => structures.join('; '));
}

export const anyCapsText = fc.oneof(
  { weight: 1, arbitrary: fc.constantFrom('ANY', 'EMPTY') },
  {
    weight: 30,
    arbitrary: capsText(
      { ...countableFields, ...otherFields },
      { features: ['', '', '', '', '', '(memory:GLMemory)', '(memory:SystemMemory)', '(ANY)'] },
    ),
  },
);

function choicesOf(value) {
  if (value instanceof ValueList) return value.values.flatMap(choicesOf);
  const choices = [];
  if (value instanceof IntRange) {
    for (let n = value.min; n <= value.max; n += value.step) choices.push(n);
  } else if (value instanceof FractionRange) {
    for (let n = value.min * 4; n <= value.max * 4; n++) choices.push(new Fraction(n, 4));
  } else choices.push(value);
  return choices;
}

/** Every format that caps allow, counted out without the algebra. Ranges of fractions go by quarters. */
export function formatsOf(caps) {
  const formats = caps.structures.flatMap((structure) =>
    [...structure.fields.keys()]
      .sort()
      .reduce(
        (starts, field) =>
          starts.flatMap((start) =>
            choicesOf(structure.get(field)).map((choice) => `${start} ${field}=${JSON.stringify(choice)}`),
          ),
        [structure.name],
      ),
  );
  return [...new Set(formats)].sort();
}
