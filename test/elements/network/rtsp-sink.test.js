import { expect, it } from 'vitest';
import { SECOND } from '../../../src/core/clock.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { FakeSink } from '../../../src/elements/flow/fake-sink.js';
import { RtspSink, RtspSrc } from '../../../src/elements/network/index.js';
import { codecCaps } from '../../../src/media/codec-caps.js';
import { Packet } from '../../../src/media/packet.js';
import { joinAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { buildReceiverReport } from '../../../src/protocols/rtcp/rtcp.js';
import { parseRtp } from '../../../src/protocols/rtp/packet.js';
import { parseRtpInfo, parseTransports } from '../../../src/protocols/rtsp/headers.js';
import { pipelineOf } from '../../support/pipelines.js';
import { PPS, rawViewer, SPS, slice, udpSocket } from '../../support/rtp.js';
import { until } from '../../support/wait.js';

const TCP = ['RTP/AVP/TCP;interleaved=6-7', 'RTP/AVP/TCP;interleaved=2-3'];

async function served(clock = new ManualClock()) {
  const sink = new RtspSink({ port: 0, path: 'café 1', sync: false });
  const [video, audio] = [sink.requestPad(), sink.requestPad()];
  await pipelineOf([sink], { clock }).setState('playing');
  await video.receive({ type: 'caps', caps: codecCaps('h264') });
  await audio.receive({ type: 'caps', caps: codecCaps('opus', { rate: 48000, channels: 2 }) });
  /** Every tenth picture is a keyframe, and each picture and sound ends with its number plus one. */
  function picture(n, size) {
    const unit = slice({ keyframe: n % 10 === 0, mark: 1 + (n % 255), size });
    return video.receive(
      new Packet(joinAnnexB(n % 10 === 0 ? [SPS, PPS, unit] : [unit]), {
        pts: n * 40_000,
        delta: n % 10 !== 0,
      }),
    );
  }
  const sound = (n) => audio.receive(new Packet(Buffer.of(0xfc, n + 1), { pts: n * 40_000 }));
  return { sink, clock, picture, sound };
}

const numbersOn = ({ packets }, channel) =>
  packets
    .filter((packet) => packet.channel === channel && (packet.marker || channel === 2))
    .map(({ payload }) => payload.at(-1) - 1);

it('starts a viewer on the last keyframe that has its sound, where RTP-Info says', async () => {
  const { sink, picture, sound } = await served();
  sound(0);
  for (let n = 0; n < 23; n++) picture(n);
  for (let n = 1; n < 13; n++) sound(n);
  const viewer = await rawViewer(sink.uri);
  const reply = await viewer.play(...TCP);
  picture(23);
  await until(() => numbersOn(viewer, 6).includes(23) && numbersOn(viewer, 2).includes(12));
  expect(numbersOn(viewer, 6)).toEqual(Array.from({ length: 14 }, (_, index) => 10 + index));
  expect(numbersOn(viewer, 2)).toEqual([10, 11, 12]);
  const firsts = [6, 2].map((channel) => viewer.packets.find((packet) => packet.channel === channel));
  expect(parseRtpInfo(reply.headers.get('rtp-info'))).toMatchObject(
    firsts.map(({ sequence, timestamp }) => ({ sequence, timestamp })),
  );
});

it('holds DESCRIBE until there is media, and names what it cannot serve', async () => {
  const { sink, clock, picture, sound } = await served();
  const viewer = await rawViewer(sink.uri);
  expect((await viewer.request('DESCRIBE', 'x')).status).toBe(404);
  expect((await viewer.request('PLAY')).status).toBe(454);
  const timers = clock.pending;
  const expired = viewer.request('DESCRIBE');
  await until(() => clock.pending > timers);
  await clock.advance(9 * SECOND);
  expect((await expired).status).toBe(503);

  const held = viewer.request('DESCRIBE');
  await until(() => clock.pending > timers);
  picture(0);
  sound(0);
  expect((await held).body).toMatch(
    new RegExp(`${SPS.toString('base64').replaceAll('+', '.')}.*opus/48000/2`, 's'),
  );
  expect((await viewer.request('SETUP', '/trackID=0', 'Transport: RTP/AVP;multicast\r\n')).status).toBe(461);
});

it('closes a viewer that stops reading, and the other misses nothing', async () => {
  const { sink, clock, picture } = await served();
  picture(0);
  const [slow, quick] = [await rawViewer(sink.uri), await rawViewer(sink.uri)];
  await slow.play(TCP[0]);
  await quick.play(TCP[0]);
  slow.socket.pause();
  let sent = 0;
  while (sink.viewers === 2 && sent < 100) {
    picture(++sent, 500_000);
    await until(() => numbersOn(quick, 6).length > sent);
    await clock.advance(SECOND);
  }
  expect(sink.viewers).toBe(1);
  expect(sink.dropped).toBeGreaterThan(0);
  expect(numbersOn(quick, 6)).toEqual([...Array(sent + 1).keys()]);
});

it('keeps a UDP viewer for as long as its reports come', async () => {
  const { sink, clock, picture } = await served();
  picture(0);
  const [viewer, rtp, rtcp] = [await rawViewer(sink.uri), await udpSocket(), await udpSocket()];
  const setup = await viewer.request(
    'SETUP',
    '/trackID=0',
    `Transport: RTP/AVP;unicast;client_port=${rtp.port}-${rtcp.port}\r\n`,
  );
  const [{ serverPorts, ssrc }] = parseTransports(setup.headers.get('transport'));
  await viewer.request('PLAY');
  expect(parseRtp(await until(() => rtp.received[0]))).toMatchObject({ ssrc, payload: SPS });
  for (const fractionLost of [32, 64, 128]) {
    await clock.advance(40 * SECOND);
    rtcp.send(buildReceiverReport(9, 'viewer', [{ ssrc, fractionLost, packetsLost: 1 }]), serverPorts[1]);
    await until(() => sink.stats[0].loss.last === fractionLost / 256);
  }
  expect(sink.viewers).toBe(1);
  await clock.advance(62 * SECOND);
  expect(sink.viewers).toBe(0);
});

it('shares a port between sinks, but not a name', async () => {
  const probe = new RtspSink({ port: 0 });
  await probe.setState('ready');
  const port = Number(new URL(probe.uri).port);
  await expect(new RtspSink({ port }).setState('ready')).rejects.toThrow(/already in use \(EADDRINUSE/);
  await probe.setState('null');

  const [first, second] = [new RtspSink({ port, path: 'a' }), new RtspSink({ port, path: 'b' })];
  await pipelineOf([]).add(first, second).setState('playing');
  await expect(new RtspSink({ port, path: '/a/' }).setState('ready')).rejects.toThrow(
    'the RTSP name "a" is already in use',
  );
  await first.setState('null');
  expect((await (await rawViewer(second.uri)).request('OPTIONS')).status).toBe(200);
});

it.each(['tcp', 'udp'])(
  'gives rtspsrc its pads and frames over %s, and leaves no timer',
  async (protocols) => {
    const { sink, clock, picture, sound } = await served();
    picture(0, 5000);
    sound(0);
    const timers = clock.pending;
    const [source, end] = [new RtspSrc({ location: sink.uri, protocols }), new FakeSink({ async: false })];
    const pipeline = pipelineOf([], { clock }).add(source, end);
    const frames = [];
    source.on('pad-added', (pad) => pad.name === 'video_0' && pad.link(end.sink));
    end.on('handoff', ({ data }) => frames.push(data));
    await pipeline.setState('playing');
    await until(() => source.tracks[0]?.stats.packets === 6);
    await clock.advance(SECOND / 2);
    expect(frames).toEqual([joinAnnexB([SPS, PPS, slice({ keyframe: true, mark: 1, size: 5000 })])]);
    expect(end.sink.caps.toString()).toMatch(/width=\(int\)320.*framerate=\(fraction\)25\/1/);
    expect(source.transport).toBe(protocols);
    await pipeline.setState('null');
    await until(() => sink.viewers === 0);
    expect(clock.pending).toBe(timers);
  },
);
