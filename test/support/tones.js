/** `length` samples of a sine, beginning at sample `from` of an endless one. */
export function sine(frequency, length, { rate = 48_000, amplitude = 0.5, from = 0 } = {}) {
  const step = (2 * Math.PI * frequency) / rate;
  return Float32Array.from({ length }, (_, index) => amplitude * Math.sin(step * (from + index)));
}

/**
 * The amplitude of `frequency` in one channel: 0.5 for a sine that peaks at 0.5, and near 0 for one 50 Hz
 * or more away. It is the mean over 50 ms windows, so a jump in phase does not cancel it.
 */
export function toneLevel(samples, frequency, rate = 48_000) {
  if (samples.length === 0) throw new Error('there are no samples to measure');
  const size = Math.min(samples.length, Math.round(rate / 20));
  const step = (2 * Math.PI * frequency) / rate;
  const windows = Math.floor(samples.length / size);
  let total = 0;
  for (let window = 0; window < windows; window++) {
    let real = 0;
    let imaginary = 0;
    for (let index = 0; index < size; index++) {
      const value = samples[window * size + index] * (1 - Math.cos((2 * Math.PI * index) / size));
      real += value * Math.cos(step * index);
      imaginary += value * Math.sin(step * index);
    }
    total += (2 * Math.hypot(real, imaginary)) / size;
  }
  return total / windows;
}

/** When each beep starts, in seconds: where the sound passes `threshold` after `quiet` seconds below it. */
export function beepOnsets(samples, rate = 48_000, { threshold = 0.1, quiet = 0.1 } = {}) {
  const onsets = [];
  let lastLoud = Number.NEGATIVE_INFINITY;
  for (let index = 0; index < samples.length; index++) {
    if (Math.abs(samples[index]) < threshold) continue;
    if (index - lastLoud > quiet * rate) onsets.push(index / rate);
    lastLoud = index;
  }
  return onsets;
}

/** The largest absolute sample. */
export function peak(samples) {
  return samples.reduce((largest, sample) => Math.max(largest, Math.abs(sample)), 0);
}

/** How far any sample lies from where a sine of `frequency` would have gone: near 0 unless there is a click. */
export function worstClick(samples, frequency, rate = 48_000) {
  const factor = 2 * Math.cos((2 * Math.PI * frequency) / rate);
  let worst = 0;
  for (let index = 2; index < samples.length; index++) {
    worst = Math.max(worst, Math.abs(samples[index] - factor * samples[index - 1] + samples[index - 2]));
  }
  return worst;
}

/** The samples in bytes such as `ffmpeg -f f32le` writes. */
export function floatsOf(bytes) {
  return new Float32Array(Uint8Array.from(bytes).buffer, 0, Math.floor(bytes.length / 4));
}

/** Runs of samples as one. */
export function joined(runs) {
  const all = new Float32Array(runs.reduce((length, run) => length + run.length, 0));
  let offset = 0;
  for (const run of runs) {
    all.set(run, offset);
    offset += run.length;
  }
  return all;
}
