import { ManualClock } from '../../src/core/manual-clock.js';
import { RtspSink } from '../../src/elements/network/index.js';
import { codecCaps } from '../../src/media/codec-caps.js';
import { Packet } from '../../src/media/packet.js';
import { joinAnnexB } from '../../src/protocols/codecs/annex-b.js';
import { pipelineOf } from './pipelines.js';
import { PPS, SPS, slice } from './rtp.js';

/** An `rtspsink` with a video and an audio track, on a manual clock, and ways to feed it. */
export async function served() {
  const clock = new ManualClock();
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
