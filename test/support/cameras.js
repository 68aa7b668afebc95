import { fileURLToPath } from 'node:url';
import { freeRtpPort } from './ports.js';
import { giveWay, start } from './programs.js';
import { until } from './wait.js';

const RTSP_CAMERA = fileURLToPath(new URL('rtsp-camera.py', import.meta.url));

/**
 * A GStreamer launch line for `rtspCamera`: H.264 of one `color` (0xRRGGBB), and a `tone` in Hz unless that
 * is absent. `audioCodec` is `aac` or `opus`.
 */
export function cameraLaunch(options = {}) {
  const { color = 0xff0000, tone, width = 320, height = 180, fps = 25, audioCodec = 'aac' } = options;
  const video =
    `videotestsrc is-live=true pattern=solid-color foreground-color=${0xff000000 + color} ` +
    `! video/x-raw,format=I420,width=${width},height=${height},framerate=${fps}/1 ` +
    `! x264enc speed-preset=ultrafast tune=zerolatency threads=1 key-int-max=${fps} ! rtph264pay name=pay0 pt=96`;
  if (!tone) return video;
  const encode = audioCodec === 'opus' ? 'opusenc ! rtpopuspay' : 'avenc_aac ! rtpmp4gpay';
  return (
    `${video} audiotestsrc is-live=true freq=${tone} volume=0.125 ! audio/x-raw,rate=48000,channels=2 ` +
    `! audioconvert ! ${encode} name=pay1 pt=97`
  );
}

/**
 * Starts a gst-rtsp-server camera for the current test, and resolves once it listens. It takes the options of
 * `cameraLaunch` or a `launch` line, a `port` (default: any free one), `tcpOnly`, and `auth` (`basic` or
 * `digest`) with `user` and `password`. Its `uri` holds the credentials. `givesWay` lowers its priority.
 */
export async function rtspCamera(options = {}) {
  const { launch = cameraLaunch(options), port = 0, auth, user, password, tcpOnly } = options;
  const program = start('/usr/bin/python3', [
    ...[RTSP_CAMERA, launch, '--port', port],
    ...(auth ? ['--auth', auth, '--user', user, '--password', password] : []),
    ...(tcpOnly ? ['--tcp-only'] : []),
  ]);
  if (options.givesWay) giveWay(program);
  const bound = await until(() => {
    if (program.child.exitCode !== null) throw new Error(`the RTSP camera ended:\n${program.stderr()}`);
    return Number(program.stdout());
  }, 'the RTSP camera to listen');
  const credentials = auth ? `${encodeURIComponent(user)}:${encodeURIComponent(password)}@` : '';
  return { ...program, port: bound, uri: `rtsp://${credentials}127.0.0.1:${bound}/camera` };
}

/**
 * Starts ffmpeg as an RTP camera for the current test: H.264 of one `color` (as ffmpeg names it) to
 * `videoPort`, and a `tone` in Hz, if given, as `aac` or `opus` to `audioPort`. Ports default to free ones.
 * `video` and `audio` replace the sources with any lavfi graph, and `videoArgs` adds to the encoder's options.
 * With `exactReports` its sender reports line sound and picture up exactly. Otherwise they put AAC 25 to 35 ms
 * late, as ffmpeg opens its outputs one by one and shifts the encoder's priming frame to time 0.
 * `subsessions` holds the parameters that a receiver's `addSession` needs. `givesWay` lowers its priority.
 */
export async function rtpCamera(options = {}) {
  const {
    color = 'red',
    tone,
    width = 320,
    height = 180,
    fps = 25,
    audioCodec = 'aac',
    videoArgs = [],
  } = options;
  const { video = `color=c=${color}:s=${width}x${height}:r=${fps}` } = options;
  const { audio = tone && `sine=f=${tone}:r=48000` } = options;
  const videoPort = options.videoPort ?? (await freeRtpPort());
  const audioPort = audio ? (options.audioPort ?? (await freeRtpPort())) : undefined;
  const opus = audioCodec === 'opus';
  const together = audio && options.exactReports;
  const to = (port) => (together ? [] : ['-f', 'rtp', `rtp://127.0.0.1:${port}`]);
  const branch = (select, port) => `[f=rtp:select=${select}:avoid_negative_ts=0]rtp://127.0.0.1:${port}`;
  const program = start('ffmpeg', [
    ...['-nostdin', '-v', 'error', '-re', '-f', 'lavfi', '-i', video],
    ...(audio ? ['-re', '-f', 'lavfi', '-i', audio] : []),
    ...[
      '-map',
      '0:v',
      '-pix_fmt',
      'yuv420p',
      '-c:v',
      'libx264',
      '-preset',
      'ultrafast',
      '-tune',
      'zerolatency',
    ],
    ...['-threads', 1, '-g', fps, ...videoArgs, ...to(videoPort)],
    ...(audio
      ? ['-map', '1:a', '-c:a', opus ? 'libopus' : 'aac', '-ar', 48000, '-ac', 2, ...to(audioPort)]
      : []),
    ...(together ? ['-f', 'tee', `${branch('v', videoPort)}|${branch('a', audioPort)}`] : []),
  ]);
  if (options.givesWay) giveWay(program);
  const subsessions = [{ port: videoPort, medium: 'video', codec: 'H264', timestampFreq: 90000 }];
  if (audio) {
    const codec = opus ? 'opus' : 'MPEG4-GENERIC';
    subsessions.push({ port: audioPort, medium: 'audio', codec, timestampFreq: 48000, channels: 2 });
  }
  return { ...program, videoPort, audioPort, subsessions };
}
