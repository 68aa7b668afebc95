import { type AudioFormat, sameFormat, timeToSamples } from './format.js';
import type { AudioFrame } from './frame.js';
import { Resampler, toLibav } from './resampler.js';
import { SampleTimeline } from './timeline.js';

/** Brings frames of any form, which may change at any frame, to one format, layout, rate and channel count. */
export class AudioConverter {
  readonly #to: AudioFormat;
  #run: { from: AudioFormat; resampler: Resampler; timeline: SampleTimeline; made: number } | undefined;

  constructor(to: AudioFormat) {
    this.#to = to;
  }

  /** Borrows `frame`. The caller owns the results; a frame that needs nothing is among them itself. */
  convert(frame: AudioFrame): AudioFrame[] {
    const ready = this.#continues(frame) ? [] : this.drain();
    if (sameFormat(frame, this.#to)) return [...ready, frame.retain()];

    this.#run ??= this.#startRun(frame);
    const run = this.#run;
    // At one rate nothing is held back, so the frame keeps its own time.
    const pts = frame.rate === this.#to.rate ? frame.pts : run.timeline.timeAt(run.made);
    const discont = frame.discont;
    const converted = run.resampler.convert(frame.planeBytes(), frame.samples, { pts, discont });
    if (!converted) return ready;
    run.made += converted.samples;
    return [...ready, converted];
  }

  /** Gives the samples that the resampling filter still holds. */
  drain(): AudioFrame[] {
    const run = this.#run;
    const tail = run?.resampler.convert(null, 0, { pts: run.timeline.timeAt(run.made) });
    this.reset();
    return tail ? [tail] : [];
  }

  /** Forgets held samples and frees native memory. The converter stays usable. */
  reset(): void {
    this.#run?.resampler.close();
    this.#run = undefined;
  }

  #continues(frame: AudioFrame): boolean {
    const run = this.#run;
    if (!run || !sameFormat(frame, run.from)) return false;
    if (frame.rate === this.#to.rate) return true;
    return run.timeline.observe(run.made + timeToSamples(run.resampler.delay, this.#to.rate), frame) === 0;
  }

  #startRun({ format, layout, rate, channels, pts }: AudioFrame) {
    const from = { format, layout, rate, channels };
    const timeline = new SampleTimeline(this.#to.rate);
    timeline.anchor(0, pts ?? 0);
    return { from, resampler: new Resampler(toLibav(from), this.#to), timeline, made: 0 };
  }
}
