import type { RtpPacket } from './packet.js';
import type { PayloadWriter } from './packet-train.js';

export type Medium = 'video' | 'audio';

/** The largest frame that is put together from packets. A larger one is dropped. */
export const MAX_FRAME_SIZE = 16 * 1024 * 1024;
/** Counted against that limit for each piece held, so that tiny pieces cannot pile up. */
export const PIECE_COST = 256;

/** An RTP stream as SDP describes it. */
export interface RtpMedia {
  readonly medium: string;
  /** The name in `a=rtpmap`, such as `H264`. */
  readonly encoding: string;
  readonly clockRate: number;
  readonly channels?: number | undefined;
  /** Those of `a=fmtp`, with names in lower case. */
  readonly parameters: Readonly<Record<string, string>>;
}

/** What a decoder needs to know of a compressed stream, whatever carries it. */
export interface CodedStream {
  readonly codec: string;
  readonly sampleRate?: number | undefined;
  readonly channels?: number | undefined;
  /** Set-up data that is not in the frames: AAC's AudioSpecificConfig. */
  readonly config?: Buffer | undefined;
  readonly width?: number | undefined;
  readonly height?: number | undefined;
  readonly frameRate?: { readonly numerator: number; readonly denominator: number } | undefined;
  /** By how many frames decoding runs ahead of presentation, or `unknown` where it may. */
  readonly reorderDepth?: number | 'unknown';
}

export function mediumOf({ sampleRate }: CodedStream): Medium {
  return sampleRate === undefined ? 'video' : 'audio';
}

/** Equal for streams that one description fits. Video tells of its own changes, in band. */
export function formatKey({ codec, sampleRate, channels, config }: CodedStream): string {
  return [codec, sampleRate, channels, config?.toString('hex')].join();
}

/** A whole frame out of RTP packets. Its times are in ticks of the RTP clock. */
export interface RtpFrame {
  readonly data: Buffer;
  readonly timestamp: number;
  readonly duration?: number;
  readonly keyframe: boolean;
  /** The same object for as long as the stream stays the same. */
  readonly stream: CodedStream;
}

/** Turns the packets of one source, in order, into frames. It never throws on what a packet holds. */
export interface Depacketizer {
  push(packet: RtpPacket): void;
  /** Says that packets are missing before the next one. */
  lose(): void;
}

export interface Packetizer {
  /** The stream for SDP. It may grow more exact as frames pass. */
  readonly media: RtpMedia;
  /** Present where the format fixes one that RFC 3551 does not list. */
  readonly payloadType?: number;
  /** Cuts a frame into payloads, the same way each time it is asked. `number` counts the frames from 0. */
  packetize(frame: Buffer, writer: PayloadWriter, number: number): void;
}

/** One codec's way through RTP. */
export interface PayloadFormat {
  /** libav's name for it. */
  readonly codec: string;
  readonly encoding: string;
  /** What the control protocol calls it, where that is neither of the above. */
  readonly alias?: string;
  readonly medium: Medium;
  /** What a stream has unless it says otherwise. Absent where only the sample rate will do. */
  readonly clockRate?: number;
  /** Whether it holds video and sound in other codecs, whose frames are not timed by the RTP timestamps. */
  readonly multiplexed?: boolean;
  /** It throws when the description is not enough to read the stream. */
  depacketizer(media: RtpMedia, emit: (frame: RtpFrame) => void): Depacketizer;
  packetizer(stream: CodedStream): Packetizer;
}
