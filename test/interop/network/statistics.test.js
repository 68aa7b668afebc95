import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { freeRtpPort } from '../../support/ports.js';
import { start } from '../../support/programs.js';
import { filterState, RECEIVER, relay, SENDER } from '../../support/relay.js';
import { event, startServer } from '../../support/server.js';
import { until } from '../../support/wait.js';

const REPORT_DELAY = 80;

/** A port that passes RTP on to `target` but for every 20th packet. Reports come back `REPORT_DELAY` ms late. */
async function lossyLink(target) {
  const port = await freeRtpPort();
  const [rtp, rtcp] = [port, port + 1].map((each) => createSocket('udp4').bind(each, '127.0.0.1'));
  await Promise.all([once(rtp, 'listening'), once(rtcp, 'listening')]);
  const timers = [];
  onTestFinished(() => {
    for (const timer of timers) clearTimeout(timer);
    rtp.close();
    rtcp.close();
  });
  let count = 0;
  let sender;
  rtp.on('message', (data) => ++count % 20 !== 0 && rtp.send(data, target, '127.0.0.1'));
  rtcp.on('message', (data, from) => {
    if (data[1] === 200) {
      sender = from.port;
      rtcp.send(data, target + 1, '127.0.0.1');
    } else if (sender) timers.push(setTimeout(() => rtcp.send(data, sender, '127.0.0.1'), REPORT_DELAY));
  });
  return port;
}

function expectBetween(values, least, most) {
  for (const value of values) {
    expect(value).toBeGreaterThanOrEqual(least);
    expect(value).toBeLessThanOrEqual(most);
  }
}

function expectRising(...values) {
  expect(values.every(Number.isFinite)).toBe(true);
  expect(values).toEqual(values.toSorted((a, b) => a - b));
}

it('measures 5% loss on the way in from ffmpeg, and on the way out to GStreamer', async () => {
  const [server, input, player] = await Promise.all([startServer(), freeRtpPort(), freeRtpPort()]);
  const [linkIn, linkOut] = [await lossyLink(input), await lossyLink(player)];
  const at = (port) => `address=127.0.0.1 port=${port}`;
  const playerLine =
    `-q rtpsession name=s rtcp-min-interval=1000000000 udpsrc ${at(player)} caps=application/x-rtp,media=audio,payload=97,clock-rate=48000 ` +
    `! s.recv_rtp_sink s.recv_rtp_src ! fakesink async=false udpsrc ${at(player + 1)} ! s.recv_rtcp_sink ` +
    `s.send_rtcp_src ! udpsink host=127.0.0.1 bind-address=127.0.0.1 port=${linkOut + 1} sync=false async=false`;
  start('gst-launch-1.0', playerLine.split(' '));
  await server.run(
    relay([{ port: input, codec: 'pcm', timestampFreq: 48_000, channels: 2 }], [input]),
    event('addRTPConnection', { id: 2, readers: [1], ip: '127.0.0.1', port: linkOut }, SENDER),
  );
  // 200 packets a second, and 1,536 kbit/s.
  const senderLine = `-nostdin -v error -re -f lavfi -i sine=r=48000:samples_per_frame=240 -ac 2 -c:a pcm_s16be -f rtp rtp://127.0.0.1:${linkIn}`;
  start('ffmpeg', senderLine.split(' '));

  const sent = await until(async () => {
    const [stats] = (await filterState(server, SENDER)).sessions[1].subsessionsStats;
    // GStreamer's reports come at random, and one soon after another covers few packets.
    return (
      stats.packets > 800 &&
      stats.roundTripDelayMilliseconds > 0 &&
      Math.abs(stats.packetLossRatio - 0.05) < 0.01 &&
      stats
    );
  }, 'a report of 5% loss');
  expect(sent.SSRC).toMatch(/^\d+$/);
  expectBetween([sent.avgBitrateInKbps], 1200, 1700);
  expectBetween([sent.minRoundTripDelayMilliseconds], REPORT_DELAY - 5, 1000);
  expectRising(sent.minBitrateInKbps, sent.avgBitrateInKbps, sent.maxBitrateInKbps);
  expectRising(sent.minPacketLossRatio, sent.packetLossRatio, sent.maxPacketLossRatio, 1);
  expectRising(1, sent.jitterInMicroseconds, sent.maxJitterInMicroseconds);
  expectRising(sent.minJitterInMicroseconds, sent.jitterInMicroseconds);
  expectRising(
    sent.minRoundTripDelayMilliseconds,
    sent.roundTripDelayMilliseconds,
    sent.maxRoundTripDelayMilliseconds,
  );

  const [got] = (await filterState(server, RECEIVER)).sessions[0].subsessions;
  expectBetween([got.avgPacketLossPercentage], 4.5, 5.5);
  expectBetween([got.minPacketLossPercentage, got.maxPacketLossPercentage], 2, 8);
  expectBetween([got.avgBitRateInKbps], 1200, 1700);
  expectBetween([got.avgInterPacketGapInMiliseconds], 4.5, 6.5);
  expectRising(got.minBitrateInKbps, got.avgBitRateInKbps, got.maxBitRateInKbps);
  expectRising(
    got.minInterPacketGapInMiliseconds,
    got.avgInterPacketGapInMiliseconds,
    got.maxInterPacketGapInMiliseconds,
  );
  expectRising(got.minJitterInMicroseconds, got.curJitterInMicroseconds, got.maxJitterInMicroseconds);
  expect(got.curJitterInMicroseconds).toBeGreaterThan(0);
});
