import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { MILLISECOND } from '../../core/clock.js';
import { declareElement } from '../../core/declaration.js';
import { asError } from '../../core/errors.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { codecCaps } from '../../media/codec-caps.js';
import {
  type FrameLabel,
  FrameSlot,
  NUMBERED_FORMATS,
  SLOT_BYTES,
  SLOT_CAPACITY,
} from '../../media/devices/frame-slot.js';
import { SharedSegment } from '../../media/devices/shared-segment.js';
import { Packet } from '../../media/packet.js';
import { RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import { describeFormat, type PixelFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { pictureBytes } from '../../media/video/libav-frame.js';
import { VideoScaler } from '../../media/video/scaler.js';
import { asVideoFrame } from '../video/frames.js';

const CAPS: Caps = RAW_VIDEO_CAPS.append(codecCaps('h264'));

const declaration = declareElement({
  name: 'shmtap',
  category: 'Generic',
  description: 'Passes video on, and offers each frame to another process in shared memory',
  pads: [new PadTemplate('sink', 'sink', CAPS), new PadTemplate('src', 'src', CAPS)],
  properties: {},
});

function nearestNumbered(format: PixelFormat): PixelFormat {
  if (NUMBERED_FORMATS.includes(format)) return format;
  return describeFormat(format).model === 'rgb' ? 'RGB' : 'I420';
}

/** The stream never waits for the reader, nor for a conversion. */
export class SharedMemoryTap extends Transform {
  static override readonly declaration = declaration;
  /** How many frames were written, and how many were not. */
  readonly counts = { written: 0, missed: 0 };
  readonly #wantedFormat: () => PixelFormat | undefined;
  #open: { readonly segment: SharedSegment; readonly slot: FrameSlot } | undefined;
  #scaler: VideoScaler | undefined;
  #converting: Promise<void> | undefined;
  #sequence = 0;
  #awaitsKeyframe = true;
  #clockToEpoch = 0;
  #trouble: string | undefined;

  /** @param wantedFormat gives the numbered format to write pictures in; without one they keep theirs */
  constructor(wantedFormat: () => PixelFormat | undefined) {
    super();
    this.#wantedFormat = wantedFormat;
  }

  get segment(): Pick<SharedSegment, 'key' | 'id'> | undefined {
    return this.#open?.segment;
  }

  protected override async onOpen(): Promise<void> {
    const segment = await SharedSegment.create(SLOT_BYTES);
    this.#open = { segment, slot: new FrameSlot(segment.bytes) };
    this.#clockToEpoch = Date.now() * MILLISECOND - this.clock.now();
  }

  protected override async onClose(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    await this.#converting;
    this.#scaler?.close();
    this.#scaler = undefined;
    open?.segment.remove();
  }

  protected override transform(input: MediaBuffer): MediaBuffer {
    this.#sequence++;
    const slot = this.#open?.slot;
    // H.264 after a missed frame would decode to damage.
    const isUsable = !(input.delta && this.#awaitsKeyframe);
    const isTaken = slot?.isFree === true && !this.#converting && isUsable && this.#offer(input, slot);
    this.#awaitsKeyframe = !isTaken;
    this.counts[isTaken ? 'written' : 'missed']++;
    return input;
  }

  #offer(input: MediaBuffer, slot: FrameSlot): boolean {
    const [width = 0, height = 0] = ['width', 'height'].map((side) =>
      this.sink.caps?.structures[0]?.getInt(side),
    );
    const time = this.#clockToEpoch + this.baseTime + (input.pts ?? this.runningTime);
    const label = { sequence: this.#sequence, width, height, time };
    if (input instanceof Packet) {
      if (!this.#fits('an H.264 frame', input.byteLength)) return false;
      slot.fill(input, label);
      return true;
    }
    const frame = asVideoFrame(input);
    const format = this.#wantedFormat() ?? nearestNumbered(frame.format);
    if (!this.#fits(`a ${width}x${height} ${format} picture`, pictureBytes(format, frame))) return false;
    const isFullRangeYuv = frame.colorimetry.fullRange && describeFormat(format).model === 'yuv';
    if (format === frame.format && !isFullRangeYuv) slot.fill(frame, label);
    else this.#converting = this.#convertInto(slot, frame.retain(), format, label);
    return true;
  }

  async #convertInto(
    slot: FrameSlot,
    frame: VideoFrame,
    format: PixelFormat,
    label: FrameLabel,
  ): Promise<void> {
    try {
      this.#scaler ??= new VideoScaler();
      const converted = await this.#scaler.convert(frame, {
        format,
        width: frame.width,
        height: frame.height,
      });
      try {
        slot.fill(converted, label);
      } finally {
        converted.release();
      }
    } catch (thrown) {
      this.postWarning(asError(thrown).message);
    } finally {
      frame.release();
      this.#converting = undefined;
    }
  }

  #fits(what: string, bytes: number): boolean {
    const fits = bytes <= SLOT_CAPACITY;
    const text = fits
      ? undefined
      : `${what} does not fit in the ${SLOT_CAPACITY} bytes of shared memory: make it smaller`;
    if (text !== this.#trouble)
      this.post(text ? { type: 'warning', text, lasting: true } : { type: 'recovered' });
    this.#trouble = text;
    return fits;
  }
}
