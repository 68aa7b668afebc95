import {
  buildJpegHeaders,
  END_OF_IMAGE,
  type JpegLayout,
  QUANTIZER_SIZE,
  splitJpeg,
} from '../../codecs/jpeg.js';
import { quantizersOfQuality } from '../../codecs/jpeg-tables.js';
import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE, type PayloadWriter } from '../packet-train.js';
import type { CodedStream, Depacketizer, PayloadFormat, RtpFrame, RtpMedia } from '../payload-format.js';
import { FramePieces } from './frame-pieces.js';

const MAIN_HEADER_SIZE = 8;
/** By the low bits of the type. */
const SAMPLINGS = ['4:2:2', '4:2:0'] as const;
const WITH_RESTARTS = 64;
/** From this quality on the tables are in the packet, and with the last they may change in any frame. */
const FIRST_EXPLICIT_QUALITY = 128;
const CHANGING_QUALITY = 255;
/** The header counts blocks of 8 pixels in one byte. */
const LARGEST_SIDE = 2040;

const headerSizeOf = (type: number): number => MAIN_HEADER_SIZE + (type & WITH_RESTARTS ? 4 : 0);

class JpegDepacketizer implements Depacketizer {
  readonly #emit: (frame: RtpFrame) => void;
  /** For pictures too large for the header, which then holds zeros. */
  readonly #statedSize: readonly number[];
  readonly #pieces = new FramePieces();
  /** By quality. A sender need not repeat them. */
  readonly #quantizers = new Map<number, Buffer>();
  #picture: { readonly layout: JpegLayout; readonly timestamp: number } | undefined;
  #stream: CodedStream = { codec: jpeg.codec };

  constructor({ parameters }: RtpMedia, emit: (frame: RtpFrame) => void) {
    this.#emit = emit;
    this.#statedSize =
      /^(\d{1,4}),(\d{1,4})$/
        .exec(parameters['x-dimensions'] ?? '')
        ?.slice(1)
        .map(Number) ?? [];
  }

  push({ payload, timestamp, marker }: RtpPacket): void {
    const headerSize = headerSizeOf(payload[4] ?? 0);
    if (payload.length < headerSize) return;
    const offset = payload.readUIntBE(1, 3);
    const data = payload.subarray(headerSize);
    if (offset === 0) this.#open(payload, data, timestamp);
    else if (offset === this.#pieces.length && timestamp === this.#picture?.timestamp) this.#pieces.add(data);
    else this.lose();
    if (marker) this.#finishFrame();
  }

  lose(): void {
    this.#pieces.drop();
  }

  #open(header: Buffer, data: Buffer, timestamp: number): void {
    this.lose();
    const [type = 0, quality = 0, columns = 0, rows = 0] = header.subarray(4, MAIN_HEADER_SIZE);
    const tablesEnd = quality < FIRST_EXPLICIT_QUALITY ? 0 : 4 + (data[2] ?? 0) * 256 + (data[3] ?? 0);
    const quantizers = this.#quantizersFor(quality, data.subarray(0, tablesEnd));
    const sampling = SAMPLINGS[type & ~WITH_RESTARTS];
    const [width = 8 * columns, height = 8 * rows] = this.#statedSize;
    if (!quantizers || !sampling || width === 0 || height === 0) return;
    const restartInterval = type & WITH_RESTARTS ? header.readUInt16BE(MAIN_HEADER_SIZE) : 0;
    this.#picture = { layout: { width, height, sampling, quantizers, restartInterval }, timestamp };
    this.#pieces.open();
    this.#pieces.add(data.subarray(tablesEnd));
  }

  #quantizersFor(quality: number, tableHeader: Buffer): Buffer | undefined {
    if (quality < FIRST_EXPLICIT_QUALITY)
      return quality > 0 && quality < 100 ? quantizersOfQuality(quality) : undefined;
    const tables = tableHeader.subarray(4);
    if (tables.length === 0) return this.#quantizers.get(quality);
    if (tableHeader[1] !== 0 || tables.length % QUANTIZER_SIZE !== 0) return undefined;
    // FFmpeg sends one table for all planes, and filling repeats it.
    const both = Buffer.alloc(2 * QUANTIZER_SIZE, tables);
    this.#quantizers.set(quality, both);
    return both;
  }

  #finishFrame(): void {
    const scan = this.#pieces.take();
    if (!scan || !this.#picture) return;
    const { layout, timestamp } = this.#picture;
    const { width, height } = layout;
    if (width !== this.#stream.width || height !== this.#stream.height)
      this.#stream = { codec: jpeg.codec, width, height };
    // Senders may leave the end marker out.
    const ended = Buffer.concat([buildJpegHeaders(layout), ...scan, END_OF_IMAGE]);
    const data = ended.subarray(-4, -2).equals(END_OF_IMAGE) ? ended.subarray(0, -2) : ended;
    this.#emit({ data, timestamp, keyframe: true, stream: this.#stream });
  }
}

function sendable(frame: Buffer): ReturnType<typeof splitJpeg> {
  try {
    const parts = splitJpeg(frame);
    const { width, height } = parts.layout;
    if (Math.max(width, height) <= LARGEST_SIDE) return parts;
    throw new Error(`it is ${width}x${height}, and a side can be at most ${LARGEST_SIDE}`);
  } catch (thrown) {
    throw new Error(`RTP cannot carry this JPEG: ${(thrown as Error).message}`);
  }
}

function packetize(frame: Buffer, writer: PayloadWriter): void {
  const { layout, scan } = sendable(frame);
  const { width, height, sampling, quantizers, restartInterval } = layout;
  const type = SAMPLINGS.indexOf(sampling) | (restartInterval ? WITH_RESTARTS : 0);
  const first = Buffer.concat([
    Buffer.of(0, 0, 0, 0, type, CHANGING_QUALITY, Math.ceil(width / 8), Math.ceil(height / 8)),
    // All ones say that packets are not cut at restart markers.
    restartInterval ? Buffer.of(restartInterval >> 8, restartInterval, 0xff, 0xff) : Buffer.of(),
    Buffer.of(0, 0, 0, quantizers.length),
    quantizers,
  ]);
  for (let start = 0; start < scan.length; ) {
    const headerSize = start === 0 ? first.length : headerSizeOf(type);
    const end = Math.min(start + MAX_PAYLOAD_SIZE - headerSize, scan.length);
    first.writeUInt32BE(start);
    writer.add(first, headerSize, scan, start, end, end === scan.length);
    start = end;
  }
}

/** RFC 2435, without interlacing. */
export const jpeg: PayloadFormat = {
  codec: 'mjpeg',
  encoding: 'JPEG',
  medium: 'video',
  clockRate: 90000,
  depacketizer: (media, emit) => new JpegDepacketizer(media, emit),
  packetizer: () => ({
    media: { medium: 'video', encoding: jpeg.encoding, clockRate: 90000, parameters: {} },
    packetize,
  }),
};
