import { expect, it } from 'vitest';
import { MILLISECOND, SECOND } from '../../src/core/clock.js';
import { buildSenderReport, parseRtcp } from '../../src/protocols/rtcp/rtcp.js';
import { parseRtp } from '../../src/protocols/rtp/packet.js';
import { INTERLEAVED_HEADER_SIZE } from '../../src/protocols/rtsp/interleaved.js';
import { RtpReceiver, readableMedia } from '../../src/transport/rtp/rtp-receiver.js';
import { RtpSender } from '../../src/transport/rtp/rtp-sender.js';
import { SenderSync } from '../../src/transport/time/sender-sync.js';
import { PPS, rtpPacket, SPS, slice } from '../support/rtp.js';
import { ScriptClock } from './script-clock.js';

/** One picture and one sound every two seconds keep this quick. Every counter still wraps. */
const BEAT = 2 * SECOND;
const BEATS = (48 * 3600 * SECOND) / BEAT;
const BEATS_A_REPORT = 3;
const DRIFT = 200e-6;
const SOUND_LATENESS = 150 * MILLISECOND;
/** NTP's seconds run out on 7 February 2036, which is halfway. */
const EPOCH = (2 ** 32 - 2_208_988_800 - 24 * 3600) * SECOND;

/** The least and the most of what it is given, in ms. */
class Range {
  least = Infinity;
  most = -Infinity;

  add(time) {
    this.least = Math.min(this.least, time / MILLISECOND);
    this.most = Math.max(this.most, time / MILLISECOND);
  }

  get worst() {
    return Math.max(Math.abs(this.least), Math.abs(this.most));
  }
}

/** One track of a camera, through a receiver and a sender, to a viewer that times it by our reports. */
function relayedTrack(clock, sync, encoding, payloads) {
  const media = readableMedia({ encoding, clockRate: 0, parameters: {} });
  const sender = new RtpSender(clock);
  const seen = { frames: 0, disconts: 0, gaps: 0, wraps: { timestamp: 0, sequence: 0 }, steps: new Range() };
  let [sequence, report, last] = [65_000];
  const timeOf = (from, to) => (((to - from) | 0) / media.clockRate) * SECOND;

  function onFrame({ stream, data, pts, discont }) {
    if (!last) sender.configure(stream);
    const train = sender.packetize(data, pts);
    const packet = parseRtp(train.data.subarray(INTERLEAVED_HEADER_SIZE, train.ends[0]));
    if (seen.frames++ % BEATS_A_REPORT === 0) report = parseRtcp(sender.report())[0].sender;
    seen.wallTime = report.wallTime + timeOf(report.timestamp, packet.timestamp);
    if (last && seen.frames > 10) {
      seen.steps.add(timeOf(last.timestamp, packet.timestamp) - BEAT);
      if (discont) seen.disconts++;
      if (packet.sequence !== (last.sequence + payloads.length) % 2 ** 16) seen.gaps++;
      for (const counter of ['timestamp', 'sequence'])
        if (packet[counter] < last[counter]) seen.wraps[counter]++;
    }
    last = packet;
  }

  const receiver = new RtpReceiver({ clock, sync, medium: media.medium, onFrame });
  receiver.start({ media, latency: 50 * MILLISECOND, session: 'camera' });
  function send(beat) {
    const timestamp = -1000 + (beat * BEAT * media.clockRate) / SECOND;
    if (beat % BEATS_A_REPORT === 0)
      receiver.receiveRtcp(
        buildSenderReport(1, 'camera', { wallTime: EPOCH + beat * BEAT, timestamp, packets: 0, octets: 0 }),
      );
    for (const payload of payloads)
      receiver.receiveRtp(rtpPacket({ sequence: sequence++, timestamp, payload }), 'camera');
  }
  return { send, seen, receiver, lastSequence: () => sequence - 1 };
}

it('relays 48 hours from a camera whose clock is off, with no wrap fault and no drift', () => {
  const clock = Object.assign(new ScriptClock(), { epoch: EPOCH });
  const sync = new SenderSync();
  const video = relayedTrack(clock, sync, 'h264', [SPS, PPS, slice({ keyframe: true })]);
  const audio = relayedTrack(clock, sync, 'opus', [Buffer.of(0xfc)]);
  const [skew, delay] = [new Range(), new Range()];
  for (let beat = 0; beat < BEATS; beat++) {
    const captured = Math.round(beat * BEAT * (1 + DRIFT));
    clock.schedule(captured, () => video.send(beat));
    clock.schedule(captured + SOUND_LATENESS, () => audio.send(beat));
    clock.runUntil(captured + SECOND);
    if (beat < 10) continue;
    skew.add(audio.seen.wallTime - video.seen.wallTime);
    delay.add(audio.seen.wallTime - (EPOCH + captured + SOUND_LATENESS));
  }

  expect(skew.worst).toBeLessThan(5);
  expect(delay.worst).toBeLessThan(5);
  for (const { seen, receiver, lastSequence } of [video, audio]) {
    expect(seen).toMatchObject({ frames: BEATS, disconts: 0, gaps: 0 });
    expect(Math.min(seen.wraps.timestamp, seen.wraps.sequence)).toBeGreaterThan(0);
    expect(seen.steps.worst).toBeLessThan(2);
    expect(parseRtcp(receiver.report())[0].blocks).toMatchObject([
      { packetsLost: 0, highestSequence: lastSequence() },
    ]);
  }
});
