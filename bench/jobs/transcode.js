import { statSync } from 'node:fs';
import { join } from 'node:path';
import { start, usageOf } from '../processes.js';
import { turnAbout } from '../rounds.js';
import { scratchFile } from '../scratch.js';

const BIN = join(import.meta.dirname, '../../bin/millrace.cjs');
const FRAMES = 900;
const KBIT = 2000;

const words = (text) => text.split(' ');

/** 30 s of 1080p30 H.264 at 6 Mbit/s with AAC. A few seconds are encoded, and repeated. */
async function makeInput() {
  const [lap, input] = [scratchFile('lap.mp4'), scratchFile('transcode.mp4')];
  await start('ffmpeg', [
    ...words('-v error -y -f lavfi -i testsrc2=1920x1080:30:d=3 -c:v libx264 -preset veryfast -b:v 6M'),
    lap,
  ]).result();
  await start('ffmpeg', [
    ...['-v', 'error', '-y', '-stream_loop', 9, '-i', lap],
    ...words('-f lavfi -i sine=r=48000:d=30 -ac 2 -c:v copy -c:a aac'),
    input,
  ]).result();
  return input;
}

const line = (input, output) => [
  ...['filesrc', `location=${input}`],
  ...words(
    '! decodebin name=in ! queue ! videoconvert ! videoscale ! video/x-raw,width=1280,height=720 ! queue',
  ),
  ...words(`! x264enc speed-preset=veryfast bitrate=${KBIT} ! mp4mux name=mux`),
  ...['!', 'filesink', `location=${output}`],
  ...words('in. ! queue ! audioconvert ! avenc_aac bitrate=128000 aac-coder=fast ! queue ! mux.'),
];

/** The settings that `x264enc` has by default: a constant bitrate, 600 ms of buffer and a keyframe every 10 s. */
const ffmpegJob = (input, output) => [
  ...['-v', 'error', '-y', '-i', input],
  ...words('-vf scale=1280:720:flags=area -c:v libx264 -preset veryfast -g 300'),
  ...words(`-b:v ${KBIT}k -maxrate ${KBIT}k -bufsize ${KBIT * 0.6}k -c:a aac -aac_coder fast -b:a 128k`),
  output,
];

/** The wall and CPU time of a whole process, which must have written every frame at about the bitrate asked. */
async function timed(command, args, output) {
  const [before, cpuBefore] = [performance.now(), usageOf(process.pid).cpu];
  await start(command, args).result();
  const seconds = (performance.now() - before) / 1000;
  const cpu = usageOf(process.pid).cpu - cpuBefore;
  const entries = words('-v error -of csv=p=0 -show_entries stream=codec_name,height,nb_frames');
  const streams = await start('ffprobe', [...entries, output]).result();
  const kbit = statSync(output).size / 125 / 30;
  if (!streams.includes(`h264,720,${FRAMES}`) || !streams.includes('aac') || Math.abs(kbit / KBIT - 1) > 0.15)
    throw new Error(`${command} wrote ${streams.replaceAll('\n', ' ')}at ${kbit.toFixed(0)} kbit/s`);
  return { seconds, cpu };
}

/** A 1080p file with sound to 720p. */
export default async function transcode({ rounds }) {
  const [input, output] = [await makeInput(), scratchFile('transcoded.mp4')];
  // GStreamer's first run on a machine also builds its registry.
  await start('gst-launch-1.0', words('-q fakesrc num-buffers=1 ! fakesink')).result();
  const { ours, ...peers } = await turnAbout(rounds, {
    ours: () => timed(process.execPath, [BIN, 'launch', '-q', ...line(input, output)], output),
    GStreamer: () => timed('gst-launch-1.0', ['-q', ...line(input, output)], output),
    FFmpeg: () => timed('ffmpeg', ffmpegJob(input, output), output),
  });
  return Object.entries(peers).flatMap(([peerName, { seconds, cpu }]) => [
    { measure: 'time', unit: 's', millrace: ours.seconds, peer: seconds, peerName, atMost: 1 },
    { measure: 'CPU time', unit: 's', millrace: ours.cpu, peer: cpu, peerName },
  ]);
}
