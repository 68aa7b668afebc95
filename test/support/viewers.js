import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './folders.js';
import { start } from './programs.js';
import { floatsOf } from './tones.js';
import { until } from './wait.js';

const SIDE = 16;
const FRAME_BYTES = SIDE * SIDE * 3;

/**
 * ffmpeg playing an address or a file until `stop`. `frames()` gives `{ time, at(x, y) }` for each picture so
 * far: seconds, and `[red, green, blue]` at fractions of it. `samples()` is the left channel at 48 kHz, from
 * time 0 of the same timeline. `complaints()` are the errors that it printed.
 */
export function ffmpegViewer(input, { transport, sound = true, inputArgs = [] } = {}) {
  const soundFile = join(scratchFolder(), 'sound.f32');
  const program = start('ffmpeg', [
    ...['-nostdin', '-nostats', '-loglevel', 'level+info', '-threads', 1, '-analyzeduration', 500_000],
    ...(transport ? ['-rtsp_transport', transport] : []),
    ...[...inputArgs, '-i', input, '-map', '0:v:0', '-vsync', 'passthrough', '-flush_packets', 1],
    ...['-vf', `scale=${SIDE}:${SIDE}:flags=neighbor+full_chroma_int,showinfo`],
    ...['-enc_time_base', '1:90000', '-pix_fmt', 'rgb24', '-f', 'rawvideo', 'pipe:1'],
    ...(sound
      ? [
          ...[
            '-map',
            '0:a:0',
            '-af',
            'pan=mono|c0=c0,aresample=48000:async=1:min_hard_comp=0.005:first_pts=0',
          ],
          ...['-flush_packets', 1, '-f', 'f32le', soundFile],
        ]
      : []),
  ]);
  const frames = () => {
    const pixels = program.stdout();
    const times = [...program.stderr().matchAll(/ n: *\d+ pts: *-?\d+ pts_time:(\S+) /g)];
    return times.slice(0, Math.floor(pixels.length / FRAME_BYTES)).map((match, index) => ({
      time: Number(match[1]),
      at(x, y) {
        const offset = index * FRAME_BYTES + 3 * (Math.floor(y * SIDE) * SIDE + Math.floor(x * SIDE));
        return [...pixels.subarray(offset, offset + 3)];
      },
    }));
  };
  /** Waits until `condition(frames)` holds, and returns the frames. */
  const waitFor = (condition, what) =>
    until(() => {
      const sofar = frames();
      if (sofar.length > 0 && condition(sofar)) return sofar;
      if (program.child.exitCode !== null)
        throw new Error(`the viewer ended:\n${program.stderr().slice(-1500)}`);
      return new Promise((resolve) => setTimeout(resolve, 100));
    }, what);
  return {
    ...program,
    frames,
    waitFor,
    watchFor: (seconds) =>
      waitFor((all) => all.at(-1).time - all[0].time >= seconds, `${seconds} s of video`),
    samples: () => floatsOf(readFileSync(soundFile)),
    complaints: () => program.stderr().match(/^.*\[(error|fatal)\].*$/gm) ?? [],
    stop: () => program.kill('SIGINT'),
  };
}

/** GStreamer decoding `seconds` of an RTSP address with sound. The result reads like `ffmpegViewer`'s. */
export async function gstreamerRecording(uri, { transport, seconds }) {
  const file = join(scratchFolder(), 'seen.mkv');
  const script = join(import.meta.dirname, 'rtsp-recorder.py');
  const program = start('/usr/bin/python3', [script, uri, transport, file]);
  const bytesASecond = 48_000 * 2 * 4 + 64 * 64 * 1.5 * 30;
  await until(() => {
    if (program.child.exitCode !== null) throw new Error(`GStreamer ended:\n${program.stderr()}`);
    return existsSync(file) && statSync(file).size > seconds * bytesASecond;
  }, 'GStreamer to record');
  const { stderr } = await program.kill('SIGTERM');
  const recording = ffmpegViewer(file);
  await recording.exited;
  return { ...recording, complaints: () => stderr.match(/^(ERROR|WARNING).*$/gm) ?? [] };
}

/** Frames for each second of the stream's own time. */
export const frameRateOf = (frames) => (frames.length - 1) / (frames.at(-1).time - frames[0].time);

/** The frame rate without the two longest gaps, which a test machine that stalls can put into any stream. */
export function steadyRateOf(frames) {
  const gaps = frames.slice(1).map(({ time }, index) => time - frames[index].time);
  const kept = gaps.toSorted((a, b) => a - b).slice(0, -2);
  return kept.length / kept.reduce((sum, gap) => sum + gap);
}

const COLOR_NAMES = ['black', 'blue', 'green', 'cyan', 'red', 'magenta', 'yellow', 'white'];

/** The corner of the colour cube that a pixel is near, or its values when it is near none. */
export function colorName(rgb) {
  if (rgb.some((value) => value > 50 && value < 205)) return `rgb(${rgb})`;
  return COLOR_NAMES[rgb.reduce((index, value) => 2 * index + (value > 127 ? 1 : 0), 0)];
}
