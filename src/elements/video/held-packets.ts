import type { BufferTiming } from '../../core/buffer.js';
import { Packet } from '../../media/packet.js';

/** These bound the memory of a sleeping decoder, and the time that it takes to wake. */
const MAX_PACKETS = 120;
const MAX_BYTES = 16 * 1024 * 1024;
const NO_STORE = Buffer.alloc(0);

interface Held extends BufferTiming {
  readonly length: number;
}

/**
 * The compressed frames that a sleeping decoder needs to make its present picture, oldest first. Their bytes
 * are copied to one store: packets that were kept for a GOP would reach V8's old generation, and cost a
 * full collection every few seconds.
 */
export class HeldPackets {
  /** Frames before these were never decoded, so the decoder must forget those that it has seen. */
  followsGap = false;
  readonly #frames: Held[] = [];
  #store = NO_STORE;
  #start = 0;
  #end = 0;

  get isEmpty(): boolean {
    return this.#frames.length === 0;
  }

  get isOverfull(): boolean {
    return this.#frames.length > MAX_PACKETS || this.#end - this.#start > MAX_BYTES;
  }

  add({ data, pts, dts, duration, delta, discont }: Packet): void {
    if (this.#end + data.length > this.#store.length) this.#makeRoomFor(data.length);
    this.#store.set(data, this.#end);
    this.#end += data.length;
    this.#frames.push({ length: data.length, pts, dts, duration, delta, discont });
  }

  /** The caller must release it. */
  take(): Packet | undefined {
    const [frame] = this.#frames;
    if (!frame) return undefined;
    const data = Buffer.copyBytesFrom(this.#store, this.#start, frame.length);
    this.#remove(1);
    return new Packet(data, frame);
  }

  /** Lets go of all before the last keyframe whose time has come. Streams can arrive ahead of their time. */
  trim(isDue: (frame: BufferTiming) => boolean): void {
    this.#drop(this.#frames.findLastIndex((frame, index) => !frame.delta && index > 0 && isDue(frame)));
  }

  clear(): void {
    this.#drop(this.#frames.length);
  }

  #drop(count: number): void {
    if (count <= 0) return;
    this.#remove(count);
    this.followsGap = true;
  }

  #remove(count: number): void {
    for (const { length } of this.#frames.splice(0, count)) this.#start += length;
    if (!this.isEmpty) return;
    this.#store = NO_STORE;
    this.#start = this.#end = 0;
  }

  #makeRoomFor(length: number): void {
    const kept = this.#store.subarray(this.#start, this.#end);
    const needed = kept.length + length;
    // With a part of it spare, the bytes are not moved again for every frame.
    if (1.25 * needed > this.#store.length) this.#store = Buffer.allocUnsafeSlow(2 * needed);
    this.#store.set(kept);
    this.#start = 0;
    this.#end = kept.length;
  }
}
