import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rtspCamera } from '../../support/cameras.js';
import { FREE_PORTS, listening, millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { makeMediaFile } from '../../support/media-files.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

test('the demo mixes files from any folder with a camera', async () => {
  const folder = scratchFolder();
  const inputs = [
    await makeMediaFile(join(folder, 'été 100%.mp4'), { streams: ['audio', 'video'], frequency: 500 }),
    await makeMediaFile(join(folder, 'silent.mkv'), { streams: ['video'], color: [0, 255, 0] }),
    await makeMediaFile(join(folder, 'sound.mka'), { streams: ['audio'], frequency: 800 }),
    (await rtspCamera({ color: 0x0000ff, tone: 1300 })).uri,
  ];
  const demo = millrace(['demo', ...FREE_PORTS, ...inputs], { cwd: scratchFolder() });
  const viewer = ffmpegViewer((await listening(demo)).RTSP, { transport: 'tcp' });

  const tiles = (frame) => [0.25, 0.75].flatMap((y) => [0.25, 0.75].map((x) => colorName(frame.at(x, y))));
  await viewer.waitFor((frames) => tiles(frames.at(-1)).join() === 'red,green,blue,black', 'the three tiles');
  const isHeard = (tone) => toneLevel(viewer.samples().slice(-9600), tone) > 0.03;
  await until(() => [500, 800, 1300].every(isHeard), 'the three tones');
  expect((await demo.kill('SIGINT')).code).toBe(0);
});
