import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AudioDecode, AudioEncode, AudioTestSrc } from '../../../src/elements/audio/index.js';
import { codecCaps } from '../../../src/media/codec-caps.js';
import { Packet } from '../../../src/media/packet.js';
import { Feed, recordedPipeline } from '../../support/audio.js';
import { scratchFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { beepOnsets, floatsOf, toneLevel } from '../../support/tones.js';

const ffmpeg = (...args) => run('ffmpeg', ['-v', 'error', '-xerror', ...args.flat()]);

/** An ADTS header, from the fields of the stream's AudioSpecificConfig. */
function adts({ data, caps }) {
  const config = caps.structures[0].getBuffer('codec_data').readUInt16BE();
  const [profile, rate, channels] = [(config >> 11) - 1, (config >> 7) & 15, (config >> 3) & 15];
  const size = data.length + 7;
  const header = [
    0xff,
    0xf1,
    (profile << 6) | (rate << 2) | (channels >> 2),
    ((channels & 3) << 6) | (size >> 11),
  ];
  return Buffer.concat([Buffer.from([...header, (size >> 3) & 255, ((size & 7) << 5) | 31, 0xfc]), data]);
}

/** Matroska with one Opus track and no codec delay, so that FFmpeg plays every sample. */
function matroska(packets) {
  const element = (id, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    const size = Buffer.alloc(4);
    size.writeUInt32BE(0x10000000 + body.length);
    return Buffer.concat([Buffer.from(id, 'hex'), size, body]);
  };
  const head = Buffer.concat([Buffer.from('OpusHead'), Buffer.from('0102000080bb0000000000', 'hex')]);
  const track = element(
    'ae',
    element('d7', [1]),
    element('83', [2]),
    element('86', 'A_OPUS'),
    element('63a2', head),
    element('e1', element('9f', [2])),
  );
  const blocks = packets.map(({ data }, index) =>
    element('a3', [0x81, (index * 20) >> 8, (index * 20) & 255, 0x80], data),
  );
  return Buffer.concat([
    element('1a45dfa3', element('4282', 'matroska')),
    element('18538067', element('1654ae6b', track), element('1f43b675', element('e7', [0]), ...blocks)),
  ]);
}

const plain = (packets) => Buffer.concat(packets.map((packet) => packet.data));

test.each([
  ['aac', 48_000, ['-f', 'aac'], (packets) => Buffer.concat(packets.map(adts))],
  ['opus', 48_000, ['-f', 'matroska'], matroska],
  ['mp3', 44_100, ['-f', 'mp3'], plain],
  ['pcmu', 8000, ['-f', 'mulaw', '-ar', 8000, '-ac', 2], plain],
  ['g711', 8000, ['-f', 'alaw', '-ar', 8000, '-ac', 2], plain],
  ['pcm', 44_100, ['-f', 's16be', '-ar', 44_100, '-ac', 2], plain],
])('FFmpeg decodes our %s, with each beep at its timestamp', async (codec, rate, input, wrap) => {
  const source = new AudioTestSrc({
    wave: 'ticks',
    freq: 1000,
    volume: 0.5,
    sinePeriodsPerTick: 200,
    tickInterval: 500e6,
    samplesperbuffer: rate / 10,
    numBuffers: 14,
  });
  const { pipeline, packets } = recordedPipeline([source, new AudioEncode({ codec, rate, channels: 2 })]);
  await pipeline.run();
  const file = join(scratchFolder(), 'sound');
  writeFileSync(file, wrap(packets));

  const { stdout } = await ffmpeg(input, '-i', file, '-af', 'pan=mono|c0=c1', '-f', 'f32le', '-');
  const samples = floatsOf(stdout);
  const onsets = beepOnsets(samples, rate, { threshold: 0.25 }).map((time) => time + packets[0].pts / 1e6);
  expect(onsets).toEqual([0, 0.5, 1].map((time) => expect.closeTo(time, 3)));
  expect(toneLevel(samples.subarray(0.55 * rate, 0.7 * rate), 1000, rate)).toBeCloseTo(0.5, 1);
});

/** The packets and the setup data of a file's stream, as FFmpeg's demuxer gives them. */
async function demux(file) {
  const { stdout } = await run('ffprobe', [
    '-v',
    'error',
    '-of',
    'json',
    '-show_data',
    '-show_packets',
    '-show_streams',
    file,
  ]);
  const { packets, streams } = JSON.parse(stdout);
  const bytesOf = (dump = '') =>
    Buffer.from(
      dump
        .split('\n')
        .map((line) => line.slice(10, 50).replaceAll(' ', ''))
        .join(''),
      'hex',
    );
  const setup = bytesOf(streams[0].extradata);
  return {
    caps: codecCaps(streams[0].codec_name, {
      rate: Number(streams[0].sample_rate),
      channels: streams[0].channels,
      ...(setup.length > 0 && { codec_data: setup }),
    }),
    packets: packets.map(
      ({ data, pts_time }) => new Packet(bytesOf(data), { pts: Math.round(pts_time * 1e6) }),
    ),
  };
}

async function decodeFile(encoder, layout, rate, expressions) {
  const file = join(scratchFolder(), 'sound.nut');
  await ffmpeg(
    '-f',
    'lavfi',
    '-i',
    `aevalsrc=${expressions.join('|')}:c=${layout}:s=${rate}:d=0.5`,
    '-c:a',
    encoder,
    file,
  );
  const { caps, packets } = await demux(file);
  const feed = new Feed();
  const { pipeline, recording, errors } = recordedPipeline([feed, new AudioDecode()]);
  await pipeline.setState('playing');
  await feed.send({ type: 'caps', caps }, ...packets, { type: 'eos' });
  expect(errors).toEqual([]);
  return recording;
}

const tone = (frequency) => `0.5*sin(2*PI*${frequency}*t)`;

test.each([
  ['aac', 44_100],
  ['libopus', 48_000],
  ['libmp3lame', 32_000],
  ['ac3', 48_000],
  ['flac', 96_000],
  ['libvorbis', 44_100],
  ['pcm_mulaw', 8000],
  ['pcm_alaw', 8000],
  ['pcm_s16be', 16_000],
  ['pcm_s24le', 48_000],
])("we decode FFmpeg's %s at %i Hz", async (encoder, rate) => {
  const recording = await decodeFile(encoder, 'stereo', rate, [tone(440), tone(1000)]);
  expect(recording.frames[0]).toMatchObject({ format: 'F32LE', rate, channels: 2 });
  expect(recording.samples().length).toBeGreaterThan(0.49 * rate);
  const levels = [0, 1].map((side) =>
    [440, 1000].map((each) =>
      toneLevel(recording.samples(side).subarray(0.1 * rate, 0.4 * rate), each, rate),
    ),
  );
  expect(levels).toEqual(
    [
      [0.5, 0],
      [0, 0.5],
    ].map((side) => side.map((level) => expect.closeTo(level, 1))),
  );
});

test('the centre of 3.0 sound is not taken for the LFE that three channels usually have', async () => {
  const recording = await decodeFile('ac3', '3.0', 48_000, ['0', '0', tone(1000)]);
  for (const side of [0, 1]) expect(toneLevel(recording.samples(side), 1000)).toBeGreaterThan(0.15);
});
