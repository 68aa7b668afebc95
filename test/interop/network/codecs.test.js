import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rtspCamera } from '../../support/cameras.js';
import { freeRtpPort } from '../../support/ports.js';
import { start } from '../../support/programs.js';
import { filterState, RECEIVER, relay, SENDER } from '../../support/relay.js';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { floatsOf, toneLevel, worstClick } from '../../support/tones.js';
import { colorName, ffmpegViewer, steadyRateOf } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const words = (text) => text.split(' ');
const ffmpeg = (line) => start('ffmpeg', words(`-nostdin -v error ${line}`));
const gstreamer = (line) => start('gst-launch-1.0', words(`-q ${line}`));

/** Green with a red right half. Noise at the top makes every frame span several packets. */
const PICTURE =
  'color=lime:s=160x96:r=25,drawbox=x=80:c=red:t=fill[a];color=gray:s=160x32:r=25,noise=alls=90:allf=t[b];[a][b]overlay';
const SEE = `-re -f lavfi -i ${PICTURE}`;
const hear = (rate) => `-re -f lavfi -i sine=f=600:r=${rate}`;
const X264 = '-c:v libx264 -preset ultrafast -tune zerolatency -g 10';
const X265 =
  '-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=10:repeat-headers=1:pools=1:frame-threads=1';
const toRtp = (port, muxer = 'rtp') => `-threads 1 -f ${muxer} rtp://127.0.0.1:${port}`;
const fromRtp = (port, caps) => `udpsrc address=127.0.0.1 port=${port} caps=application/x-rtp,${caps}`;
const BY_SDP = '-protocol_whitelist file,udp,rtp -localaddr 127.0.0.1';
const GST_PICTURES =
  'videoconvert ! videoscale ! video/x-raw,format=RGB,width=4,height=4 ! fdsink sync=false';
/** At the stream's own rate, since GStreamer's resampler clicks wherever the timestamps step. */
const GST_SOUND = 'audioconvert ! audio/x-raw,format=F32LE,channels=1 ! fdsink sync=false';

async function output(program, bytes) {
  await until(() => {
    if (program.child.exitCode !== null) throw new Error(`the player ended:\n${program.stderr()}`);
    return program.stdout().length >= bytes;
  }, 'the player');
  await program.kill();
  return program.stdout().subarray(0, bytes);
}

/** The bottom corners of the first ten pictures that GStreamer decodes. */
async function expectGstreamerPictures(player) {
  const pictures = await output(player, 10 * 48);
  const corners = Array.from({ length: 10 }, (_, n) =>
    [36, 45].map((at) => colorName([...pictures.subarray(48 * n + at, 48 * n + at + 3)])),
  );
  expect(corners).toEqual(Array(10).fill(['green', 'red']));
}

async function expectPictures(viewer, colors = ['green', 'red']) {
  // ffmpeg shows grey when it joins plain RTP between two keyframes.
  const frames = (await viewer.watchFor(1)).slice(-12);
  await viewer.kill();
  const seen = new Set(frames.map((frame) => [0.2, 0.8].map((x) => colorName(frame.at(x, 0.8))).join()));
  expect([...seen]).toEqual([colors.join()]);
  expect(steadyRateOf(frames)).toBeCloseTo(25, -1);
}

async function expectPlayedTone(player, rate = 48_000) {
  const samples = floatsOf(await output(player, 4 * 0.75 * rate)).slice(-rate / 2);
  expect(toneLevel(samples, 600, rate)).toBeGreaterThan(0.05);
  // Samples that are lost, doubled or out of place would click.
  expect(worstClick(samples, 600, rate)).toBeLessThan(0.03);
}

const ffmpegListener = (input) =>
  ffmpeg(`-analyzeduration 200000 ${input} -vn -ac 1 -ar 48000 -flush_packets 1 -f f32le -`);

/** Sends readers to a free port, and returns the port. */
async function connect(server, readers = [1], txFormat = 'std') {
  const port = await freeRtpPort();
  await server.run(event('addRTPConnection', { id: port, readers, txFormat, ip: '127.0.0.1', port }, SENDER));
  return port;
}

async function sdpFile(server, port) {
  const session = async () => (await filterState(server, SENDER)).sessions.find(({ id }) => id === port);
  await until(async () => (await session()).subsessionsStats[0].packets > 0, 'packets to be sent');
  const file = join(server.mediaRoot, `${port}.sdp`);
  writeFileSync(file, (await session()).sdp);
  return file;
}

/** A server that relays what ffmpeg sends with `line`. */
async function relayed(subsession, line, muxer) {
  const server = await startServer();
  const port = await freeRtpPort();
  await server.run(relay([{ port, ...subsession }], muxer ? [port, port + 1] : [port]));
  ffmpeg(`${line} ${toRtp(port, muxer)}`);
  return server;
}

describe('from ffmpeg over RTP, to GStreamer over RTP and to ffmpeg over RTSP', () => {
  it.each([
    ['H265', `${X265} -payload_type 111`, 'rtph265depay ! avdec_h265 max-threads=1'],
    ['VP8', '-c:v libvpx -pix_fmt yuv420p -deadline realtime -b:v 1M -g 10', 'rtpvp8depay ! vp8dec'],
    ['JPEG', '-c:v mjpeg -huffman default -q:v 3 -pix_fmt yuvj420p', 'rtpjpegdepay ! jpegdec'],
  ])('carries %s', async (codec, encoder, decoder) => {
    const server = await relayed({ codec }, `${SEE} ${encoder}`);
    const caps = `media=video,encoding-name=${codec},clock-rate=90000`;
    await Promise.all([
      expectGstreamerPictures(
        gstreamer(`${fromRtp(await connect(server), caps)} ! ${decoder} ! ${GST_PICTURES}`),
      ),
      expectPictures(ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp', sound: false })),
    ]);
  });

  it.each([
    [{ codec: 'pcmu' }, 8000, 'pcm_mulaw', 'payload=0,clock-rate=8000 ! rtppcmudepay ! mulawdec'],
    [
      { codec: 'g711' },
      8000,
      'pcm_alaw -payload_type 101',
      'payload=8,clock-rate=8000 ! rtppcmadepay ! alawdec',
    ],
    [
      { codec: 'pcm', timestampFreq: 48_000, channels: 2 },
      48_000,
      'pcm_s16be -ac 2',
      'encoding-name=L16,clock-rate=48000,channels=2 ! rtpL16depay',
    ],
    [
      // Frames of 1,440 bytes, which do not fit one packet.
      { codec: 'mp3', timestampFreq: 32_000 },
      32_000,
      'libmp3lame -b:a 320k -pkt_size 1000',
      'payload=14,clock-rate=90000 ! rtpmpadepay ! mpegaudioparse ! avdec_mp3',
    ],
  ])('carries %j', async (subsession, rate, encoder, decoder) => {
    const server = await relayed(subsession, `${hear(rate)} -c:a ${encoder}`);
    await Promise.all([
      expectPlayedTone(
        gstreamer(`${fromRtp(await connect(server), `media=audio,${decoder}`)} ! ${GST_SOUND}`),
        rate,
      ),
      expectPlayedTone(ffmpegListener(`-rtsp_transport tcp -i ${server.rtspUrl('relay')}`)),
    ]);
  });
});

describe('from a GStreamer camera over RTSP, through our decoders and encoders, to ffmpeg', () => {
  const video = 'videotestsrc is-live=true pattern=blue ! video/x-raw,width=160,height=96,framerate=25/1';
  const sound = 'audiotestsrc is-live=true freq=600 volume=0.125';
  const x265 =
    'x265enc speed-preset=ultrafast tune=zerolatency key-int-max=10 option-string=pools=1:log-level=none';

  it.each([
    ['H265', 'PCMU', `I420 ! ${x265} ! rtph265pay`, 'mulawenc ! rtppcmupay', 'h265', 'pcmu', 8000],
    [
      'VP8',
      'L16',
      'I420 ! vp8enc deadline=1 keyframe-max-dist=10 ! rtpvp8pay picture-id-mode=2',
      'audioconvert ! rtpL16pay',
      'vp8',
      'pcm',
      48_000,
    ],
    ['JPEG', 'PCMA', 'Y42B ! jpegenc ! rtpjpegpay', 'alawenc ! rtppcmapay', 'h264', 'mp3', 44_100],
    ['JPEG', 'MPA', 'I420 ! jpegenc ! rtpjpegpay', 'lamemp3enc ! rtpmpapay', 'h264', 'g711', 8000],
  ])('carries %s and %s', async (videoName, audioName, pictures, samples, videoCodec, codec, sampleRate) => {
    const rate = audioName.startsWith('PCM') ? 8000 : 44_100;
    const launch = `${video},format=${pictures} name=pay0 ${sound} ! audio/x-raw,rate=${rate},channels=1 ! ${samples} name=pay1`;
    const [server, { uri }] = await Promise.all([startServer(), rtspCamera({ launch })]);
    await server.run(
      create(RECEIVER, 'receiver'),
      create(SENDER, 'transmitter'),
      ['videoDecoder', 'videoEncoder', 'audioDecoder', 'audioEncoder'].map((type, at) =>
        create(10 + at, type),
      ),
      event('configure', { codec: videoCodec, gop: 10 }, 11),
      event('configure', { codec, sampleRate, channels: 1 }, 13),
      event('addSession', { id: 'camera', uri, writers: { video: 1, audio: 2 } }, RECEIVER),
      path(1, [RECEIVER, 1], [10, 11], [SENDER, 1]),
      path(2, [RECEIVER, 2], [12, 13], [SENDER, 2]),
    );
    const [seen, heard] = [await connect(server, [1]), await connect(server, [2])];
    const listener = ffmpegListener(`${BY_SDP} -i ${await sdpFile(server, heard)}`);
    await expectPictures(
      ffmpegViewer(await sdpFile(server, seen), { sound: false, inputArgs: words(BY_SDP) }),
      ['blue', 'blue'],
    );
    expect(toneLevel(floatsOf(await output(listener, 4 * 36_000)).slice(-12_000), 600)).toBeGreaterThan(0.05);
    const [{ subsessions }] = (await filterState(server, RECEIVER)).sessions;
    expect(subsessions.map((each) => each.codec)).toEqual([videoName, audioName]);
  });
});

describe('MPEG-TS', () => {
  it.each([
    ['H.264 and AAC', `${X264} -c:a aac`, 'h264parse ! avdec_h264'],
    ['H.265 and MP2', `${X265} -c:a mp2`, 'h265parse ! avdec_h265'],
    ['H.264 and Opus', `${X264} -c:a libopus`, 'h264parse ! avdec_h264'],
  ])('takes %s out of it, and puts them in again', async (_, encoders, decoder) => {
    const server = await relayed({ codec: 'MP2T' }, `${SEE} ${hear(48_000)} -ac 2 ${encoders}`, 'rtp_mpegts');
    await server.run(
      event('addRTSPConnection', { id: 2, name: 'ts', readers: [2, 1], txFormat: 'mpegts' }, SENDER),
    );
    const source = fromRtp(
      await connect(server, [1, 2], 'mpegts'),
      'media=video,encoding-name=MP2T,clock-rate=90000',
    );
    await Promise.all([
      expectGstreamerPictures(
        gstreamer(`${source} ! rtpmp2tdepay ! tsdemux ! ${decoder} max-threads=1 ! ${GST_PICTURES}`),
      ),
      expectPictures(ffmpegViewer(server.rtspUrl('ts'), { transport: 'tcp', sound: false })),
      expectPlayedTone(ffmpegListener(`-rtsp_transport udp -i ${server.rtspUrl('ts')}`)),
    ]);
    expect((await filterState(server, SENDER)).health).toEqual({ status: 'ok' });
  });

  it('takes it from a GStreamer camera over RTSP', async () => {
    const launch =
      'videotestsrc is-live=true pattern=blue ! video/x-raw,format=I420,width=160,height=96,framerate=25/1 ' +
      '! x264enc speed-preset=ultrafast tune=zerolatency key-int-max=10 ! mpegtsmux name=mux ! rtpmp2tpay name=pay0 ' +
      'audiotestsrc is-live=true freq=600 volume=0.125 ! lamemp3enc ! mpegaudioparse ! mux.';
    const [server, { uri }] = await Promise.all([startServer(), rtspCamera({ launch })]);
    await server.run(relay([{ id: 'camera', uri, writers: { video: 1, audio: 2 } }], [1, 2]));
    const viewer = ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp' });
    await expectPictures(viewer, ['blue', 'blue']);
    expect(toneLevel(viewer.samples().slice(-12_000), 600)).toBeGreaterThan(0.05);
  });
});
