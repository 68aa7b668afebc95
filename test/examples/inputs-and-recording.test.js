import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Demuxer } from '../../src/media/containers/demuxer.js';
import { scratchFolder } from '../support/folders.js';
import { makeMediaFile } from '../support/media-files.js';
import { rawViewer } from '../support/rtp.js';
import { event, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

function serveShowOf(page, mediaRoot = scratchFolder()) {
  const show = join(mediaRoot, 'show.yaml');
  writeFileSync(show, /```yaml\n(.*?)```/s.exec(readFileSync(page, 'utf8'))[1]);
  return startServer({ show, mediaRoot });
}

test('the show in inputs.md serves its clip', async () => {
  const folder = scratchFolder();
  await makeMediaFile(join(folder, 'clip.mp4'));
  const { rtspUrl } = await serveShowOf('docs/inputs.md', folder);
  const viewer = await rawViewer(rtspUrl('clip'));
  expect((await viewer.request('DESCRIBE')).body.toString()).toContain('H264/90000');
  await viewer.play('RTP/AVP/TCP;unicast;interleaved=0-1');
  await until(() => viewer.packets.length > 0, 'packets');
});

test('the show in recording.md records', async () => {
  const { state, run, mediaRoot } = await serveShowOf('docs/recording.md');
  await until(async () => (await state()).filters.some(({ recording }) => recording), 'the recording');
  await run(event('stop'));
  const demuxer = await Demuxer.openFile(join(mediaRoot, 'recordings/show.mp4'));
  await demuxer.close();
  expect(demuxer.streams.map(({ caps }) => caps.structures[0].getInt('width'))).toEqual([320]);
});
