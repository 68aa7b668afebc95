import { splitAnnexB } from '../../codecs/annex-b.js';
import { H264Nal, h264NalType, isH264Slice } from '../../codecs/h264-nal.js';
import { H264ParameterSets } from '../../codecs/h264-parameter-sets.js';
import type { H264Sps } from '../../codecs/h264-sps.js';
import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE, type PayloadWriter } from '../packet-train.js';
import {
  type CodedStream,
  type Depacketizer,
  MAX_FRAME_SIZE,
  type Packetizer,
  type PayloadFormat,
  type RtpFrame,
  type RtpMedia,
} from '../payload-format.js';

const STAP_A = 24;
const FU_A = 28;
const FU_START = 0x80;
const FU_END = 0x40;
/** Counted against the size limit for each piece held, so that tiny pieces cannot pile up. */
const PIECE_COST = 256;

class H264Depacketizer implements Depacketizer {
  readonly #emit: (frame: RtpFrame) => void;
  readonly #sets: H264ParameterSets;
  #units: Buffer[] = [];
  #fragments: Buffer[] = [];
  #size = 0;
  /** The timestamp of the slices held. Absent while there are none. */
  #timestamp: number | undefined;
  #atPictureStart = false;
  #started = false;
  #sps: H264Sps | undefined;
  #stream: CodedStream = { codec: 'h264' };

  constructor(media: RtpMedia, emit: (frame: RtpFrame) => void) {
    this.#emit = emit;
    const hinted = media.parameters['sprop-parameter-sets']?.split(',') ?? [];
    this.#sets = new H264ParameterSets(hinted.flatMap((text) => splitAnnexB(Buffer.from(text, 'base64'))));
  }

  push({ payload, timestamp, marker }: RtpPacket): void {
    if (timestamp !== this.#timestamp) this.#finishFrame();
    this.#size += payload.length + PIECE_COST;
    const type = h264NalType(payload);
    if (type === FU_A) this.#addFragment(payload, timestamp, marker);
    else if (type === STAP_A) this.#addAggregate(payload, timestamp);
    else if (type < STAP_A) this.#addUnits(payload, timestamp);
    if (this.#size > MAX_FRAME_SIZE) this.lose();
    if (marker) this.#finishFrame();
  }

  lose(): void {
    this.#units = [];
    this.#fragments = [];
    this.#size = 0;
    this.#timestamp = undefined;
    this.#atPictureStart = false;
  }

  #addFragment(payload: Buffer, timestamp: number, marker: boolean): void {
    const flags = payload[1] ?? 0;
    if (flags & FU_START) this.#fragments = [Buffer.of(((payload[0] ?? 0) & 0xe0) | (flags & 0x1f))];
    if (this.#fragments.length === 0) return;
    this.#fragments.push(payload.subarray(2));
    if (!(flags & FU_END) && !marker) return;
    const whole = Buffer.concat(this.#fragments);
    this.#fragments = [];
    this.#addUnits(whole, timestamp);
  }

  #addAggregate(payload: Buffer, timestamp: number): void {
    for (let at = 1; at + 2 < payload.length; ) {
      const end = at + 2 + payload.readUInt16BE(at);
      if (end > payload.length) return;
      this.#addUnits(payload.subarray(at + 2, end), timestamp);
      at = end;
    }
  }

  /** Some cameras pass off several units, start codes and all, as one. */
  #addUnits(data: Buffer, timestamp: number): void {
    for (const unit of splitAnnexB(data)) {
      if (isH264Slice(h264NalType(unit))) {
        // The first bit is set where first_mb_in_slice is 0.
        this.#atPictureStart ||= (unit[1] ?? 0) >= 0x80;
        if (!this.#atPictureStart) continue;
        this.#timestamp = timestamp;
      } else this.#sets.learn(unit);
      this.#units.push(unit);
      this.#size += PIECE_COST;
    }
  }

  #finishFrame(): void {
    const timestamp = this.#timestamp;
    if (timestamp === undefined) return;
    const units = this.#units;
    // Headers that follow the last slice belong to the next picture, whatever their timestamp.
    const end = units.findLastIndex((unit) => !opensPicture(h264NalType(unit))) + 1;
    this.#units = units.splice(end);
    this.#size = this.#units.reduce((size, unit) => size + unit.length + PIECE_COST, 0);
    this.#timestamp = undefined;

    const { data, keyframe } = this.#sets.accessUnit(units);
    this.#started ||= keyframe && this.#sets.complete;
    if (!this.#started) return;
    if (keyframe) this.#followSps();
    this.#emit({ data, timestamp, keyframe, stream: this.#stream });
  }

  #followSps(): void {
    const sps = this.#sets.info;
    if (!sps || sps === this.#sps) return;
    this.#sps = sps;
    const { width, height, frameRate, reorderDepth = 'unknown' } = sps;
    this.#stream = { codec: 'h264', width, height, frameRate, reorderDepth };
  }
}

function opensPicture(type: number): boolean {
  return type >= H264Nal.sei && type <= H264Nal.delimiter;
}

class H264Packetizer implements Packetizer {
  readonly #sets = new H264ParameterSets();

  get media(): RtpMedia {
    const { sps, pps } = this.#sets;
    const parameters: Record<string, string> = { 'packetization-mode': '1' };
    if (sps[0]) {
      parameters['profile-level-id'] = sps[0].toString('hex', 1, 4);
      parameters['sprop-parameter-sets'] = [...sps, ...pps].map((unit) => unit.toString('base64')).join(',');
    }
    return { medium: 'video', encoding: h264.encoding, clockRate: 90000, parameters };
  }

  packetize(frame: Buffer, writer: PayloadWriter): void {
    const units = splitAnnexB(frame);
    for (const unit of units) {
      this.#sets.learn(unit);
      const last = unit === units.at(-1);
      if (unit.length <= MAX_PAYLOAD_SIZE) {
        writer.add(0, 0, unit, 0, unit.length, last);
        continue;
      }
      const header = ((((unit[0] ?? 0) & 0xe0) | FU_A) << 8) | h264NalType(unit);
      for (let start = 1; start < unit.length; start += MAX_PAYLOAD_SIZE - 2) {
        const end = Math.min(start + MAX_PAYLOAD_SIZE - 2, unit.length);
        const flags = (start === 1 ? FU_START : 0) | (end === unit.length ? FU_END : 0);
        writer.add(header | flags, 2, unit, start, end, last && end === unit.length);
      }
    }
  }
}

/** RFC 6184, in its single-unit and non-interleaved modes. */
export const h264: PayloadFormat = {
  codec: 'h264',
  encoding: 'H264',
  medium: 'video',
  clockRate: 90000,
  depacketizer: (media, emit) => new H264Depacketizer(media, emit),
  packetizer: () => new H264Packetizer(),
};
