import { expect, it } from 'vitest';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';

it.each([
  ['videoEncoder', 'vp8', 'h264 or h265'],
  ['audioEncoder', 'pcmu', 'aac'],
])('a %s before a dasher refuses %s, and names the codecs that would do', async (type, codec, taken) => {
  const { run, send } = await startServer();
  await run(create(1, type), create(2, 'dasher'), path(1, [1], [], [2]));
  const { error } = await send(event('configure', { codec }, 1));
  expect(error).toContain(`does not take ${codec}: keep codec to ${taken}`);
});
