import { expect, it } from 'vitest';
import { ManualClock } from '../../src/index.js';
import { event, startServer } from '../support/server.js';
import { create, path } from '../support/shows.js';

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n + 1));
const tiny = (id) => event('configure', { width: 16, height: 16 }, id);

it.each([
  ['2000 filters', times(2001, (id) => create(id, 'transmitter'))],
  [
    '128 filters of the type testSource',
    [times(128, (id) => [create(id, 'testSource'), tiny(id)]), create(129, 'testSource')],
  ],
  ['10000 events', times(10_001, () => ({ action: 'start', delay: 1000 }))],
  [
    '64 readers',
    [create(1, 'receiver'), create(2, 'dasher'), times(65, (id) => path(id, [1, id], [], [2, id]))],
  ],
])('takes %s, and refuses one more', async (limit, events) => {
  const server = await startServer({ clock: new ManualClock() });
  await server.run(events.flat(9).slice(0, -1));
  const { error } = await server.send(events.flat(9).at(-1));
  expect(error).toContain(`at most ${limit}`);
});
