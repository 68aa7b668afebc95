import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { Server } from '../../src/server/server.js';
import { event, startServer, takenPort } from '../support/server.js';
import { until } from '../support/wait.js';

const openSockets = () => process.getActiveResourcesInfo().filter((kind) => /TCP|UDP/.test(kind));

test('answers both request forms on its control port', async () => {
  const { send } = await startServer();
  expect(await send(event('getState'))).toEqual({ error: 'null', filters: [], paths: [] });
  expect(await send({ events: [event('getState')] })).toMatchObject({ error: null, filters: [] });
  expect((await send('{"action": }')).error).toContain('line 1, column 12');
});

test.each([
  ['controlPort', '--control-port'],
  ['httpPort', '--http-port'],
  ['rtspPort', '--rtsp-port'],
])('names a %s that is in use, and leaves no other port open', async (option, flag) => {
  await until(() => openSockets().length === 0);
  const port = await takenPort();
  const started = Server.start({ controlPort: 0, httpPort: 0, rtspPort: 0, [option]: port });
  await expect(started).rejects.toThrow(new RegExp(`127.0.0.1:${port} .*${flag}.*the port is in use`));
  await until(() => openSockets().length === 1, 'all but the taken port to close');
});

test('closing ends the connections on every port', async () => {
  const { server } = await startServer();
  for (const { host, port } of Object.values(server.addresses)) {
    await once(
      connect(port, host)
        .on('error', () => {})
        .resume(),
      'connect',
    );
  }
  await server.close();
  await until(() => openSockets().length === 0, 'every socket to close', 5000);
});
