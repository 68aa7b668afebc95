import { expect, onTestFinished, test } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import {
  AudioDecoderStage,
  AudioEncoderStage,
  AudioMixerStage,
} from '../../../../src/control/stages/audio/index.js';
import { ManualClock } from '../../../../src/core/manual-clock.js';
import { Pipeline } from '../../../../src/core/pipeline.js';
import { AudioTestSrc } from '../../../../src/elements/audio/index.js';
import { CapsFilter, FakeSink } from '../../../../src/elements/flow/index.js';
import { Feed, framesOf, Recording } from '../../../support/audio.js';
import { peak, sine, toneLevel } from '../../../support/tones.js';
import { until } from '../../../support/wait.js';

/** A playing pipeline with `stages` in a row, and a recording of what leaves the last. */
async function playing(...stages) {
  const clock = new ManualClock();
  const pipeline = new Pipeline({ clock });
  const [sink, recording] = [new FakeSink({ async: false }), new Recording()];
  sink.on('handoff', (frame) => recording.add(frame));
  pipeline.add(...stages, sink);
  for (const [index, stage] of stages.entries()) {
    stage.openBranch(1).link((await stages[index + 1]?.openReader(1)) ?? sink.sink);
  }
  onTestFinished(() => pipeline.setState('null'));
  await pipeline.setState('playing');
  async function connect(source, reader = 1) {
    pipeline.add(source);
    source.srcPad().link(await stages[0].openReader(reader));
    await source.syncStateWithParent();
    return source;
  }
  return { clock, recording, connect };
}

const act = (stage, action, params = {}) => Change.make((change) => stage.actions[action](params, change));

test('the gains of the mixer are heard, whether set before or after a channel is linked', async () => {
  const mixer = new AudioMixerStage(1, {});
  const { clock, recording, connect } = await playing(mixer);
  const tone = (freq) => new AudioTestSrc({ isLive: true, freq, volume: 0.2 });
  /** Plays on until the last 100 ms are clear of the latest change, and gives them. */
  async function listen() {
    for (let step = 0; step < 20; step++) {
      await until(() => clock.pending === 3, 'both sources and the mixer to wait for the clock');
      await clock.advance(10_000);
    }
    return recording.samples(1).subarray(-4800);
  }
  async function expectLevels(...levels) {
    const samples = await listen();
    expect([400, 1000].map((freq) => toneLevel(samples, freq))).toEqual(
      levels.map((level) => expect.closeTo(level, 2)),
    );
  }

  await act(mixer, 'changeChannelGain', { id: 7, gain: 0.5 });
  await connect(tone(400), 7);
  await connect(tone(1000), 9);
  await listen();
  await expectLevels(0.1, 0.2);
  await act(mixer, 'muteChannel', { id: 7 });
  await act(mixer, 'changeMasterGain', { gain: 2 });
  await expectLevels(0, 0.4);
  await act(mixer, 'soloChannel', { id: 7 });
  await expectLevels(0.4, 0);
  expect(mixer.describe()).toEqual({
    channels: 2,
    sampleRate: 48_000,
    sampleFormat: 'fltp',
    maxChannels: 64,
    masterGain: 2,
    gains: [
      { id: 7, gain: 1 },
      { id: 9, gain: 0 },
    ],
  });
  await act(mixer, 'changeChannelGain', { id: 7, gain: 10 });
  expect(peak(await listen())).toBeCloseTo(0.98, 2);
  await act(mixer, 'muteMaster');
  await expectLevels(0, 0);
  await mixer.closeReader(9);
  expect(mixer.describe().gains).toEqual([{ id: 7, gain: 10 }]);
});

test('the mixer refuses a channel beyond its limit', async () => {
  const mixer = new AudioMixerStage(1, {});
  for (let id = 1; id <= 64; id++) await act(mixer, 'muteChannel', { id });
  await expect(act(mixer, 'muteChannel', { id: 65 })).rejects.toThrow('all 64 channels are taken');
});

test('every codec can be switched to on air, and the decoder follows', async () => {
  const [encoder, decoder] = [new AudioEncoderStage(1, {}), new AudioDecoderStage(2, {})];
  const { recording, connect } = await playing(encoder, decoder);
  const feed = await connect(new Feed({ live: true }));
  const forms = [
    ['aac', 48_000, 2, 128_000],
    ['opus', 48_000, 2, 128_000],
    ['mp3', 48_000, 2, 128_000],
    ['pcmu', 8000, 1, 64_000],
    ['g711', 8000, 1, 64_000],
    ['pcm', 48_000, 2, 1_536_000],
  ];
  for (const [index, [codec, sampleRate, channels, bitrate]] of forms.entries()) {
    await act(encoder, 'configure', { codec });
    const start = index * 400_000;
    await feed.send(...framesOf([sine(1000, 17_640, { rate: 44_100 })], 44_100, { start }));
    await until(() => recording.frames.at(-1)?.pts > start + 250_000, `sound in ${codec}`);
    expect(encoder.describe()).toEqual({ codec, sampleRate, channels, bitrate });
    expect(decoder.describe()).toEqual({ codec, sampleRate, channels, sampleFormat: 'fltp' });
    expect(toneLevel(recording.samples().subarray(-sampleRate / 10), 1000, sampleRate)).toBeCloseTo(0.5, 1);
  }
  expect([encoder.health, decoder.health]).toEqual([{ status: 'ok' }, { status: 'ok' }]);
});

test('the decoder changes to the form that it is given on air', async () => {
  const decoder = new AudioDecoderStage(2, {});
  const { recording, connect } = await playing(new AudioEncoderStage(1, {}), decoder);
  const feed = await connect(new Feed({ live: true }));
  await feed.send(...framesOf([sine(1000, 9600)], 48_000));
  await until(() => recording.frames.length > 0, 'sound');
  await act(decoder, 'configure', { sampleRate: 16_000, channels: 1, sampleFormat: 's16' });
  await feed.send(...framesOf([sine(1000, 19_200)], 48_000, { start: 200_000 }));
  await until(() => recording.frames.at(-1).pts > 450_000, 'more sound');
  expect(recording.frames.at(-1)).toMatchObject({
    format: 'S16LE',
    layout: 'interleaved',
    rate: 16_000,
    channels: 1,
  });
  expect(toneLevel(recording.samples().subarray(-1600), 1000, 16_000) / 32_768).toBeCloseTo(0.5, 1);
});

test('impossible settings of the encoder say what would be right, and change nothing', async () => {
  const encoder = new AudioEncoderStage(1, {});
  await act(encoder, 'configure', { sampleRate: 44_100, bitrate: 96 });
  await expect(act(encoder, 'configure', { codec: 'opus' })).rejects.toThrow('24000 or 48000, not 44100');
  await expect(act(encoder, 'configure', { bitrate: 2 })).rejects.toThrow(
    'from 8000 to 529200 bit/s, not 2000',
  );

  const onlyAac = new CapsFilter({ caps: 'audio/mpeg, mpegversion=4' });
  new Pipeline().add(encoder, onlyAac);
  encoder.openBranch(1).link(onlyAac.sink);
  await expect(act(encoder, 'configure', { codec: 'mp3' })).rejects.toThrow('does not take mp3');
  expect(encoder.describe()).toEqual({ codec: 'aac', sampleRate: 44_100, channels: 2, bitrate: 96_000 });
});
