import { MILLISECOND, SECOND } from '../../../core/clock.js';
import { type AudioFormat, sameFormat, samplesToTime, timeToSamples } from '../format.js';
import type { AudioFrame } from '../frame.js';
import { Resampler, toLibav } from '../resampler.js';
import { isJump, JITTER_TOLERANCE } from '../timeline.js';
import { Gain } from './gain.js';
import { Lateness } from './lateness.js';
import { SampleQueue } from './sample-queue.js';

/** Drift is averaged over this long, and worked off over four times as long, which does not overshoot. */
const DRIFT_AVERAGE = SECOND;
const DRIFT_CORRECTION = 4 * SECOND;
/** Until it has drifted this far, an input in the mix's own format is not resampled at all. */
const IGNORED_DRIFT = 2 * MILLISECOND;
/** 3.5 cents of pitch. */
const MAX_STRETCH = 0.002;
/** A live input that is further ahead than this has wrong timestamps, and is played as it comes. */
const FURTHEST_AHEAD = 10 * SECOND;

export interface Arrival {
  /** The time that a live mix has reached. Absent when the mix waits for its inputs. */
  readonly due?: number | undefined;
  /** How far timestamps may stray from the sample count before they are followed, in µs. */
  readonly tolerance?: number;
}

/** One input of a mix: converts its frames, and gives each its place in the mix's count of samples. */
export class MixInput {
  readonly #format: AudioFormat;
  readonly #queue = new SampleQueue();
  readonly #lateness = new Lateness();
  readonly #gain = new Gain();
  #source: AudioFormat | undefined;
  #resampler: Resampler | undefined;
  /** Where the next sample goes. */
  #position = 0;
  #isNewRun = true;
  #drift = 0;
  #correcting = false;

  /** @param format float planes at the rate and channel count of the mix */
  constructor(format: AudioFormat) {
    this.#format = format;
  }

  /** The number of the sample after the last one that waits to be mixed, or -Infinity when none waits. */
  get end(): number {
    return this.#queue.end;
  }

  /** How long after its timestamps it is played because it keeps coming late, in µs. */
  get delay(): number {
    return Math.max(0, this.#lateness.delay);
  }

  /** Borrows `frame`, whose first sample belongs at `time` in the mix. Without a time it follows the last. */
  write(frame: AudioFrame, time: number | undefined, { due, tolerance = JITTER_TOLERANCE }: Arrival): void {
    if (!this.#source || !sameFormat(frame, this.#source)) this.#changeSource(frame, time ?? due);
    const expected = samplesToTime(this.#position, this.#format.rate) + (this.#resampler?.delay ?? 0);
    const lateness = this.#lateness;
    const pts = time ?? expected - lateness.delay;
    let jumps = isJump(pts + lateness.delay - expected, frame.discont, tolerance);
    if (due !== undefined) {
      // After a jump the old delay may be needless.
      if (jumps && lateness.delay !== 0 && pts >= due) lateness.restart(0);
      if (pts + lateness.delay - due > FURTHEST_AHEAD) lateness.restart(due + JITTER_TOLERANCE - pts);
      if (lateness.observe(pts, due)) jumps = true;
    }
    const error = pts + lateness.delay - expected;
    if (jumps || isJump(error, false, tolerance)) this.#startRun(pts + lateness.delay);
    else if (due !== undefined) this.#correctDrift(frame, error);

    if (!this.#resampler && sameFormat(frame, this.#format)) this.#enqueue(frame.retain());
    else this.#enqueue(this.#resamplerFor(frame).convert(frame.planeBytes(), frame.samples));
  }

  /** Queues what the resampling filter holds back, at the end of a stream. */
  drain(): void {
    this.#enqueue(this.#resampler?.convert(null, 0));
    this.#resampler?.close();
    this.#resampler = undefined;
  }

  /** Drops the frames that end by sample `position`. */
  dropBefore(position: number): void {
    this.#queue.dropBefore(position);
  }

  /** Writes its part of the mix from sample `position` on into `planes`. */
  read(
    planes: readonly Float32Array[],
    position: number,
    samples: number,
    gain: number,
    live: boolean,
  ): void {
    this.#queue.read(planes, position, samples, live);
    this.#gain.apply(planes, samples, this.#format.rate, gain);
  }

  close(): void {
    this.drain();
    this.#queue.dropBefore(Number.POSITIVE_INFINITY);
  }

  #changeSource({ format, layout, rate, channels }: AudioFormat, time: number | undefined): void {
    if (this.#source) this.drain();
    else this.#startRun(time ?? 0);
    this.#source = { format, layout, rate, channels };
  }

  #startRun(time: number): void {
    this.drain();
    this.#position = Math.round(timeToSamples(time, this.#format.rate));
    this.#isNewRun = true;
    this.#drift = 0;
    this.#correcting = false;
  }

  #correctDrift(frame: AudioFrame, error: number): void {
    this.#drift += (error - this.#drift) * Math.min(1, (frame.duration ?? 0) / DRIFT_AVERAGE);
    this.#correcting ||= Math.abs(this.#drift) > IGNORED_DRIFT;
    if (!this.#correcting) return;
    const stretch = Math.max(-MAX_STRETCH, Math.min(MAX_STRETCH, this.#drift / DRIFT_CORRECTION));
    this.#resamplerFor(frame).stretch(stretch);
  }

  #resamplerFor(frame: AudioFrame): Resampler {
    this.#resampler ??= new Resampler(toLibav(frame), this.#format);
    return this.#resampler;
  }

  #enqueue(frame: AudioFrame | undefined): void {
    if (!frame) return;
    this.#queue.add(frame, this.#position, this.#isNewRun);
    this.#position += frame.samples;
    this.#isNewRun = false;
  }
}
