import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EFFECT_ELEMENTS } from '../../src/control/stages/effects/effect-description.js';
import { codecCaps } from '../../src/media/codec-caps.js';
import { SAFE_FILTERS } from '../../src/media/effects/safe-filters.js';
import { Packet } from '../../src/media/packet.js';
import { decodeAlone, withFirst } from '../../src/media/video/still.js';
import { colorAt, isNear } from '../support/pictures.js';
import { codeBlocks, ROOT } from '../support/projects.js';
import { startServer } from '../support/server.js';
import { until } from '../support/wait.js';

async function serverFrom(page) {
  const server = await startServer();
  await server.run(JSON.parse(codeBlocks(page, 'json')[0]).events);
  return server;
}

test('the example on effects mixes a grey picture and a caption', async () => {
  const { httpUrl } = await serverFrom('docs/effects.md');
  await until(async () => {
    const response = await fetch(httpUrl('/api/filters/4/writers/1/snapshot.jpg'));
    if (!response.ok) return false;
    const jpeg = new Packet(Buffer.from(await response.arrayBuffer()));
    const frames = await withFirst([jpeg], (packet) => decodeAlone(packet, codecCaps('mjpeg')));
    const [yellowBar, caption] = await withFirst(frames, (frame) =>
      [0.2, 0.97].map((y) => colorAt(frame, Math.round(frame.width * 0.2), Math.round(frame.height * y))),
    );
    const [grey] = yellowBar;
    return grey > 100 && isNear(yellowBar, [grey, grey, grey]) && caption[2] > caption[0] + 150;
  }, 'a grey bar above a blue caption');
});

test('the page on effects lists what is allowed', () => {
  const page = readFileSync(join(ROOT, 'docs/effects.md'), 'utf8');
  const lists = page.slice(page.indexOf('- Elements:'), page.indexOf('Write them as'));
  const names = [...lists.matchAll(/`(\w+)`[,.]/g)].map(([, name]) => name);
  expect(names).toEqual([...EFFECT_ELEMENTS.keys(), ...SAFE_FILTERS.keys()]);
});

test('the example on shared memory writes a frame of the largest size', async () => {
  const { state } = await serverFrom('docs/devices.md');
  await until(async () => (await state()).filters[1].missedFrames > 2);
  expect((await state()).filters[1]).toMatchObject({ writtenFrames: 1, health: { status: 'ok' } });
});
