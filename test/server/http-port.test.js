import { once } from 'node:events';
import { mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Access } from '../../src/server/access.js';
import { HttpPort } from '../../src/server/http-port.js';
import { scratchFolder } from '../support/folders.js';

async function serve(files, baseName = 'show', limits = undefined) {
  const folder = join(scratchFolder(), 'out');
  mkdirSync(folder);
  for (const name of files) writeFileSync(join(folder, name), `content of ${name}`);
  const http = new HttpPort(
    { publications: () => [{ id: 7, folder, baseName }] },
    new Access({ host: '127.0.0.1' }),
    limits,
  );
  const port = await http.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => http.close());
  return { folder, port, get: (path, options) => fetch(`http://127.0.0.1:${port}${path}`, options) };
}

test.each([
  ['show.mpd', 'application/dash+xml', 'no-cache'],
  ['show.m3u8', 'application/vnd.apple.mpegurl', 'no-cache'],
  ['show_1.m3u8', 'application/vnd.apple.mpegurl', 'no-cache'],
  ['show_1_init.m4v', 'video/mp4', 'no-cache'],
  ['show_2_init2.m4a', 'audio/mp4', 'no-cache'],
  ['show_1_90000.m4v', 'video/mp4', 'max-age=2'],
])('serves %s as %s to any site', async (name, type, caching) => {
  const response = await (await serve([name])).get(`/streams/7/${name}`);
  expect(await response.text()).toBe(`content of ${name}`);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-type': type,
    'cache-control': caching,
    'access-control-allow-origin': '*',
  });
});

test("serves nothing but the dasher's own files", async () => {
  const others = ['notes.txt', 'other.mpd', 'show.txt', 'shower.mpd', 'show_holiday.m4v', '../show.mpd'];
  const { folder, get } = await serve([...others, 'show.m3u8']);
  symlinkSync(join(folder, 'notes.txt'), join(folder, 'show_1_0.m4v'));
  mkdirSync(join(folder, 'show_1_1.m4v'));
  const names = [
    ...others,
    'show_1_0.m4v',
    'show_1_1.m4v',
    'show_1_2.m4v',
    'show/../../show.mpd',
    'show\0.mpd',
  ];
  for (const path of [...names.map((name) => `7/${encodeURIComponent(name)}`), '8/show.m3u8']) {
    const response = await get(`/streams/${path}`);
    expect([path, response.status, response.headers.get('cache-control')]).toEqual([path, 404, 'no-store']);
    expect((await response.json()).error).toContain('there is nothing at');
  }
});

test('answers 304 until a manifest is replaced', async () => {
  const { folder, get } = await serve(['show.mpd', 'next']);
  const { headers: first } = await get('/streams/7/show.mpd', { method: 'HEAD' });
  const again = () => get('/streams/7/show.mpd', { headers: { 'if-none-match': first.get('etag') } });
  expect((await again()).status).toBe(304);
  renameSync(join(folder, 'next'), join(folder, 'show.mpd'));
  expect(await (await again()).text()).toBe('content of next');
});

test('lists the manifests that exist, under paths that work for any name', async () => {
  const name = `caméra #1 <b>100%? ${'long '.repeat(30)}`;
  const { get } = await serve([`${name}.mpd`], name);
  const [stream] = await (await get('/streams')).json();
  expect(stream).toMatchObject({ id: 7, name, hls: null });
  expect(await (await get(stream.dash)).text()).toBe(`content of ${name}.mpd`);
});

test("lets another site's player send its own headers", async () => {
  const { status, headers } = await (await serve([])).get('/streams/7/show.mpd', { method: 'OPTIONS' });
  expect([status, headers.get('access-control-allow-headers')]).toEqual([204, '*, authorization']);
});

test('serves the page and all that it loads', async () => {
  const { get } = await serve([]);
  const assets = (await (await get('/')).text()).match(/assets\/[\w.]+/g);
  expect(assets).toContain('assets/console.js');
  for (const asset of assets) expect((await get(`/${asset}`, { method: 'HEAD' })).status).toBe(200);
  expect((await get('/assets/..%2F..%2Findex.js')).status).toBe(404);
});

const LIMITS = { connections: 10, headersMs: 20_000, requestMs: 20_000, idleMs: 20_000 };

async function exchange(port, text) {
  const socket = connect(port, '127.0.0.1');
  socket.write(text);
  return Buffer.concat(await socket.toArray()).toString();
}

test('refuses one connection too many', async () => {
  const { port, get } = await serve([], 'show', { ...LIMITS, connections: 1 });
  await once(
    connect(port, '127.0.0.1').on('error', () => {}),
    'connect',
  );
  const response = await get('/healthz');
  expect([response.status, await response.json()]).toEqual([
    503,
    { error: 'the HTTP port takes at most 1 connections' },
  ]);
});

test.each([
  ['headers', 'GET /healthz HTTP/1.1\r\nHost: loc'],
  ['body', 'POST /api/events HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{'],
])('gives up on a client that stalls in its %s', async (_part, text) => {
  const { port } = await serve([], 'show', { ...LIMITS, headersMs: 200, requestMs: 300 });
  expect(await exchange(port, text)).toMatch(/^HTTP\/1.1 408/);
});

test('answers a client that offers HTTP/2 in HTTP/1.1', async () => {
  const { port } = await serve(['show.mpd']);
  const head =
    'GET /streams/7/show.mpd HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade, close\r\nUpgrade: h2c';
  expect(await exchange(port, `${head}\r\n\r\n`)).toMatch(/^HTTP\/1.1 200 .*content of show.mpd$/s);
});

test("the first request does not hold up the event loop with loading Fastify's schema compilers", async () => {
  const { get } = await serve([]);
  expect((await get('/healthz')).status).toBe(200);
  const loaded = Object.keys(createRequire(import.meta.url).cache).join('\n');
  expect([/avvio/.test(loaded), /ajv-compiler|stringify-compiler/.test(loaded)]).toEqual([true, false]);
});
