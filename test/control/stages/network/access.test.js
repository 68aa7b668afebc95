import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../../support/folders.js';
import { freeRtpPort } from '../../../support/ports.js';
import { relay, SENDER } from '../../../support/relay.js';
import { PPS, rawViewer, rtpPacket, SPS, slice, udpSocket } from '../../../support/rtp.js';
import { event, startServer } from '../../../support/server.js';
import { until } from '../../../support/wait.js';

const LOGIN = { user: 'ann', password: 'p@ss:wörd' };
const guarded = (params) =>
  event('addRTSPConnection', { id: 2, name: 'guarded', readers: [1], ...params }, SENDER);
const basic = (text) => `Authorization: Basic ${Buffer.from(text).toString('base64')}\r\n`;
const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');

function digest(refusal, { user, password }) {
  const [, realm, nonce] = /Digest realm="(.*?)", nonce="(.*?)"/.exec(
    refusal.headers.get('www-authenticate'),
  );
  const response = md5(md5(user, realm, password), nonce, md5('DESCRIBE', '/guarded'));
  return `Authorization: Digest username="${user}", realm="${realm}", nonce="${nonce}", uri="/guarded", response="${response}"\r\n`;
}

async function onAir(options) {
  const [server, port, camera] = [await startServer(options), await freeRtpPort(), await udpSocket()];
  await server.run(relay([{ port, codec: 'H264' }], [port]), guarded(LOGIN));
  for (const [sequence, payload] of [SPS, PPS, slice({ keyframe: true })].entries())
    camera.send(rtpPacket({ sequence, payload }), port);
  return server;
}

it('describes and sets up only for the right user and password', async () => {
  const server = await onAir();
  const viewer = await rawViewer(server.rtspUrl('guarded'));
  const describe = async (header) => (await viewer.request('DESCRIBE', '', header)).status;
  const refusal = await viewer.request('DESCRIBE');
  expect(refusal).toMatchObject({ status: 401, body: '' });
  for (const wrong of [
    { ...LOGIN, user: 'bob' },
    { ...LOGIN, password: 'p@ss' },
    { user: '', password: '' },
  ]) {
    expect(await describe(digest(refusal, wrong))).toBe(401);
    expect(await describe(basic(`${wrong.user}:${wrong.password}`))).toBe(401);
  }
  expect(await describe(digest(refusal, LOGIN))).toBe(200);
  expect((await viewer.play('RTP/AVP/TCP')).status).toBe(454);
  await viewer.request('SETUP', '', `Transport: RTP/AVP/TCP\r\n${basic('ann:p@ss:wörd')}`);
  await viewer.request('PLAY');
  await until(() => viewer.packets.length === 3);

  const other = await rawViewer(server.rtspUrl('guarded'));
  const repeated = await other.request('DESCRIBE', '', digest(refusal, LOGIN));
  expect([repeated.status, repeated.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining('stale=TRUE'),
  ]);
});

it('keeps the password in the state file, and shows it nowhere else', async () => {
  const state = join(scratchFolder(), 'state.json');
  const server = await onAir({ state });
  const { error } = await server.send(guarded({ id: 3, name: 'half', password: LOGIN.password }));
  expect(error).toContain('give both a user and a password');
  const pages = ['/metrics', '/api/show'].map(async (path) => {
    const reply = await fetch(server.httpUrl(path));
    expect(reply.status).toBe(200);
    return reply.text();
  });
  expect([error, JSON.stringify(await server.state()), ...(await Promise.all(pages))].join()).not.toContain(
    'p@ss',
  );
  await server.server.close();
  expect(readFileSync(state, 'utf8')).toContain(LOGIN.password);

  const restarted = await startServer({ state });
  expect((await (await rawViewer(restarted.rtspUrl('guarded'))).request('DESCRIBE')).status).toBe(401);
});

// Only Linux answers on all of 127.0.0.0/8 without being set up for it.
it.runIf(process.platform === 'linux')(
  'sends UDP to the viewer itself, whatever destination it names',
  async () => {
    const server = await onAir();
    const port = await freeRtpPort();
    const [own, bystander] = [await udpSocket(port), await udpSocket(port, '127.0.0.2')];
    const viewer = await rawViewer(server.rtspUrl('relay'));
    await viewer.request('DESCRIBE');
    await viewer.play(`RTP/AVP;unicast;destination=127.0.0.2;client_port=${port}-${port + 1}`);
    await until(() => own.received.length === 3);
    expect(bystander.received).toEqual([]);
  },
);
