import type { AudioFrame } from '../frame.js';

/** What is left of a step after each sample: at 48 kHz it is inaudible within 5 ms. */
const STEP_DECAY = 0.97;
const INAUDIBLE = 1e-6;

interface Run {
  readonly frame: AudioFrame;
  /** The number, in the mix, of its first sample. */
  readonly start: number;
  /** It does not continue the run before it. */
  readonly isNew: boolean;
}

/** One input's float planes, each frame at its place in the mix, with silence between them. */
export class SampleQueue {
  #runs: Run[] = [];
  /** Where the last sample read came from; undefined for silence. */
  #playing: Run | undefined;
  #lastSamples: number[] = [];
  #steps: number[] = [];

  /** Takes over `frame`. It replaces those that were queued for its time or later. */
  add(frame: AudioFrame, start: number, isNew: boolean): void {
    while ((this.#runs.at(-1)?.start ?? Number.NEGATIVE_INFINITY) >= start) this.#runs.pop()?.frame.release();
    this.#runs.push({ frame, start, isNew });
  }

  /** The number of the sample after the last one queued. */
  get end(): number {
    const last = this.#runs.at(-1);
    return last ? last.start + last.frame.samples : Number.NEGATIVE_INFINITY;
  }

  /** Releases the frames that end by `position`. */
  dropBefore(position: number): void {
    for (let run = this.#runs[0]; run && run.start + run.frame.samples <= position; run = this.#runs[0]) {
      this.#runs.shift();
      run.frame.release();
    }
  }

  /** Writes `samples` from `position` on into `planes`. `smooth` rounds off each step where sound breaks. */
  read(planes: readonly Float32Array[], position: number, samples: number, smooth: boolean): void {
    for (let offset = 0; offset < samples; ) {
      const at = position + offset;
      this.dropBefore(at);
      const run = this.#runs[0];
      const playing = run && run.start <= at ? run : undefined;
      const until = playing ? playing.start + playing.frame.samples : (run?.start ?? position + samples);
      const end = Math.min(samples, until - position);
      const breaks = playing !== this.#playing && (!playing || !this.#playing || playing.isNew);
      for (const [channel, plane] of planes.entries()) {
        if (playing) {
          const from = at - playing.start;
          plane.set(playing.frame.floats(channel).subarray(from, from + end - offset), offset);
        } else plane.fill(0, offset, end);
        if (smooth) this.#smooth(plane, channel, offset, end, breaks);
      }
      this.#playing = playing;
      offset = end;
    }
    this.dropBefore(position + samples);
  }

  /** Goes on from the last sample and lets the difference die away. It needs no sight of what comes next. */
  #smooth(plane: Float32Array, channel: number, from: number, to: number, breaks: boolean): void {
    let step = breaks
      ? (this.#lastSamples[channel] ?? 0) - (plane[from] as number)
      : (this.#steps[channel] ?? 0);
    for (let i = from; i < to && Math.abs(step) > INAUDIBLE; i++) {
      step *= STEP_DECAY;
      plane[i] = (plane[i] as number) + step;
    }
    this.#steps[channel] = step;
    this.#lastSamples[channel] = plane[to - 1] as number;
  }
}
