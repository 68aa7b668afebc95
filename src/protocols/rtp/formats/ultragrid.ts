import { splitAnnexB } from '../../codecs/annex-b.js';
import { H264ParameterSets } from '../../codecs/h264-parameter-sets.js';
import { MAX_PAYLOAD_SIZE, type PayloadWriter } from '../packet-train.js';
import type { CodedStream, Medium, Packetizer } from '../payload-format.js';

const PAYLOAD_TYPES = { video: 20, audio: 21 } as const;
const AVC1 = Buffer.from('AVC1').readUInt32BE();
const AUDIO_TAGS: Readonly<Record<string, number>> = {
  pcm_s16be: 1,
  pcm_mulaw: 7,
  mp3: 0x55,
  opus: 0x7375704f,
};
/** Of the decoded sound, whatever the codec. */
const BITS_PER_SAMPLE = 16;
/** The header has no way to say that the rate is unknown. */
const USUAL_FRAME_RATE = { numerator: 25, denominator: 1 };

/** Puts the frame's number, the packet's offset and the frame's length before `description` in every packet. */
function send(frame: Buffer, number: number, description: readonly number[], writer: PayloadWriter): void {
  const words = [number % 2 ** 22, 0, frame.length, ...description];
  const header = Buffer.allocUnsafe(4 * words.length);
  for (const [index, word] of words.entries()) header.writeUInt32BE(word >>> 0, 4 * index);
  const room = MAX_PAYLOAD_SIZE - header.length;
  for (let start = 0; start < frame.length; start += room) {
    const end = Math.min(start + room, frame.length);
    header.writeUInt32BE(start, 4);
    writer.add(header, header.length, frame, start, end, end === frame.length);
  }
}

function packetizerOf(medium: Medium, packetize: Packetizer['packetize']): Packetizer {
  const media = { medium, encoding: 'UltraGrid', clockRate: 90000, parameters: {} };
  return { media, payloadType: PAYLOAD_TYPES[medium], packetize };
}

function frameRateWord({ numerator, denominator }: typeof USUAL_FRAME_RATE): number {
  const rate = numerator / denominator;
  const rounded = Math.max(1, Math.round(rate));
  const isNtsc = Math.abs(rate * 1.001 - rounded) < Math.abs(rate - rounded) / 10;
  return (rounded << 19) | (1 << 15) | (isNtsc ? 1 << 14 : 0);
}

function videoPacketizer(stream: CodedStream): Packetizer {
  const sets = new H264ParameterSets();
  return packetizerOf('video', (frame, writer, number) => {
    for (const unit of splitAnnexB(frame)) sets.learn(unit);
    // Before the first keyframe the size is not known, and nothing could be decoded.
    if (!sets.info) return;
    const { width, height, frameRate = stream.frameRate ?? USUAL_FRAME_RATE } = sets.info;
    send(frame, number, [(width << 16) | height, AVC1, frameRateWord(frameRate)], writer);
  });
}

/** The format of the UltraGrid program, with one tile or channel. It is only sent. */
export function ultraGridPacketizer(stream: CodedStream): Packetizer {
  const { codec, sampleRate = 0, channels } = stream;
  if (codec === 'h264') return videoPacketizer(stream);
  const tag = AUDIO_TAGS[codec];
  if (!tag) throw new Error(`ultragrid cannot carry ${codec}: it takes h264, pcm, pcmu, mp3 and opus`);
  if (channels !== 1) throw new Error(`ultragrid carries 1 channel of sound, not ${channels}`);
  return packetizerOf('audio', (frame, writer, number) => {
    const data = codec === 'pcm_s16be' ? Buffer.from(frame.subarray(0, frame.length & ~1)).swap16() : frame;
    send(data, number, [(BITS_PER_SAMPLE << 26) | sampleRate, tag], writer);
  });
}
