import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Access } from '../../src/server/access.js';
import { FREE_PORTS, millrace } from '../support/command.js';
import { ask, openSocket } from '../support/http.js';
import { event, startServer } from '../support/server.js';
import { create } from '../support/shows.js';

const token = 'p4ss/w0rd+?~';
const bearer = (value) => ({ authorization: `Bearer ${value}` });
const GUARDED = [
  ...['/api/state', '/api/activity', '/api/show', '/api/openapi.json', '/metrics', '/streams'],
  ...['/api/filters/1/writers/0/snapshot.jpg', '/%61pi/state'],
];

test.each(['0.0.0.0', '::', '192.0.2.1', 'studio.example', '127.0.0.1.example'])(
  'the host %s needs a token or a trusted network',
  (host) => {
    expect(() => new Access({ host })).toThrow(/--token.*--trusted-network/);
    expect(new Access({ host, token }).checkToken('guess').status).toBe(401);
    expect(new Access({ host, trustedNetwork: true }).checkToken(undefined)).toBeUndefined();
  },
);

test.each(['127.0.0.1', '127.8.0.2', '::1', '::ffff:127.0.0.1', 'localhost'])(
  'the host %s needs neither',
  (host) => {
    expect(new Access({ host }).checkToken(undefined)).toBeUndefined();
  },
);

test('a variable that says no does not make the network trusted', async () => {
  const env = { ...process.env, MILLRACE_TRUSTED_NETWORK: 'false' };
  const { code, stderr } = await millrace(['serve', ...FREE_PORTS, '--host', '192.0.2.1'], { env }).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining('set --token')]);
});

test('the token guards the control port, in both forms of request', async () => {
  const { send } = await startServer({ token });
  for (const wrong of [undefined, '', token.slice(0, -1), `${token}x`, 7, [token], null]) {
    expect((await send({ ...create(1, 'receiver'), token: wrong })).error).toMatch(
      /needs its token|token is wrong/,
    );
  }
  expect(await send({ ...event('getState'), token })).toEqual({ error: 'null', filters: [], paths: [] });
  expect(await send({ events: [], token })).toEqual({ error: null, results: [] });
});

test('the token guards the API, and leaves the health check and the page open', async () => {
  const { httpUrl, server } = await startServer({ token });
  for (const path of GUARDED) {
    for (const headers of [{}, bearer('guess'), { authorization: `Basic ${token}` }]) {
      expect([path, (await ask(httpUrl(path), { headers })).status]).toEqual([path, 401]);
    }
  }
  const post = (headers) => ask(httpUrl('/api/events'), { body: create(1, 'receiver'), headers });
  expect([(await post({})).status, server.manager.state().filters]).toEqual([401, []]);
  expect((await post(bearer(token))).status).toBe(200);
  for (const path of ['/healthz', '/']) expect((await ask(httpUrl(path))).status).toBe(200);
});

test('the token guards the WebSocket, as a header or a subprotocol', async () => {
  const url = (await startServer({ token })).httpUrl('/api/ws');
  const protocols = (value) => ['millrace', `bearer.${Buffer.from(value).toString('base64url')}`];
  await expect(openSocket(url)).rejects.toThrow('401');
  await expect(openSocket(url, protocols('guess'))).rejects.toThrow('401');
  expect((await openSocket(url, protocols(token))).socket.protocol).toBe('millrace');
  await (await openSocket(url, { headers: bearer(token) })).message('state');
});

test.each([
  [{ origin: 'https://other.example' }],
  [{ origin: 'http://127.0.0.1:1' }],
  [{ origin: 'null' }],
  [{ 'sec-fetch-site': 'cross-site' }],
  [{ host: 'rebound.example:8080', origin: 'http://rebound.example:8080' }],
  [{ host: 'localhost.rebound.example' }],
])('a page that sends %j can neither drive nor read the server', async (headers) => {
  const { httpUrl, state } = await startServer();
  expect((await ask(httpUrl('/api/events'), { body: create(1, 'receiver'), headers })).status).toBe(403);
  for (const path of GUARDED)
    expect([path, (await ask(httpUrl(path), { headers })).status]).toEqual([path, 403]);
  await expect(openSocket(httpUrl('/api/ws'), { headers })).rejects.toThrow('403');
  expect((await state()).filters).toEqual([]);
});

test('allowed names and sites get in', async () => {
  const origin = 'https://panel.example';
  const { httpUrl } = await startServer({ allowHost: ['Mixer.example'], allowOrigin: [`${origin}/`] });
  for (const host of ['mixer.example:81', 'localhost:8080', '[::1]:8080', '192.0.2.1']) {
    expect((await ask(httpUrl('/api/state'), { headers: { host, origin: `http://${host}` } })).status).toBe(
      200,
    );
  }
  for (const method of ['OPTIONS', 'GET']) {
    const { status, headers } = await ask(httpUrl('/api/state'), { method, headers: { origin } });
    expect([status < 300, headers['access-control-allow-origin']]).toEqual([true, origin]);
  }
});

test("a dasher's files are open to any site until it has a password, which getState never shows", async () => {
  const { httpUrl, send, server, mediaRoot } = await startServer({ token });
  const run = (...events) => send({ token, events });
  mkdirSync(join(mediaRoot, 'out'));
  await run(create(1, 'dasher'), event('configure', { folder: 'out', baseName: 'a' }, 1));
  const status = async (headers) => {
    writeFileSync(join(mediaRoot, 'out/a.mpd'), '<MPD/>');
    return (await ask(httpUrl('/streams/1/a.mpd'), { headers })).status;
  };
  const basic = (login) => ({ authorization: `Basic ${Buffer.from(login).toString('base64')}` });
  expect(await status({ host: 'cdn.example', origin: 'https://player.example' })).toBe(200);

  expect((await run(event('configure', { user: 'ana' }, 1))).error).toContain('both "user" and "password"');
  const login = { user: 'ana', password: 'sé:cret' };
  const reply = await run(event('configure', login, 1), event('getState'));
  expect(JSON.stringify([reply, server.manager.show()])).not.toContain('cret');
  expect(server.manager.topology.stage(1).save()[0].params).toMatchObject(login);
  const attempts = [{}, basic('ana:guess'), bearer('guess'), basic('ana:sé:cret'), bearer(token)];
  const statuses = [];
  for (const headers of attempts) statuses.push(await status(headers));
  expect(statuses).toEqual([401, 401, 401, 200, 200]);

  await run(event('configure', { user: '', password: '' }, 1));
  expect(await status({})).toBe(200);
});
