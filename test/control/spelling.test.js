import fc from 'fast-check';
import { expect, it } from 'vitest';
import { managerDeclaration } from '../../src/control/manager-actions.js';
import { readCommand, readParams } from '../../src/control/spelling.js';
import { STAGE_CLASSES } from '../../src/control/stage-types.js';

const declarations = [managerDeclaration, ...STAGE_CLASSES.map((each) => each.stageDeclaration)];
const actions = declarations.flatMap(({ type, actions }) =>
  Object.entries(actions).map(([action, { params }]) => ({ type, action, schema: params })),
);

it('reads a number and its string alike', () => {
  fc.assert(
    fc.property(fc.nat(), fc.double({ min: 0, max: 1e9, noNaN: true }), (filterId, delay) => {
      const spelt = readCommand({ action: 'x', filter_id: `${filterId}`, delay: `${delay}` });
      expect(spelt).toEqual({ value: { action: 'x', filterId, delay, params: {} }, unknown: [] });
    }),
  );
});

it('answers any value for any parameter with a value, or with an error that names a parameter', () => {
  for (const { type, action, schema } of actions) {
    const names = Object.keys(schema.shape);
    const anyParams = fc.dictionary(
      fc.constantFrom('__proto__', 'other', ...names),
      fc.jsonValue({ maxDepth: 2 }),
    );
    fc.assert(
      fc.property(anyParams, (params) => {
        let unknown;
        try {
          ({ unknown } = readParams(type, { action, params }, schema));
        } catch (error) {
          expect(error.message).toMatch(new RegExp(`^(${names.join('|')})\\b`));
          return;
        }
        expect(unknown.filter((name) => names.includes(name))).toEqual([]);
      }),
      { numRuns: 40 },
    );
  }
});
