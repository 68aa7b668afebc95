import { expect, test } from 'vitest';
import { errorOf } from '../../src/server/control-client.js';
import { tap } from '../support/on-air.js';
import { colorAt } from '../support/pictures.js';
import { codeBlocks, linesPrintedBy, projectWith, promisedBy } from '../support/projects.js';
import { startServer } from '../support/server.js';
import { colorName } from '../support/viewers.js';
import { until } from '../support/wait.js';

const PAGE = 'docs/live-changes.md';

test.each(codeBlocks(PAGE, 'js').map((code, index) => [index + 1, code]))(
  'program %i on the page about live changes prints what it says',
  async (_number, code) => {
    expect(await linesPrintedBy('main.mjs', projectWith({ 'main.mjs': code }))).toEqual(promisedBy(code));
  },
);

test('the commands on the page about live changes do what it says', async () => {
  const { server, send, state } = await startServer();
  const requests = codeBlocks(PAGE, 'json');
  const sendNext = async () => {
    const reply = await send(requests.shift());
    expect([errorOf(reply) ?? null, reply.warnings]).toEqual([null, undefined]);
  };
  await sendNext();
  await sendNext();
  const { seen } = tap(server, 6, 1, (frame) =>
    [frame.width, ...[80, 240].map((x) => colorName(colorAt(frame, x)))].join(),
  );
  await until(() => seen.at(-1) === '320,red,blue');
  await sendNext();
  await until(() => seen.at(-1) === '320,blue,red');
  await sendNext();
  expect((await state()).paused).toBe(true);
  await sendNext();
  expect([(await state()).paused, requests]).toEqual([undefined, []]);
});
