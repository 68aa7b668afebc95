import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';

async function sender() {
  const { server, state } = await startServer();
  const port = server.addresses.control.port;
  return { server, state, send: (request) => millrace(['send', '--control-port', port, request]).exited };
}

function saved(content) {
  const file = join(scratchFolder(), 'my show.json');
  writeFileSync(file, content);
  return file;
}

const create = (id) => `{"action": "createFilter",\r\n "params": {"id": ${id}, "type": "receiver"}}\r\n`;

test('sends JSON, and files as editors save them', async () => {
  const { send, state } = await sender();
  const utf16 = (id) => Buffer.from(`\ufeff${create(id)}`, 'utf16le');
  for (const request of [create(1), saved(`\ufeff${create(2)}`), saved(utf16(3)), saved(utf16(4).swap16())]) {
    const { code, stdout } = await send(request);
    expect([code, JSON.parse(stdout)]).toEqual([0, { error: 'null' }]);
  }
  expect((await state()).filters.map(({ id }) => id)).toEqual([1, 2, 3, 4]);
});

test('passes the token, from its flag or its variable', async () => {
  const { server } = await startServer({ token: 's3cret' });
  const args = ['send', '--control-port', server.addresses.control.port, '{"action": "getState"}'];
  const results = await Promise.all([
    millrace([...args, '--token', 's3cret']).exited,
    millrace(args, { env: { ...process.env, MILLRACE_TOKEN: 's3cret' } }).exited,
    millrace(args).exited,
  ]);
  expect(results.map(({ code }) => code)).toEqual([0, 0, 1]);
  expect(results[2].stderr).toContain('needs its token');
});

test('prints an error reply, and exits with 1', async () => {
  const { code, stdout, stderr } = await (await sender()).send('{"action": "dance"}');
  expect([code, stderr]).toEqual([1, `millrace: ${JSON.parse(stdout).error}\n`]);
  expect(stderr).toContain('dance');
});

test('sends nothing of a file that holds two requests', async () => {
  const { send, state } = await sender();
  const { code, stderr } = await send(saved(create(1) + create(2)));
  expect(code).toBe(1);
  expect(stderr).toContain('my show.json: line 3, column 1: expected nothing more');
  expect((await state()).filters).toEqual([]);
});

test('says when there is no file, or no server', async () => {
  const { send, server } = await sender();
  expect((await send('absent.json')).stderr).toBe('millrace: absent.json: there is no such file\n');
  await server.close();
  expect(await send('{}')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nothing listens there'),
  });
});
