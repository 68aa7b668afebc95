import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';

/** The viewer prints when each picture came, since the test's own event loop stalls while it starts programs. */
const PICTURE_FILTERS = "crop=16:16:16:16,select='print(time(0))',showinfo";

/**
 * An ffmpeg viewer that can stay for hours, since it keeps only times. It notes the flashes and the beeps, in
 * seconds of the stream, and every pause of the picture, in ms. It looks for flashes in the top left corner,
 * since tiles that slide past each other cover the middle of that quarter.
 */
export function watch(uri) {
  const child = spawn('ffmpeg', [
    ...['-nostdin', '-nostats', '-loglevel', 'level+info', '-threads', '1', '-analyzeduration', '500000'],
    ...['-rtsp_transport', 'tcp', '-i', uri, '-vsync', 'passthrough', '-enc_time_base:v', '1:90000'],
    ...['-vf', PICTURE_FILTERS, '-af', 'silencedetect=n=0.15:d=0.3', '-f', 'null', '-'],
  ]);
  onTestFinished(() => child.kill('SIGKILL'));
  const seen = { frames: 0, time: 0, pauses: [], flashes: [], beeps: [], complaints: [], child };
  let last;
  let arrived;
  createInterface({ input: child.stderr }).on('line', (line) => {
    const beep = /silence_end: (\S+)/.exec(line);
    if (beep) seen.beeps.push(Number(beep[1]));
    if (/\[(error|fatal)\]/.test(line)) seen.complaints.push(line);
    const clock = /^\[info\] (\d+\.\d+)$/.exec(line);
    if (clock) arrived = 1000 * clock[1];
    const frame = / pts: *(\d+) .* mean:\[(\d+)/.exec(line);
    if (!frame) return;
    const now = { time: frame[1] / 90_000, arrived, lit: frame[2] > 128 };
    if (arrived === last?.arrived) seen.complaints.push(`no time of arrival came before: ${line}`);
    if (last) {
      const ms = Math.round(Math.max(now.arrived - last.arrived, 1000 * (now.time - last.time)));
      if (ms > 50) seen.pauses.push({ time: now.time, ms });
      if (now.lit && !last.lit) seen.flashes.push(now.time);
    }
    last = now;
    seen.time = now.time;
    seen.frames++;
  });
  return seen;
}

/**
 * For each flash, how many ms later the nearest beep begins. A camera starts in mid-flash, so the first one
 * after a gap is left out: its beginning may not have been shown.
 */
export function lagsOf({ flashes, beeps }) {
  const whole = flashes.slice(0, -1).filter((time, index) => time - flashes[index - 1] < 1.5);
  return whole.map((time) => {
    const nearest = beeps.reduce((best, beep) =>
      Math.abs(beep - time) < Math.abs(best - time) ? beep : best,
    );
    return { time, ms: Math.round(1000 * (nearest - time)) };
  });
}
