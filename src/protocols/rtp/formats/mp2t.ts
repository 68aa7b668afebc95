import { parseTsPacket, TS_PACKET_SIZE, type TsPacket } from '../../mpegts/packets.js';
import { firstProgramMap, programStreams, sectionSize } from '../../mpegts/program-tables.js';
import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type { Depacketizer, PayloadFormat, RtpFrame } from '../payload-format.js';
import { ElementaryStream, isTsVideo } from './mp2t-streams.js';

const PAT_PID = 0;
const PAYLOAD_SIZE = MAX_PAYLOAD_SIZE - (MAX_PAYLOAD_SIZE % TS_PACKET_SIZE);

/** Gives the frames of the first program's first video and first sound, with the stream's own timestamps. */
class Mp2tDepacketizer implements Depacketizer {
  readonly #emit: (frame: RtpFrame) => void;
  /** The start of a table that spans packets. */
  #section: { readonly pid: number; readonly data: Buffer } | undefined;
  #mapPid: number | undefined;
  #streams: ElementaryStream[] = [];

  constructor(emit: (frame: RtpFrame) => void) {
    this.#emit = emit;
  }

  push({ payload }: RtpPacket): void {
    for (let at = 0; at < payload.length; at += TS_PACKET_SIZE) {
      const packet = parseTsPacket(payload, at);
      if (!packet) continue;
      if (packet.pid === PAT_PID || packet.pid === this.#mapPid) this.#addToTable(packet);
      else for (const stream of this.#streams) if (stream.pid === packet.pid) stream.push(packet);
    }
  }

  lose(): void {
    this.#section = undefined;
    for (const stream of this.#streams) stream.lose();
  }

  #addToTable({ pid, starts, payload }: TsPacket): void {
    let data: Buffer;
    if (starts) data = payload.subarray(1 + (payload[0] ?? 0));
    else if (pid === this.#section?.pid) data = Buffer.concat([this.#section.data, payload]);
    else return;
    const size = sectionSize(data);
    this.#section = data.length < size ? { pid, data } : undefined;
    if (this.#section) return;
    if (pid === PAT_PID) this.#mapPid = firstProgramMap(data.subarray(0, size)) ?? this.#mapPid;
    else this.#followMap(data.subarray(0, size));
  }

  #followMap(section: Buffer): void {
    const listed = programStreams(section);
    if (!listed) return;
    this.#streams = [true, false].flatMap((video) => {
      const first = listed.find(({ codec }) => isTsVideo(codec) === video);
      if (!first) return [];
      const known = this.#streams.find(({ pid, codec }) => pid === first.pid && codec === first.codec);
      return known ?? new ElementaryStream(first.pid, first.codec, this.#emit);
    });
  }
}

/** RFC 2250. What is sent is a run of whole transport packets. */
export const mp2t: PayloadFormat = {
  codec: 'mpegts',
  encoding: 'MP2T',
  medium: 'video',
  clockRate: 90000,
  multiplexed: true,
  depacketizer: (_media, emit) => new Mp2tDepacketizer(emit),
  packetizer: () => ({
    media: { medium: 'video', encoding: mp2t.encoding, clockRate: 90000, parameters: {} },
    packetize(packets, writer) {
      for (let start = 0; start < packets.length; start += PAYLOAD_SIZE)
        writer.add(0, 0, packets, start, Math.min(start + PAYLOAD_SIZE, packets.length), false);
    },
  }),
};
