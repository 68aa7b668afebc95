import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DASHER, rendition, startLadder } from '../../../support/ladder.js';
import { decodeSegments } from '../../../support/manifests.js';
import { event } from '../../../support/server.js';

test('renditions with their own sizes, rates, GOPs and codecs are aligned, and come and go on air', async () => {
  const { run, folder, dasher, untilListed } = await startLadder();
  await run(
    event('addSegmenter', { id: 1 }, DASHER),
    rendition(1, { width: 192, fps: 30, gop: 1000 }),
    rendition(2, { width: 128, fps: 12, gop: 5 }),
    event('addSegmenter', { id: 2 }, DASHER),
  );
  await run(event('setBitrate', { id: 2, bitrate: 123_000 }, DASHER));
  await untilListed([1, 2, 9]);
  await run(
    rendition(3, { width: 96, fps: 25, gop: 7, bframes: 2 }),
    rendition(4, { width: 160, fps: 15, codec: 'h265' }),
  );
  const { period, multivariant } = await untilListed([1, 2, 3, 4, 9], 2);
  expect(period.sets).toMatchObject([
    { contentType: 'video', members: ['1', '2', '3'], segmentAlignment: 'true' },
    { contentType: 'video', members: ['4'] },
    { contentType: 'audio', members: ['9'] },
  ]);
  expect(period.representations).toMatchObject({
    1: { width: '192', frameRate: '30', startWithSAP: '1' },
    2: { width: '128', frameRate: '12', startWithSAP: '1', bandwidth: '123000' },
    3: { width: '96', frameRate: '25', startWithSAP: '1' },
  });
  expect(multivariant.variants.map(({ RESOLUTION }) => RESOLUTION)).toEqual([
    '192x108',
    '128x72',
    '96x54',
    '160x90',
  ]);
  expect(multivariant.variants[3].CODECS).toMatch(/^hvc1\.1\.6\.L\d+\.90,mp4a\.40\.2$/);
  expect(Number(multivariant.variants[1].BANDWIDTH)).toBeGreaterThan(123_000);
  for (const [id, width] of Object.entries({ 1: 192, 2: 128, 3: 96, 4: 160 })) {
    const segment = period.tracks[id][1];
    expect((await decodeSegments(folder, segment)).pictures[0]).toMatchObject({ width });
    if (id === '2') continue;
    const bits = 8 * readFileSync(join(folder, segment.file)).length;
    expect(bits / (segment.to - segment.from)).toBeLessThanOrEqual(
      period.representations[id].bandwidth * 1.001,
    );
  }
  expect(await dasher()).toMatchObject({
    type: 'dasher',
    folder: 'out',
    baseName: 'live',
    mpdURI: join('out', 'live.mpd'),
    segDurInSec: 1,
    maxSegments: 30,
    minBufferTime: 1,
    hls: true,
    readers: [1, 2, 3, 4, 9],
  });

  await run(event('removePath', { id: 1 }), event('removePath', { id: 4 }));
  await untilListed([2, 3, 9]);
  expect(await dasher()).toMatchObject({ readers: [2, 3, 9], health: { status: 'ok' } });
  await run(rendition(1, { width: 64, fps: 10 }));
  const again = await untilListed([1, 2, 3, 9]);
  expect((await decodeSegments(folder, again.period.tracks[1][0])).pictures[0]).toMatchObject({ width: 64 });
});
