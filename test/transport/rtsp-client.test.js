import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { SECOND } from '../../src/core/clock.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { RtspSrc } from '../../src/elements/network/index.js';
import { interleave } from '../../src/protocols/rtsp/interleaved.js';
import { RtspParser } from '../../src/protocols/rtsp/parser.js';
import { pipelineOf } from '../support/pipelines.js';
import { rtpPacket } from '../support/rtp.js';
import { until } from '../support/wait.js';

const SDP =
  'm=video 0 RTP/AVP 96\r\na=rtpmap:96 AV9/90000\r\nm=audio 0 RTP/AVP 96\r\na=rtpmap:96 opus/48000/2\r\na=control:sound\r\n';

/** Plays from a scripted camera, which sends one packet over TCP and none over UDP. `quirk` may answer first. */
async function playScripted(quirk = () => {}, properties = {}) {
  const requests = [];
  const server = createServer((socket) => {
    let isTcp = false;
    const parser = new RtspParser({
      packet() {},
      message(request) {
        requests.push(request);
        const { method, headers } = request;
        isTcp ||= headers.get('transport')?.includes('TCP');
        const usual =
          method === 'DESCRIBE'
            ? `Content-Length: ${SDP.length}\r\n\r\n${SDP}`
            : 'Session: 1;timeout=4\r\nPublic: GET_PARAMETER\r\n\r\n';
        const [status, rest] = quirk(request) ?? ['200 OK', usual];
        socket.write(`RTSP/1.0 ${status}\r\nCSeq: ${headers.get('cseq')}\r\n${rest}`);
        if (method === 'PLAY' && isTcp) socket.write(interleave(0, rtpPacket({ payload: Buffer.of(0xfc) })));
      },
    });
    socket.on('data', (chunk) => parser.push(chunk)).on('error', () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const clock = new ManualClock();
  const host = `127.0.0.1:${server.address().port}`;
  const source = new RtspSrc({
    location: `rtsp://me:secret@${host}/live?a=%41`,
    protocols: 'tcp',
    ...properties,
  });
  const pipeline = pipelineOf([source], { clock });
  await pipeline.setState('playing');
  const made = (method) => requests.filter((request) => request.method === method);
  const texts = (type) =>
    pipeline.messages.filter((each) => each.type === type).map((each) => each.text ?? each.error.message);
  const advanceUntil = (condition) =>
    until(() => condition() || clock.advance(SECOND / 10), String(condition));
  return {
    source,
    clock,
    host,
    made,
    texts,
    advanceUntil,
    heard: () => until(() => source.tracks[0]?.stats.packets),
  };
}

it('falls back to TCP when UDP brings nothing, and plays the track that it can', async () => {
  const { source, host, made, texts, advanceUntil } = await playScripted(undefined, { protocols: 'auto' });
  await until(() => made('PLAY').length === 1);
  await advanceUntil(() => source.transport === 'tcp');
  expect(made('SETUP').map(({ uri }) => uri)).toEqual(Array(2).fill(`rtsp://${host}/live?a=%41/sound`));
  expect(texts('warning')[0]).toMatch(/left out: codec "AV9" is not supported/);
  expect(texts('error')).toEqual([]);
});

it('keeps a short session alive, and connects again when the camera falls silent', async () => {
  const { clock, made, texts, advanceUntil, heard } = await playScripted();
  await heard();
  await clock.advance(2 * SECOND);
  await until(() => made('GET_PARAMETER').length === 1);
  await advanceUntil(() => made('PLAY').length === 2);
  expect(texts('error')).toEqual([expect.stringMatching(/live\?a=\*{3}: no media came for 5 s/)]);
});

it('follows a redirect and a stale nonce', async () => {
  const { made, heard } = await playScripted(({ method, uri, headers }) => {
    if (method === 'DESCRIBE' && !uri.endsWith('/moved')) return ['302 Found', 'Location: /moved\r\n\r\n'];
    const nonce = method === 'PLAY' ? 'new' : 'old';
    if (headers.get('authorization')?.includes(`nonce="${nonce}"`)) return undefined;
    return [
      '401 No',
      `WWW-Authenticate: Basic realm="r"\r\nWWW-Authenticate: Digest realm="r", nonce="${nonce}", stale=TRUE\r\n\r\n`,
    ];
  });
  await heard();
  expect(made('PLAY').map(({ uri }) => uri.slice(-6))).toEqual(['/moved', '/moved']);
});

it('does not hammer a camera with a wrong password', async () => {
  const { clock, made, texts } = await playScripted(() => [
    '401 No',
    'WWW-Authenticate: Basic realm="r"\r\n\r\n',
  ]);
  expect(await until(() => texts('error')[0])).toMatch(/^(?!.*secret).*wrong user or password/);
  await clock.advance(29 * SECOND);
  expect([made('OPTIONS').length, clock.pending]).toEqual([2, 1]);
  await clock.advance(2 * SECOND);
  await until(() => made('OPTIONS').length === 4);
});
