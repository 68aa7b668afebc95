import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { probe } from './probe.js';

const inputs = mkdtempSync(join(tmpdir(), 'millrace-'));
const INPUTS = {
  'av.mp4': '-c:v libx264 -g 10 -c:a aac',
  'av.mkv': '-c:v libx264 -c:a libopus',
  'av.ts': '-c:v libx264 -c:a aac',
  'av.webm': '-c:v libvpx -c:a libvorbis',
  'hevc.mp4': '-an -c:v libx265 -x265-params log-level=none',
  'v.h264': '-an -c:v libx264 -bf 0',
  'a.wav': '-vn',
  'a.mp3': '-vn',
  'a.aac': '-vn',
};

beforeAll(async () => {
  const outputs = Object.entries(INPUTS).flatMap(([name, options]) => [...options.split(' '), name]);
  const sources = ['-f', 'lavfi', '-i', 'testsrc2=160x96:25:d=1', '-f', 'lavfi', '-i', 'sine=r=48000:d=1'];
  await run('ffmpeg', ['-v', 'error', ...sources, ...outputs], { cwd: inputs });
});
afterAll(() => rmSync(inputs, { recursive: true }));

const BARS = 'videotestsrc num-buffers=20 ! video/x-raw,format=I420,width=160,height=96,framerate=25/1';
const TONE = 'audiotestsrc num-buffers=40 ! audio/x-raw,rate=48000,channels=2';
const from = (name) => `filesrc location=${join(inputs, name)}`;
const to = (name) => `filesink location=${name}`;

const LINES = {
  'bars to MP4': `videotestsrc num-buffers=10 ! x264enc ! mp4mux ! ${to('o.mp4')}`,
  'a profile in caps': `${BARS} ! x264enc tune=zerolatency bitrate=500 ! video/x-h264,profile=baseline ! h264parse ! qtmux ! ${to('o.mov')}`,
  'bars to WebM': `${BARS} ! vp8enc deadline=1 ! webmmux ! ${to('o.webm')}`,
  'bars to H.265': `${BARS} ! x265enc speed-preset=ultrafast ! h265parse ! matroskamux ! ${to('o.mkv')}`,
  'Motion JPEG': `${BARS} ! jpegenc quality=70 ! matroskamux ! ${to('o.mkv')}`,
  'one JPEG': `videotestsrc num-buffers=1 ! jpegenc ! ${to('o.jpg')}`,
  'bare H.264': `${BARS} ! x264enc ! video/x-h264,stream-format=byte-stream ! ${to('o.h264')}`,
  'fragmented MP4': `${BARS} ! x264enc key-int-max=5 ! mp4mux fragment-duration=200 ! ${to('o.mp4')}`,
  'a tone to WAV': `audiotestsrc num-buffers=20 ! wavenc ! ${to('o.wav')}`,
  'a tone to MP3': `${TONE} ! audioconvert ! lamemp3enc ! ${to('o.mp3')}`,
  'MP4 with sound': `${BARS} ! x264enc ! queue ! mp4mux name=mux faststart=true ! ${to('o.mp4')} ${TONE} ! audioconvert ! avenc_aac ! queue ! mux.`,
  'Matroska with sound': `matroskamux name=mux ! ${to('o.mkv')} ${BARS} ! x264enc ! mux.video_0 ${TONE} ! opusenc ! mux.audio_0`,
  'MPEG-TS with sound': `${BARS} ! x264enc ! h264parse config-interval=-1 ! mpegtsmux name=m ! ${to('o.ts')} ${TONE} ! audioconvert ! avenc_aac ! aacparse ! m.`,
  'FLV with sound': `${BARS} ! x264enc ! flvmux name=m streamable=true ! ${to('o.flv')} ${TONE} ! audioconvert ! avenc_aac ! m.`,
  'raw sound in Matroska': `${TONE},format=S16LE ! matroskamux ! ${to('o.mka')}`,
  'a tee to two sizes': `${BARS} ! tee name=t t. ! queue ! x264enc ! mp4mux ! ${to('large.mp4')} t. ! queue ! videoscale ! video/x-raw,width=80,height=48 ! x264enc ! mp4mux ! ${to('small.mp4')}`,
  'a tee to two containers': `${BARS} ! x264enc ! tee name=t ! queue ! h264parse ! matroskamux ! ${to('o.mkv')} t. ! queue ! h264parse ! mpegtsmux ! ${to('o.ts')}`,
  'remux MP4 to Matroska': `${from('av.mp4')} ! qtdemux name=d matroskamux name=m ! ${to('o.mkv')} d.video_0 ! queue ! h264parse ! m. d.audio_0 ! queue ! aacparse ! m.`,
  'remux MPEG-TS to MP4': `${from('av.ts')} ! tsdemux name=d d. ! queue ! h264parse ! mp4mux name=m ! ${to('o.mp4')} d. ! queue ! aacparse ! m.`,
  'remux Matroska to MPEG-TS': `${from('av.mkv')} ! matroskademux ! h264parse ! mpegtsmux ! ${to('o.ts')}`,
  'remux WebM': `${from('av.webm')} ! matroskademux name=d webmmux name=m ! ${to('o.webm')} d.video_0 ! queue ! m.video_0 d.audio_0 ! queue ! m.audio_0`,
  'remux H.265': `${from('hevc.mp4')} ! qtdemux ! h265parse ! mp4mux ! ${to('o.mp4')}`,
  'ADTS to M4A': `${from('a.aac')} ! aacparse ! mp4mux ! ${to('o.m4a')}`,
  'decode bare H.264': `${from('v.h264')} ! h264parse ! avdec_h264 ! jpegenc ! matroskamux ! ${to('o.mkv')}`,
  'named decoders': `${from('av.mp4')} ! qtdemux name=d d.video_0 ! queue ! h264parse ! avdec_h264 ! videoconvert ! vp8enc deadline=1 ! webmmux name=m ! ${to('o.webm')} d.audio_0 ! queue ! aacparse ! avdec_aac ! audioconvert ! audioresample ! opusenc ! m.`,
  'decodebin, video alone': `${from('av.mkv')} ! decodebin ! videoconvert ! x264enc ! mp4mux ! ${to('o.mp4')}`,
  'decodebin, sound alone': `${from('av.mp4')} ! decodebin ! audioconvert ! audioresample ! audio/x-raw,format=S16LE,rate=16000,channels=1 ! wavenc ! ${to('o.wav')}`,
  'decodebin, both': `${from('av.webm')} ! decodebin name=d d. ! queue ! videoconvert ! x264enc ! mp4mux name=m ! ${to('o.mp4')} d. ! queue ! audioconvert ! avenc_aac ! m.`,
  'decodebin after a demuxer': `${from('hevc.mp4')} ! qtdemux ! decodebin ! videoconvert ! x264enc ! matroskamux ! ${to('o.mkv')}`,
  'uridecodebin with size and rate': `uridecodebin uri=file://${inputs}/av.mp4 ! videoconvert ! videoscale ! videorate ! video/x-raw,width=80,height=48,framerate=5/1 ! x264enc ! mp4mux ! ${to('o.mp4')}`,
  'crop, turn and write': `${from('av.mp4')} ! decodebin ! videocrop left=16 right=16 ! videoflip video-direction=90r ! textoverlay text=Hello ! videoconvert ! x264enc ! matroskamux ! ${to('o.mkv')}`,
  'side by side': `compositor name=c sink_1::xpos=160 ! videoconvert ! video/x-raw,format=I420 ! x264enc ! mp4mux ! ${to('o.mp4')} ${from('av.mp4')} ! decodebin ! videoconvert ! c.sink_0 ${BARS} ! c.sink_1`,
  'WAV to AAC': `${from('a.wav')} ! wavparse ! audioconvert ! volume volume=0.5 ! avenc_aac ! mp4mux ! ${to('o.m4a')}`,
  'MP3 to WAV': `${from('a.mp3')} ! mpegaudioparse ! mpg123audiodec ! audioconvert ! audio/x-raw,format=S16LE ! wavenc ! ${to('o.wav')}`,
  'two sounds mixed': `audiomixer name=m ! audioconvert ! wavenc ! ${to('o.wav')} ${from('a.wav')} ! wavparse ! m. audiotestsrc num-buffers=20 freq=880 ! audio/x-raw,format=S16LE,rate=48000,channels=1 ! m.`,
  'a copy': `${from('av.mp4')} ! queue ! ${to('o.mp4')}`,
};

/** Encoders and decoders differ in how much of a codec's priming and padding they keep. */
const PADDING = 0.06;

test.each(Object.entries(LINES))('%s', async (_name, line) => {
  const [ours, theirs] = [scratchFolder(), scratchFolder()];
  const [result] = await Promise.all([
    millrace(['launch', '-q', ...line.split(' ')], { cwd: ours }).exited,
    run('gst-launch-1.0', ['-q', ...line.split(' ')], { cwd: theirs }),
  ]);
  expect(result.code, result.stderr).toBe(0);
  expect(readdirSync(ours)).toEqual(readdirSync(theirs));
  for (const name of readdirSync(theirs)) {
    const [made, wanted] = await Promise.all([ours, theirs].map((folder) => probe(join(folder, name))));
    const exact = ({ format, streams }) => ({ format, streams: streams.map(({ seconds, ...rest }) => rest) });
    expect(exact(made)).toEqual(exact(wanted));
    for (const [at, { seconds = 0 }] of wanted.streams.entries())
      expect(Math.abs((made.streams[at].seconds ?? 0) - seconds)).toBeLessThan(PADDING);
  }
});
