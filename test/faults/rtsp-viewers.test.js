import { describe, expect, it } from 'vitest';
import { SECOND } from '../../src/core/clock.js';
import { buildReceiverReport } from '../../src/protocols/rtcp/rtcp.js';
import { parseRtp } from '../../src/protocols/rtp/packet.js';
import { parseRtpInfo, parseTransports } from '../../src/protocols/rtsp/headers.js';
import { rawViewer, SPS, udpSocket } from '../support/rtp.js';
import { served } from '../support/served.js';
import { until } from '../support/wait.js';
import { count } from './footage.js';

const TCP = ['RTP/AVP/TCP;interleaved=6-7', 'RTP/AVP/TCP;interleaved=2-3'];

const numbersOn = ({ packets }, channel) =>
  packets
    .filter((packet) => packet.channel === channel && (packet.marker || channel === 2))
    .map(({ payload }) => payload.at(-1) - 1);

/** A viewer that plays the video over UDP, and has had its first packet. */
async function udpViewer(sink) {
  const [viewer, rtp, rtcp] = [await rawViewer(sink.uri), await udpSocket(), await udpSocket()];
  const setup = await viewer.request(
    'SETUP',
    '/trackID=0',
    `Transport: RTP/AVP;unicast;client_port=${rtp.port}-${rtcp.port}\r\n`,
  );
  const [{ serverPorts, ssrc }] = parseTransports(setup.headers.get('transport'));
  const started = await viewer.request('PLAY');
  let fractionLost = 0;
  return {
    ...viewer,
    started,
    first: parseRtp(await until(() => rtp.received[0])),
    session: `Session: ${setup.headers.get('session')}\r\n`,
    async report() {
      fractionLost++;
      rtcp.send(buildReceiverReport(9, 'viewer', [{ ssrc, fractionLost, packetsLost: 1 }]), serverPorts[1]);
      await until(() => sink.stats[0].loss.last === fractionLost / 256);
    },
  };
}

/** The reply to a later connection shows that the server has seen this one close. */
async function hangUp({ socket }, sink) {
  await new Promise((closed) => socket.end().on('close', closed));
  await (await rawViewer(sink.uri)).request('OPTIONS');
}

describe('a UDP viewer stays for as long as it keeps alive', () => {
  it.each([
    ...['OPTIONS', 'GET_PARAMETER', 'SET_PARAMETER', 'PLAY', 'PING'].map((method) => [
      method,
      (viewer) => viewer.request(method),
    ]),
    ['RTCP alone', (viewer) => viewer.report()],
    [
      'requests on a new connection each time',
      async (viewer, sink) => {
        if (!viewer.socket.destroyed) await hangUp(viewer, sink);
        await (await rawViewer(sink.uri)).request('OPTIONS', '', viewer.session);
      },
    ],
  ])('by %s', async (_name, keepAlive) => {
    const { sink, clock, picture } = await served();
    picture(0);
    const viewer = await udpViewer(sink);
    for (const _ of count(3)) {
      await keepAlive(viewer, sink);
      await clock.advance(55 * SECOND);
    }
    expect(sink.viewers).toBe(1);
    await clock.advance(7 * SECOND);
    expect(sink.viewers).toBe(0);
  });

  it('by RTCP after it has hung up, and goes soon after that stops', async () => {
    const { sink, clock, picture } = await served();
    picture(0);
    const viewer = await udpViewer(sink);
    await hangUp(viewer, sink);
    for (const _ of count(8)) {
      await viewer.report();
      await clock.advance(10 * SECOND);
    }
    expect(sink.viewers).toBe(1);
    await clock.advance(4 * SECOND);
    expect(sink.viewers).toBe(0);
  });
});

it('keeps a TCP viewer that only reads', async () => {
  const { sink, clock, picture } = await served();
  picture(0);
  const viewer = await rawViewer(sink.uri);
  await viewer.play(TCP[0]);
  await clock.advance(130 * SECOND);
  picture(1);
  await until(() => numbersOn(viewer, 6).includes(1));
  expect(sink.viewers).toBe(1);
});

describe('a viewer that joins in mid-GOP', () => {
  it('starts at once on the last keyframe that has its sound, where RTP-Info says', async () => {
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

  it("is given the picture's moment for sound that starts later, so that the two line up", async () => {
    const { sink, picture, sound } = await served();
    for (const n of count(5)) picture(n);
    sound(3);
    const viewer = await rawViewer(sink.uri);
    const reply = await viewer.play(...TCP);
    const { sequence, timestamp } = await until(() => viewer.packets.find(({ channel }) => channel === 2));
    expect(parseRtpInfo(reply.headers.get('rtp-info'))[1]).toMatchObject({
      sequence,
      timestamp: (timestamp - 0.12 * 48_000) >>> 0,
    });
  });

  it('starts on the keyframe over UDP too', async () => {
    const { sink, picture } = await served();
    for (const n of count(15)) picture(n);
    const { first, started } = await udpViewer(sink);
    expect(first.payload).toEqual(SPS);
    expect(parseRtpInfo(started.headers.get('rtp-info'))).toMatchObject([
      { sequence: first.sequence, timestamp: first.timestamp },
    ]);
  });

  it('waits for a keyframe when the GOP is too large to keep', async () => {
    const { sink, picture } = await served();
    for (const n of count(9)) picture(n, 1_000_000);
    const viewer = await rawViewer(sink.uri);
    const reply = await viewer.play(TCP[0]);
    for (const n of [9, 10, 11]) picture(n);
    await viewer.request('OPTIONS');
    expect(numbersOn(viewer, 6)).toEqual([10, 11]);
    expect(reply.headers.get('rtp-info')).not.toContain('seq=');
  });
});

describe('a viewer that stops reading', () => {
  async function oneStalled() {
    const { sink, clock, picture } = await served();
    picture(0);
    const [slow, quick] = [await rawViewer(sink.uri), await rawViewer(sink.uri)];
    for (const viewer of [slow, quick]) await viewer.play(TCP[0]);
    slow.socket.pause();
    let sent = 1;
    /** Sends a picture each second, and returns the numbers of all so far, which the other viewer must have. */
    async function sendWhile(condition, size) {
      while (condition() && sent < 200) {
        picture(sent++, size);
        await quick.request('OPTIONS');
        await clock.advance(SECOND);
      }
      expect(numbersOn(quick, 6)).toEqual(count(sent));
      return count(sent);
    }
    return { sink, slow, sendWhile, sent: () => sent };
  }

  it('is closed, and the other misses nothing', async () => {
    const { sink, slow, sendWhile } = await oneStalled();
    await sendWhile(() => sink.viewers === 2, 500_000);
    expect(sink.viewers).toBe(1);
    expect(sink.dropped).toBeGreaterThanOrEqual(11);
    slow.socket.resume();
    await until(() => slow.socket.destroyed);
  });

  it('goes on at a keyframe when it reads again in time', async () => {
    const { sink, slow, sendWhile, sent } = await oneStalled();
    const lastBeforeGap = (await sendWhile(() => sink.dropped === 0, 500_000)).length - 2;
    slow.socket.resume();
    await slow.request('OPTIONS');
    const keyframe = 10 * Math.ceil(sent() / 10);
    const all = await sendWhile(() => sent() < keyframe + 3);
    await slow.request('OPTIONS');
    expect(numbersOn(slow, 6)).toEqual(all.filter((n) => n <= lastBeforeGap || n >= keyframe));
  });
});
