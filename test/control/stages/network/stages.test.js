import { expect, it } from 'vitest';
import { parseRtcp } from '../../../../src/protocols/rtcp/rtcp.js';
import { parseRtp } from '../../../../src/protocols/rtp/packet.js';
import { freeRtpPort } from '../../../support/ports.js';
import { filterState, RECEIVER, relay, SENDER } from '../../../support/relay.js';
import { PPS, rawViewer, rtpPacket, SPS, slice, udpSocket } from '../../../support/rtp.js';
import { event, startServer } from '../../../support/server.js';
import { path } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';

async function relaying() {
  const [server, port, camera] = [await startServer(), await freeRtpPort(), await udpSocket()];
  await server.run(relay([{ id: 'cam', port, codec: 'H264' }], [port]));
  let sequence = 0;
  function sendKeyframe(options) {
    const timestamp = sequence * 1200;
    for (const payload of [SPS, PPS, slice({ keyframe: true, ...options })]) {
      camera.send(rtpPacket({ sequence: sequence++, timestamp, payload }), port);
    }
  }
  return { server, port, sendKeyframe };
}

it('refuses a bad session or connection by its cause, and changes nothing', async () => {
  const { server, port } = await relaying();
  const [free, taken] = [await freeRtpPort(), await freeRtpPort()];
  await udpSocket(taken + 1);
  const before = await server.state();
  const h264 = (at) => ({ port: at, codec: 'H264' });
  const cases = [
    [
      'addSession',
      { subsessions: [h264(free), h264(taken)] },
      `UDP port ${taken + 1} on 127.0.0.1: the port is already in use`,
    ],
    ['addSession', h264(port), `port ${port} is already in use by session "cam"`],
    ['addSession', { id: 'cam', ...h264(free) }, 'already a session with the id "cam"'],
    ['addSession', { port: free, codec: 'H263' }, 'codec "H263" is not supported over RTP: use one of H264'],
    ['addSession', { port: free, codec: 'aac' }, 'needs "timestampFreq"'],
    ['addSession', { port: free }, 'needs its "codec"'],
    ['addSession', { ...h264(free), medium: 'audio' }, 'H264 is video'],
    ['addSession', {}, 'exactly one of'],
    ['addSession', { uri: 'http://me:secret@127.0.0.1/' }, 'must look like rtsp://'],
    ['addSession', { uri: server.rtspUrl('x'), writers: { video: 1, audio: 1 } }, 'writer 1 is given twice'],
    ['removeSession', { id: 'other' }, 'no session "other"; the sessions are: "cam"'],
    ['addRTSPConnection', { id: 2, name: 'relay', readers: [1] }, 'name "relay" is already in use'],
    ['addRTSPConnection', { id: '1', name: 'new', readers: [1] }, 'already a connection'],
    ['addRTPConnection', { id: 2, ip: '127.0.0.1', port: free, readers: [1, 2] }, 'sends one reader'],
    ['removeConnection', { id: 2 }, 'no connection 2'],
  ];
  for (const [action, params, cause] of cases) {
    const { error } = await server.send(
      event(action, params, action.includes('Session') ? RECEIVER : SENDER),
    );
    expect(error).toContain(cause);
    expect(error).not.toContain('secret');
  }
  const settings = ({ filters }) =>
    filters.map(({ health, ...rest }) => ({ ...rest, status: health.status }));
  expect(settings(await server.state())).toEqual(settings(before));
  await server.run(event('addSession', { subsessions: [h264(free)] }, RECEIVER));
});

it('repacketises a large packet for an RTP connection, with reports, and frees its ports on stop', async () => {
  const { server, port, sendKeyframe } = await relaying();
  const to = await freeRtpPort();
  const [rtp, rtcp] = [await udpSocket(to), await udpSocket(to + 1)];
  await server.run(
    event('addRTPConnection', { sessionId: 'out', readers: [1], ip: '127.0.0.1', port: to }, SENDER),
  );
  sendKeyframe({ size: 9000 });
  await until(() => rtp.received.some((data) => parseRtp(data).marker) && rtcp.received.length > 0);
  expect(rtp.received.map(({ length }) => length)).toEqual([
    12 + SPS.length,
    16,
    ...Array(6).fill(1400),
    697,
  ]);

  const [, session] = (await filterState(server, SENDER)).sessions;
  expect(session).toMatchObject({
    id: 'out',
    port: to,
    subsessionsStats: [{ SSRC: String(parseRtcp(rtcp.received[0])[0].ssrc) }],
  });
  expect(session.sdp).toContain(`m=video ${to} RTP/AVP 96`);
  await server.run(event('stop'));
  await Promise.all([udpSocket(port), udpSocket(port + 1)]);
  expect((await (await rawViewer(server.rtspUrl('relay'))).request('DESCRIBE')).status).toBe(404);
});

it('keeps a viewer while the session and the path behind it are replaced', async () => {
  const { server, port, sendKeyframe } = await relaying();
  sendKeyframe({ mark: 1 });
  const viewer = await rawViewer(server.rtspUrl('relay'));
  await viewer.request('DESCRIBE');
  await viewer.play('RTP/AVP/TCP');
  await server.run(
    event('removePath', { id: 1, keep: true }),
    event('removeSession', { id: 'cam' }, RECEIVER),
    path(1, [RECEIVER, port], [], [SENDER, 1]),
    event('addSession', { port, codec: 'H264' }, RECEIVER),
  );
  sendKeyframe({ mark: 2 });
  await until(() => viewer.packets.length === 6);
  expect(viewer.packets.filter(({ marker }) => marker).map(({ payload }) => payload.at(-1))).toEqual([1, 2]);

  await server.run(event('removeConnection', { id: 1 }, SENDER));
  await until(() => viewer.socket.destroyed);
});
