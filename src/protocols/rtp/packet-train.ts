import { INTERLEAVED_HEADER_SIZE, writeInterleavedHeader } from '../rtsp/interleaved.js';
import { RTP_HEADER_SIZE } from './packet.js';

/** The largest packet that is sent, which leaves room for tunnels in an Ethernet frame. */
const MAX_PACKET_SIZE = 1400;
export const MAX_PAYLOAD_SIZE = MAX_PACKET_SIZE - RTP_HEADER_SIZE;

/** Takes the payloads of one frame from a packetizer. */
export interface PayloadWriter {
  /**
   * Adds a packet: `headerSize` bytes of `header`, then `data` from `start` to `end`. A header of up to 6 bytes
   * may be a number. One that is a buffer is copied at once.
   */
  add(
    header: number | Buffer,
    headerSize: number,
    data: Buffer,
    start: number,
    end: number,
    marker: boolean,
  ): void;
  /** Moves the timestamp of the packets that follow. */
  advance(ticks: number): void;
}

export interface TrainHeader {
  readonly payloadType: number;
  readonly ssrc: number;
  /** That of the first packet. */
  readonly sequence: number;
  readonly timestamp: number;
  /** The interleaved channel that most viewers will ask for. */
  readonly channel: number;
}

const OVERHEAD = INTERLEAVED_HEADER_SIZE + RTP_HEADER_SIZE;

/**
 * All the RTP packets of one frame in one buffer, each behind its RTSP interleaving header. A TCP viewer
 * gets the buffer in one write, and a UDP viewer gets ranges of it.
 */
export class PacketTrain {
  readonly header: TrainHeader;
  readonly data: Buffer;
  /** Where each packet ends. The next one starts `INTERLEAVED_HEADER_SIZE` later. */
  readonly ends: number[] = [];
  #otherChannels: Map<number, Buffer> | undefined;

  /** @param packetize is called twice, to measure and to write */
  constructor(header: TrainHeader, packetize: (writer: PayloadWriter) => void) {
    this.header = header;
    let size = 0;
    packetize({
      add(_header, headerSize, _data, start, end) {
        size += OVERHEAD + headerSize + end - start;
      },
      advance() {},
    });
    const train = Buffer.allocUnsafe(size);
    const { ends } = this;
    let { timestamp } = header;
    packetize({
      add(payloadHeader, headerSize, data, start, end, marker) {
        let at = ends.at(-1) ?? 0;
        at = writeInterleavedHeader(train, at, header.channel, RTP_HEADER_SIZE + headerSize + end - start);
        at = train.writeUInt16BE(0x8000 | (marker ? 0x80 : 0) | header.payloadType, at);
        at = train.writeUInt16BE((header.sequence + ends.length) & 0xffff, at);
        at = train.writeUInt32BE(timestamp, at);
        at = train.writeUInt32BE(header.ssrc, at);
        if (typeof payloadHeader !== 'number') at += payloadHeader.copy(train, at, 0, headerSize);
        else if (headerSize > 0) at = train.writeUIntBE(payloadHeader, at, headerSize);
        ends.push(at + data.copy(train, at, start, end));
      },
      advance(ticks) {
        timestamp = (timestamp + ticks) >>> 0;
      },
    });
    this.data = train;
  }

  get payloadBytes(): number {
    return this.data.length - OVERHEAD * this.ends.length;
  }

  /** The bytes for a TCP viewer. An unusual channel costs one copy, shared by all who use it. */
  interleaved(channel: number): Buffer {
    if (channel === this.header.channel) return this.data;
    this.#otherChannels ??= new Map();
    let copy = this.#otherChannels.get(channel);
    if (!copy) {
      copy = Buffer.from(this.data);
      for (let index = 0; index < this.ends.length; index++) copy[(this.ends[index - 1] ?? 0) + 1] = channel;
      this.#otherChannels.set(channel, copy);
    }
    return copy;
  }
}
