import { join } from 'node:path';
import { expect, test } from 'vitest';
import { STAGE_CLASSES } from '../../src/control/stage-types.js';
import { codecCaps } from '../../src/media/codec-caps.js';
import { Packet } from '../../src/media/packet.js';
import { yuvToRgb } from '../../src/media/video/color.js';
import { VideoDecoder } from '../../src/media/video/decoder.js';
import { ask } from '../support/http.js';
import { makeMediaFile } from '../support/media-files.js';
import { event, startServer } from '../support/server.js';
import { create, mixInput, mixOutput, path, VIDEO_ENCODER, VIDEO_MIXER } from '../support/shows.js';
import { colorName } from '../support/viewers.js';
import { until } from '../support/wait.js';

const source = (id, pattern) => [
  create(id, 'testSource'),
  event('configure', { pattern, width: 320, height: 180 }, id),
];
const snapshotPath = (filter, writer, query = '') =>
  `/api/filters/${filter}/writers/${writer}/snapshot.jpg${query}`;

/** Such as `320x180 red`. */
async function describeJpeg(bytes) {
  const decoder = await VideoDecoder.open(codecCaps('mjpeg'));
  const packet = new Packet(bytes, { pts: 0 });
  const [frame] = await decoder.decode(packet);
  const rgb = yuvToRgb(
    [0, 1, 2].map((plane) => frame.plane(plane).data[0]),
    frame.colorimetry,
  );
  for (const buffer of [packet, frame]) buffer.release();
  decoder.close();
  return `${frame.width}x${frame.height} ${colorName(rgb)}`;
}

/** A loaded machine can miss the server's deadline for a picture. */
const pictureAt = (url) =>
  until(async () => {
    const { status, bytes } = await ask(url);
    return status !== 503 && describeJpeg(bytes);
  }, 'a snapshot');

test('commands get the status code that fits', async () => {
  const { httpUrl } = await startServer();
  const cases = [
    [{ events: [create(1, 'demuxer')] }, 200, null],
    [event('getState'), 200, null],
    [{ events: [create(1, 'demuxer')] }, 409, 'already used'],
    [event('removeFilter', { id: 9 }), 404, 'there is no filter 9'],
    [event('createFilter', { id: 'one' }), 400, 'id must be'],
    [event('configure', { uri: 'absent.mp4' }, 1), 422, 'absent.mp4'],
    ['{"events": [', 400, 'line 1, column 13'],
    ['', 400, 'expected a JSON object'],
    ['{"events": []} {}', 400, 'more follows'],
    ['['.repeat(100), 400, 'nest more than 64'],
  ];
  for (const [body, code, error] of cases) {
    const { status, json } = await ask(httpUrl('/api/events'), { body });
    expect([status, json.error]).toEqual([code, error && expect.stringContaining(error)]);
  }
  const large = await ask(httpUrl('/api/events'), { body: '{', headers: { 'content-length': 5e6 } });
  expect([large.status, large.json.error]).toEqual([413, expect.stringContaining('4 MiB')]);
  expect((await ask(httpUrl('/api/state'))).json).toMatchObject({ filters: [{ id: 1, type: 'demuxer' }] });
});

test('the OpenAPI document has every declared action, and every reference leads somewhere', async () => {
  const { httpUrl } = await startServer();
  const { json, bytes } = await ask(httpUrl('/api/openapi.json'));
  const { schemas } = json.components;
  for (const {
    stageDeclaration: { type, actions },
  } of STAGE_CLASSES) {
    for (const [action, { params }] of Object.entries(actions)) {
      const { properties } = schemas[`${type}.${action}`].properties.params;
      expect(Object.keys(properties)).toEqual(Object.keys(params.shape));
    }
  }
  const references = [...bytes.toString().matchAll(/"\$ref":"(.*?)"/g)].map(([, target]) => target);
  expect(references.filter((target) => !schemas[target.replace('#/components/schemas/', '')])).toEqual([]);
  for (const route of Object.keys(json.paths).filter((each) => json.paths[each].get && !each.includes('{'))) {
    expect([route, (await ask(httpUrl(route))).status]).toEqual([route, 200]);
  }
});

test('snapshots show raw and compressed writers', async () => {
  const { run, httpUrl } = await startServer();
  await run(mixOutput(), source(10, 'red'), source(11, 'blue'), path(10, [10, 0], [], [VIDEO_MIXER, 1]));
  await run(event('configChannel', { id: 1, enabled: true }, VIDEO_MIXER));
  expect(await pictureAt(httpUrl(snapshotPath(11, 0)))).toBe('320x180 blue');
  expect(await pictureAt(httpUrl(snapshotPath(10, -1, '?width=160')))).toBe('160x90 red');
  for (const filter of [VIDEO_MIXER, VIDEO_ENCODER]) {
    await until(
      async () => (await pictureAt(httpUrl(snapshotPath(filter, 1, '?width=999')))) === '320x180 red',
    );
  }
});

test('a snapshot wakes a hidden input, which then sleeps again', async () => {
  const { run, httpUrl, mediaRoot, server } = await startServer();
  await makeMediaFile(join(mediaRoot, 'green.mp4'), { streams: ['video'], color: [0, 255, 0] });
  await run(mixOutput(), create(10, 'demuxer'), event('configure', { uri: 'green.mp4', loop: true }, 10));
  await run(mixInput(1, 10, { video: 0 }, { enabled: false }));
  const decoder = server.manager.topology.stage(102).children.find((child) => 'isAsleep' in child);
  await until(() => decoder.isAsleep, 'the decoder to sleep');
  expect(await pictureAt(httpUrl(snapshotPath(102, 1)))).toMatch(/ green$/);
  await until(() => decoder.isAsleep, 'the decoder to sleep again');
});

test('a snapshot that cannot be taken says why', async () => {
  const { run, httpUrl } = await startServer();
  await run(source(1, 'red'), create(2, 'videoDecoder'));
  const cases = [
    [snapshotPath(9, 0), 404, 'there is no filter 9'],
    [snapshotPath(1, 5), 404, 'has no writer 5; its writers: 0, 1'],
    [snapshotPath(1, 1), 400, 'gives no video'],
    [snapshotPath(1, 0, '?width=huge'), 400, 'width must be a whole number from 16 to 3840'],
    [snapshotPath(2, 1), 503, 'no picture came from writer 1 of filter 2'],
  ];
  for (const [route, code, error] of cases) {
    const { status, json } = await ask(httpUrl(route));
    expect([status, json.error]).toEqual([code, expect.stringContaining(error)]);
  }
});

test('metrics and activity count what flows, and forget what is removed', async () => {
  const { run, httpUrl } = await startServer();
  await run(mixOutput());
  const scrape = async () => {
    const lines = (await ask(httpUrl('/metrics'))).bytes.toString().match(/^[^#\n].*/gm);
    return Object.fromEntries(lines.map((line) => [line.split(' ')[0], Number(line.split(' ')[1])]));
  };
  const encoded = async () =>
    (await ask(httpUrl('/api/activity'))).json.links.find(({ from }) => from === VIDEO_ENCODER);
  await until(async () => (await encoded()).frames > 10);
  expect(await encoded()).toMatchObject({
    medium: 'video',
    caps: expect.stringMatching(/^video\/x-h264.*320/),
  });

  const metrics = await scrape();
  expect(Object.keys(metrics).filter((name) => !name.startsWith('millrace_'))).toEqual([]);
  expect(metrics['millrace_frames_total{path="1",from="3",writer="1",to="5",reader="1"}']).toBeGreaterThan(
    10,
  );
  expect(metrics['millrace_stage_time_seconds{filter="3",type="videoEncoder"}']).toBeGreaterThan(0);
  expect(metrics['millrace_path_delay_seconds{path="1"}']).toBeGreaterThan(0);
  expect(metrics).toMatchObject({ 'millrace_viewers{filter="5",session="1"}': 0, millrace_filters: 5 });

  await run(event('stop'));
  await until(async () => {
    const blocked = performance.now() + 100;
    while (performance.now() < blocked);
    await new Promise((resolve) => setTimeout(resolve, 30));
    return (await scrape()).millrace_event_loop_lag_max_seconds > 0.05;
  }, 'a blocked event loop to show');
  expect(Object.keys(await scrape()).filter((name) => name.includes('{'))).toEqual([]);
});
