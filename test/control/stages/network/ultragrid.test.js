import { expect, it } from 'vitest';
import { joinAnnexB } from '../../../../src/protocols/codecs/annex-b.js';
import { ultraGridPacketizer } from '../../../../src/protocols/rtp/formats/ultragrid.js';
import { parseRtp } from '../../../../src/protocols/rtp/packet.js';
import { freeRtpPort } from '../../../support/ports.js';
import { relay, SENDER } from '../../../support/relay.js';
import { PPS, rtpPacket, SPS, slice, udpSocket } from '../../../support/rtp.js';
import { event, startServer } from '../../../support/server.js';
import { until } from '../../../support/wait.js';

const hex = (text) => Buffer.from(text, 'hex');

/** Relays one RTP packet for each payload, `ticks` apart, as ultragrid. */
async function relayed(subsession, payloads, ticks) {
  const [server, port, out] = await Promise.all([startServer(), freeRtpPort(), freeRtpPort()]);
  const peer = await udpSocket(out);
  const connection = { id: 2, readers: [1], ip: '127.0.0.1', port: out, txFormat: 'ultragrid' };
  await server.run(relay([{ port, ...subsession }], [port]), event('addRTPConnection', connection, SENDER));
  for (const [sequence, payload] of payloads.entries())
    peer.send(rtpPacket({ sequence, timestamp: sequence * ticks, payload }), port);
  async function packets(count, wordCount) {
    await until(() => peer.received.length >= count);
    expect(Math.max(...peer.received.map(({ length }) => length))).toBeLessThanOrEqual(1400);
    return peer.received.map(parseRtp).map(({ payload, ...header }) => ({
      ...header,
      words: Array.from({ length: wordCount }, (_, word) => payload.readUInt32BE(4 * word)),
      data: payload.subarray(4 * wordCount),
    }));
  }
  return { packets };
}

it('sends H.264 behind six words', async () => {
  const frames = [joinAnnexB([SPS, PPS, slice({ keyframe: true, size: 2000 })]), joinAnnexB([slice()])];
  const packets = await (await relayed({ codec: 'H264' }, frames, 3600)).packets(3, 6);
  const format = [320 * 2 ** 16 + 180, 0x41564331, 25 * 2 ** 19 + 2 ** 15];
  expect(packets).toMatchObject([
    { payloadType: 20, marker: false, words: [0, 0, frames[0].length, ...format] },
    { payloadType: 20, marker: true, words: [0, 1364, frames[0].length, ...format] },
    { payloadType: 20, marker: true, words: [1, 0, frames[1].length, ...format] },
  ]);
  expect(Buffer.concat(packets.map(({ data }) => data))).toEqual(Buffer.concat(frames));
  expect((packets[2].timestamp - packets[1].timestamp) >>> 0).toBeCloseTo(3600, -1);
});

it('marks a rate of 30000/1001, and wraps its counter at 22 bits', () => {
  // The same SPS, with no timing of its own.
  const untimed = hex('6742c00cda05067e74');
  let header;
  ultraGridPacketizer({ codec: 'h264', frameRate: { numerator: 30_000, denominator: 1001 } }).packetize(
    joinAnnexB([untimed, PPS, slice({ keyframe: true })]),
    { add: (written) => (header = written) },
    2 ** 22 + 5,
  );
  expect([header.readUInt32BE(0), header.readUInt32BE(20)]).toEqual([5, 30 * 2 ** 19 + 2 ** 15 + 2 ** 14]);
});

const MP3 = Buffer.concat([hex('fffb94c0'), Buffer.alloc(380, 7)]);

it.each([
  ['pcm', 16_000, 1, Buffer.alloc(640, hex('0102')), Buffer.alloc(640, hex('0201')), 320, 1800],
  ['pcmu', 8000, 7, Buffer.alloc(160, 9), Buffer.alloc(160, 9), 160, 1800],
  ['mp3', 48_000, 0x55, Buffer.concat([hex('00000000'), MP3]), MP3, 2160, 2160],
  ['opus', 48_000, 0x7375704f, hex('f80102'), hex('f80102'), 960, 1800],
])('sends %s behind five words', async (codec, rate, tag, payload, data, ticks, step) => {
  const sent = await relayed({ codec, timestampFreq: rate, channels: 1 }, [payload, payload], ticks);
  const packets = await sent.packets(2, 5);
  expect(packets).toMatchObject(
    [0, 1].map((count) => ({
      payloadType: 21,
      marker: true,
      words: [count, 0, data.length, 16 * 2 ** 26 + rate, tag],
      data,
    })),
  );
  expect((packets[1].timestamp - packets[0].timestamp) >>> 0).toBeCloseTo(step, -1);
});
