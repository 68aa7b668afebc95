import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type { CodedStream, Depacketizer, PayloadFormat, RtpFrame } from '../payload-format.js';
import { FramePieces } from './frame-pieces.js';

const PARTITION_START = 0x10;
const KEYFRAME_START_CODE = 0x9d012a;
const KEYFRAME_HEADER_SIZE = 10;

/** The length of the payload descriptor, whose optional fields are of no use to a decoder. */
function descriptorSize(payload: Buffer): number {
  if (!((payload[0] ?? 0) & 0x80)) return 1;
  const present = payload[1] ?? 0;
  const pictureId = present & 0x80 ? 1 + ((payload[2] ?? 0) >> 7) : 0;
  return 2 + pictureId + (present & 0x40 ? 1 : 0) + (present & 0x30 ? 1 : 0);
}

class Vp8Depacketizer implements Depacketizer {
  readonly #emit: (frame: RtpFrame) => void;
  readonly #pieces = new FramePieces();
  #timestamp = 0;
  /** Absent until the first keyframe. */
  #stream: CodedStream | undefined;

  constructor(emit: (frame: RtpFrame) => void) {
    this.#emit = emit;
  }

  push({ payload, timestamp, marker }: RtpPacket): void {
    const opensFrame = ((payload[0] ?? 0) & 0x17) === PARTITION_START;
    if (timestamp !== this.#timestamp) this.#finishFrame();
    this.#timestamp = timestamp;
    // Some senders mark every partition as the first.
    if (opensFrame && this.#pieces.length === undefined) this.#pieces.open();
    this.#pieces.add(payload.subarray(descriptorSize(payload)));
    if (marker) this.#finishFrame();
  }

  lose(): void {
    this.#pieces.drop();
  }

  #finishFrame(): void {
    const data = Buffer.concat(this.#pieces.take() ?? []);
    if (data.length < 3) return;
    const keyframe = (data.readUInt8(0) & 1) === 0;
    if (keyframe) {
      if (data.length < KEYFRAME_HEADER_SIZE || data.readUIntBE(3, 3) !== KEYFRAME_START_CODE) return;
      const width = data.readUInt16LE(6) & 0x3fff;
      const height = data.readUInt16LE(8) & 0x3fff;
      if (width === 0 || height === 0) return;
      if (width !== this.#stream?.width || height !== this.#stream.height)
        this.#stream = { codec: vp8.codec, width, height };
    }
    if (this.#stream) this.#emit({ data, timestamp: this.#timestamp, keyframe, stream: this.#stream });
  }
}

/** RFC 7741. */
export const vp8: PayloadFormat = {
  codec: 'vp8',
  encoding: 'VP8',
  medium: 'video',
  clockRate: 90000,
  depacketizer: (_media, emit) => new Vp8Depacketizer(emit),
  packetizer: () => ({
    media: { medium: 'video', encoding: vp8.encoding, clockRate: 90000, parameters: {} },
    packetize(frame, writer) {
      for (let start = 0; start < frame.length; start += MAX_PAYLOAD_SIZE - 1) {
        const end = Math.min(start + MAX_PAYLOAD_SIZE - 1, frame.length);
        writer.add(start === 0 ? PARTITION_START : 0, 1, frame, start, end, end === frame.length);
      }
    },
  }),
};
