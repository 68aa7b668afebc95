import { expect, it } from 'vitest';
import { SECOND } from '../../../src/core/clock.js';
import { FakeSink } from '../../../src/elements/flow/fake-sink.js';
import { RtspSink, RtspSrc } from '../../../src/elements/network/index.js';
import { joinAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { pipelineOf } from '../../support/pipelines.js';
import { PPS, rawViewer, SPS, slice } from '../../support/rtp.js';
import { served } from '../../support/served.js';
import { until } from '../../support/wait.js';

it('holds DESCRIBE until there is media, and names what it cannot serve', async () => {
  const { sink, clock, picture, sound } = await served();
  const viewer = await rawViewer(sink.uri);
  expect((await viewer.request('DESCRIBE', 'x')).status).toBe(404);
  expect((await viewer.request('PLAY')).status).toBe(454);
  const timers = clock.pending;
  const expired = viewer.request('DESCRIBE');
  await until(() => clock.pending > timers);
  await clock.advance(9 * SECOND);
  expect((await expired).status).toBe(503);

  const held = viewer.request('DESCRIBE');
  await until(() => clock.pending > timers);
  picture(0);
  sound(0);
  expect((await held).body).toMatch(
    new RegExp(`${SPS.toString('base64').replaceAll('+', '.')}.*opus/48000/2`, 's'),
  );
  expect((await viewer.request('SETUP', '/trackID=0', 'Transport: RTP/AVP;multicast\r\n')).status).toBe(461);
});

it('shares a port between sinks, but not a name', async () => {
  const probe = new RtspSink({ port: 0 });
  await probe.setState('ready');
  const port = Number(new URL(probe.uri).port);
  await expect(new RtspSink({ port }).setState('ready')).rejects.toThrow(/already in use \(EADDRINUSE/);
  await probe.setState('null');

  const [first, second] = [new RtspSink({ port, path: 'a' }), new RtspSink({ port, path: 'b' })];
  await pipelineOf([]).add(first, second).setState('playing');
  await expect(new RtspSink({ port, path: '/a/' }).setState('ready')).rejects.toThrow(
    'the RTSP name "a" is already in use',
  );
  await first.setState('null');
  expect((await (await rawViewer(second.uri)).request('OPTIONS')).status).toBe(200);
});

it.each(['tcp', 'udp'])(
  'gives rtspsrc its pads and frames over %s, and leaves no timer',
  async (protocols) => {
    const { sink, clock, picture, sound } = await served();
    picture(0, 5000);
    sound(0);
    const timers = clock.pending;
    const [source, end] = [new RtspSrc({ location: sink.uri, protocols }), new FakeSink({ async: false })];
    const pipeline = pipelineOf([], { clock }).add(source, end);
    const frames = [];
    source.on('pad-added', (pad) => pad.name === 'video_0' && pad.link(end.sink));
    end.on('handoff', ({ data }) => frames.push(data));
    await pipeline.setState('playing');
    await until(() => source.tracks[0]?.stats.packets === 6);
    await clock.advance(SECOND / 2);
    expect(frames).toEqual([joinAnnexB([SPS, PPS, slice({ keyframe: true, mark: 1, size: 5000 })])]);
    expect(end.sink.caps.toString()).toMatch(/width=\(int\)320.*framerate=\(fraction\)25\/1/);
    expect(source.transport).toBe(protocols);
    await pipeline.setState('null');
    await until(() => sink.viewers === 0);
    expect(clock.pending).toBe(timers);
  },
);
