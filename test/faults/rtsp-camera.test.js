import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { MILLISECOND, SECOND } from '../../src/core/clock.js';
import { until } from '../support/wait.js';
import { audioFootage, count } from './footage.js';
import { OPUS_TRACK, playing, scriptedCamera } from './scripted-camera.js';

const PASSWORD = 'se@cr%et:"';
const LOGIN = `me:${PASSWORD}@`;
const BASIC = 'Basic realm="cam"';
const digest = (more = '', nonce = 'n1') => `Digest realm="a, b", nonce="${nonce}"${more}`;

/** Whether a request answers `challenge` with the password, as RFC 7616 and RFC 7617 have it. */
function answers({ method, uri, headers }, challenge) {
  const given = headers.get('authorization') ?? '';
  if (challenge === BASIC) return given === `Basic ${btoa(`me:${PASSWORD}`)}`;
  const field = (name, text = given) => new RegExp(`\\b${name}="?([^",]*)`).exec(text)?.[1];
  const hash = (...parts) =>
    createHash(challenge.includes('SHA-256') ? 'sha256' : 'md5')
      .update(parts.join(':'))
      .digest('hex');
  const counted = challenge.includes('qop') ? [field('nc'), field('cnonce'), 'auth'] : [];
  const response = hash(
    hash('me', 'a, b', PASSWORD),
    field('nonce', challenge),
    ...counted,
    hash(method, uri),
  );
  return field('response') === response && field('opaque') === field('opaque', challenge);
}

/** Offers all `challenges`, and lets in an answer to the last. */
const guard = (request, ...challenges) =>
  answers(request, challenges.at(-1))
    ? {}
    : { status: 401, headers: challenges.map((each) => `WWW-Authenticate: ${each}`) };

describe('authentication', () => {
  it.each([
    ['Basic', [BASIC]],
    ['Digest MD5', [digest()]],
    ['Digest SHA-256', [digest(', algorithm=SHA-256')]],
    ['Digest with qop=auth', [digest(', qop="auth-int,auth", opaque="o", algorithm="md5"')]],
    [
      'the strongest of several challenges',
      ['Negotiate', BASIC, digest(), digest(', algorithm=SHA-256, qop="auth"')],
    ],
  ])('works by %s, with @ and %% in the password', async (_name, challenges) => {
    const camera = await scriptedCamera({ quirk: (request) => guard(request, ...challenges) });
    for (const login of [LOGIN, `me:${encodeURIComponent(PASSWORD)}@`]) {
      const { heard, frames, texts } = await playing(camera, { login });
      await heard();
      expect([frames.length, texts('error')]).toEqual([1, []]);
    }
  });

  it('goes on when the nonce turns stale', async () => {
    const quirk = (request) =>
      guard(request, request.method === 'PLAY' ? digest(', stale=TRUE', 'n2') : digest());
    const camera = await scriptedCamera({ quirk });
    const { heard, frames } = await playing(camera, { login: LOGIN });
    await heard();
    expect([frames.length, camera.made('SETUP').length, camera.made('PLAY').length]).toEqual([1, 1, 2]);
  });

  it.each([401, 403])(
    'reports a wrong password that gets %i, and waits long before it tries again',
    async (status) => {
      const quirk = (request) => ({
        ...guard(request, digest()),
        ...(request.headers.has('authorization') && { status }),
      });
      const camera = await scriptedCamera({ quirk });
      const { clock, texts } = await playing(camera, { login: 'me:secret@' });
      expect(await until(() => texts('error')[0])).toMatch(/^(?!.*secret).*wrong user or password/);
      await clock.advance(29 * SECOND);
      expect([camera.made('OPTIONS').length, clock.pending]).toEqual([2, 1]);
      await clock.advance(2 * SECOND);
      await until(() => camera.made('OPTIONS').length === 4);
    },
  );
});

describe('track addresses', () => {
  it.each([
    ['no Content-Base', '/live', undefined, 'sound', '/live/sound'],
    ['a slash at the end of the address', '/live/', undefined, 'sound', '/live/sound'],
    ['a Content-Base', '/live', 'rtsp://HOST/other/', 'sound', '/other/sound'],
    ['a Content-Base that is a path', '/live', '/other/', 'sound', '/other/sound'],
    ['a Content-Base without a scheme', '/live', 'HOST/other/', 'sound', '/other/sound'],
    ['a relative Content-Base', '/live', 'main/', 'sound', '/live/main/sound'],
    ['an absolute control', '/live', 'rtsp://HOST/other/', 'rtsp://HOST/a%2fb?t=1', '/a%2fb?t=1'],
    ['no control', '/live', undefined, '', '/live'],
    ['a query', '/live?a=%41&b=[1]', undefined, 'sound', '/live?a=%41&b=[1]/sound'],
    ['a query in Content-Base', '/live?a=1', 'rtsp://HOST/live?a=1/', 'sound', '/live?a=1/sound'],
  ])('are right with %s', async (_name, path, base, control, expected) => {
    const withHost = (text) => text.replace('HOST', camera.host);
    const description = () => ({
      headers: base ? [`Content-Base: ${withHost(base)}`] : [],
      body: `${OPUS_TRACK}${control && `a=control:${withHost(control)}`}`,
    });
    const camera = await scriptedCamera({
      quirk: ({ method }) => (method === 'DESCRIBE' ? description() : {}),
    });
    await (await playing(camera, { path })).heard();
    expect(camera.made('DESCRIBE')[0].uri).toBe(`rtsp://${camera.host}${path}`);
    expect(camera.made('SETUP')[0].uri).toBe(`rtsp://${camera.host}${expected}`);
  });

  it('follow a redirect to another port, with the password', async () => {
    const moved = await scriptedCamera({ quirk: (request) => guard(request, digest()) });
    const headers = [`Location: rtsp://${moved.host}/moved?a=%41`];
    const camera = await scriptedCamera({ quirk: () => ({ status: 302, headers }) });
    await (await playing(camera, { login: LOGIN })).heard();
    expect(moved.made('SETUP').map(({ uri }) => uri)).toEqual([`rtsp://${moved.host}/moved?a=%41/sound`]);
  });

  it('give up on a redirect that goes in circles', async () => {
    const camera = await scriptedCamera({ quirk: () => ({ status: 301, headers: ['Location: /live'] }) });
    const { texts } = await playing(camera);
    expect(await until(() => texts('error')[0])).toContain('keeps redirecting');
    expect(camera.made('DESCRIBE')).toHaveLength(6);
  });
});

it('reads AAC whose fmtp names the wrong payload type, beside tracks that cannot be read', async () => {
  const [frame] = await audioFootage();
  const sdp = [
    'm=video 0 RTP/AVP 96\na=rtpmap:96 AV9/90000',
    'm=audio 0 RTP/AVP 96\na=rtpmap:96 MPEG4-GENERIC/8000\na=fmtp:96 sizelength=99',
    'm=application 0 RTP/AVP 107\na=rtpmap:107 vnd.onvif.metadata/90000',
    'm=audio 0 RTP/AVP 96\na=rtpmap:96 mpeg4-generic/48000\na=fmtp:97 SizeLength=16;Config=1190',
  ].join('\n');
  const payload = Buffer.concat([Buffer.of(0, 16, frame.length >> 8, frame.length), frame]);
  const { heard, frames, texts } = await playing(await scriptedCamera({ sdp, payload }));
  await heard();
  expect(frames.map(({ data }) => data)).toEqual([frame]);
  expect(texts('warning')).toEqual([
    expect.stringMatching(/left out: codec "AV9" is not supported/),
    expect.stringMatching(/left out: the AAC parameter sizelength/),
  ]);
});

describe('a session with a short timeout is kept alive', () => {
  it.each([
    ['by GET_PARAMETER where that is offered', 'OPTIONS, GET_PARAMETER', {}, [5, 0]],
    ['by OPTIONS where it is not', 'OPTIONS', {}, [0, 5]],
    ['by OPTIONS once GET_PARAMETER is refused', 'GET_PARAMETER', { status: 501 }, [1, 4]],
    ['when the camera never answers while it plays', 'GET_PARAMETER', { silent: true }, [5, 0]],
  ])('%s', async (_name, offered, reply, expected) => {
    const headers = [`Public: ${offered}`, 'Session: 1; timeout=6'];
    const camera = await scriptedCamera({
      quirk: ({ method }) => (method === 'GET_PARAMETER' ? reply : { headers }),
    });
    const { clock, heard, texts } = await playing(camera);
    const pings = () => [camera.made('GET_PARAMETER').length, camera.made('OPTIONS').length - 1];
    await heard();
    for (const round of count(5, 1)) {
      await clock.advance(2.75 * SECOND);
      await until(() => pings()[0] + pings()[1] === round);
      camera.sendPacket();
      await heard(round + 1);
    }
    expect([pings(), texts('error')]).toEqual([expected, []]);
  });
});

describe('it connects again', () => {
  it.each([
    ['closes cleanly', 'the server closed the connection', (socket) => socket.end()],
    ['resets the connection', 'ECONNRESET', (socket) => socket.resetAndDestroy()],
    ['falls silent', 'no media came for 5 s', (_socket, clock) => clock.advance(5 * SECOND)],
    ['sends what is not RTSP', 'does not speak RTSP', (socket) => socket.write('HTTP/1.1 200 OK\r\n\r\n')],
    ['sends endless headers', 'longer than 16384 bytes', (socket) => socket.write('a'.repeat(20_000))],
  ])('when the camera %s', async (_name, cause, fail) => {
    const camera = await scriptedCamera();
    const { clock, heard, frames, texts, pipeline } = await playing(camera);
    await heard();
    await fail([...camera.sockets][0], clock);
    expect(await until(() => texts('error')[0])).toContain(cause);
    await clock.advance(250 * MILLISECOND);
    await heard(2);
    expect(frames.map(({ discont }) => discont)).toEqual([false, true]);
    await until(
      () => pipeline.messages.some(({ type }) => type === 'recovered') || clock.advance(SECOND / 4),
    );
  });

  it('with backoff and for ever, until the camera is there', async () => {
    let isUp = false;
    const camera = await scriptedCamera();
    camera.server.on('connection', (socket) => isUp || socket.end());
    const { clock, heard, frames, texts } = await playing(camera);
    const waits = vi.spyOn(clock, 'waitUntil');
    const delays = [];
    for (const attempt of count(40)) {
      const [due] = await until(() => waits.mock.calls[attempt]);
      delays.push((due - clock.now()) / SECOND);
      isUp = attempt === 39;
      await clock.advance(due - clock.now());
    }
    await heard();
    expect(delays).toEqual([0.25, 0.5, 1, 2, ...Array(36).fill(4)]);
    expect([frames.length, texts('error')[0]]).toEqual([1, expect.stringContaining(camera.host)]);
  });

  it('when nothing listens at first', async () => {
    const camera = await scriptedCamera();
    await once(camera.server.close(), 'close');
    const { clock, heard, frames, texts } = await playing(camera);
    expect(await until(() => texts('error')[0])).toContain('ECONNREFUSED');
    await once(camera.server.listen(Number(camera.host.split(':')[1]), '127.0.0.1'), 'listening');
    await clock.advance(250 * MILLISECOND);
    await heard();
    expect(frames).toHaveLength(1);
  });

  it('when the camera accepts and never answers', async () => {
    const camera = await scriptedCamera({ quirk: () => ({ silent: camera.made('OPTIONS').length === 1 }) });
    const { clock, heard, texts } = await playing(camera);
    await until(() => camera.made('OPTIONS').length === 1);
    await clock.advance(10 * SECOND);
    expect(await until(() => texts('error')[0])).toContain('did not answer OPTIONS in 10 s');
    await clock.advance(250 * MILLISECOND);
    await heard();
  });

  it.each([
    ['brings nothing', 200],
    ['is refused', 461],
  ])('over TCP when UDP %s', async (_name, status) => {
    const camera = await scriptedCamera({
      quirk: ({ headers }) => (headers.get('transport')?.includes('client_port') ? { status } : {}),
    });
    const { source, clock, heard, frames, texts } = await playing(camera, { protocols: 'auto' });
    await until(() => camera.made('PLAY').length === 1);
    await until(() => camera.made('SETUP').length === 2 || clock.advance(SECOND / 10));
    await heard();
    await until(() => source.transport === 'tcp' || clock.advance(SECOND / 4));
    expect([frames.length, texts('error')]).toEqual([1, []]);
  });
});
