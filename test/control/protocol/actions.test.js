import { expect, it } from 'vitest';
import { managerDeclaration } from '../../../src/control/manager-actions.js';
import { STAGE_CLASSES } from '../../../src/control/stage-types.js';
import { ACTIONS } from './actions.js';
import { openStudio } from './studio.js';

function asText(key, value) {
  if (typeof value === 'number') return String(value);
  return key === 'codec'
    ? [...value].map((letter) => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase())).join('')
    : value;
}

/** As LMS's documentation has it, and as its last server did. */
const DIALECTS = [
  {
    success: 'null',
    spell: (filterId, action, params) => JSON.stringify({ action, filter_id: filterId, params }, asText),
  },
  {
    success: null,
    spell: (filterId, action, params) => ({
      events: [{ action, filterId: filterId || undefined, params, delay: 0 }],
    }),
  },
];

it.each(ACTIONS.map((row) => [row[0], row[2], row]))(
  '%s: %s has its effect on the media',
  async (_, action, [, filterId, , arrange]) => {
    const play = async ({ success, spell }) => {
      const studio = await openStudio();
      const { given = [], params = {}, after = [], look, from, to } = await arrange(studio);
      const sees = (reply) => expect.poll(() => look(reply), { timeout: 20_000, interval: 10 });
      await studio.run(given);
      await sees().toBe(from);
      const reply = await studio.send(spell(filterId, action, params));
      expect([reply.error, reply.warnings]).toEqual([success, undefined]);
      await studio.run(after);
      await sees(reply).toBe(to);
    };
    await Promise.all(DIALECTS.map(play));
  },
);

/** These need a peer or a device, or change no media. */
const TESTED_WITH_THEIR_STAGE = ['publisher.configure', 'v4lcapture.configure', 'level.configure'];

it('has a row for every action', () => {
  const declared = [managerDeclaration, ...STAGE_CLASSES.map((each) => each.stageDeclaration)].flatMap(
    ({ type, actions }) => Object.keys(actions).map((action) => `${type}.${action}`),
  );
  const covered = [...ACTIONS.map(([type, , action]) => `${type}.${action}`), ...TESTED_WITH_THEIR_STAGE];
  expect(declared.filter((name) => !covered.includes(name))).toEqual([]);
});
