import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { rtpCamera, rtspCamera } from '../../support/cameras.js';
import { millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { startServer } from '../../support/server.js';
import { QUARTER_CENTRES } from '../../support/shows.js';
import { floatsOf, toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

/** Serves an example, after `adapt` has put this test's addresses into its text. */
function serve(name, adapt = (text) => text) {
  const show = join(scratchFolder(), name);
  writeFileSync(show, adapt(readFileSync(`examples/shows/${name}`, 'utf8')));
  return startServer({ show });
}

async function expectColors(uri, points, colors) {
  const viewer = ffmpegViewer(uri, { transport: 'tcp', sound: false });
  const seen = (frames) => points.map((point) => colorName(frames.at(-1).at(...point)));
  await viewer.waitFor((frames) => `${seen(frames)}` === `${colors}`, `${colors} at ${uri}`);
  await viewer.stop();
  expect(viewer.complaints()).toEqual([]);
}

it('the camera wall shows each camera in its place', async () => {
  const cameras = await Promise.all(
    [0xff0000, 0x00ff00, 0x0000ff, 0xffff00].map((color) => rtspCamera({ color })),
  );
  const { rtspUrl } = await serve('camera-wall.yaml', (text) =>
    text.replace(/rtsp:\/\/camera(\d)\.example\/live/g, (_, n) => cameras[n - 1].uri),
  );
  await expectColors(rtspUrl('wall'), QUARTER_CENTRES, ['red', 'green', 'blue', 'yellow']);
});

it('the switcher fades its programme, and its preview follows', async () => {
  const { rtspUrl, server } = await serve('switcher.yaml');
  const expectOnAir = (color) =>
    Promise.all([
      expectColors(rtspUrl('programme'), [[0.5, 0.5]], [color]),
      expectColors(rtspUrl('preview'), QUARTER_CENTRES, ['red', 'green', 'blue', color]),
    ]);
  await expectOnAir('red');
  const fade = ['send', '--control-port', server.addresses.control.port, 'examples/shows/switcher-fade.yaml'];
  expect(await millrace(fade).exited).toMatchObject({ code: 0 });
  await expectOnAir('green');
});

it('the video wall gives each screen its part of the picture', async () => {
  const { rtspUrl } = await serve('video-wall.yaml');
  const points = [0.1, 0.4, 0.65].map((x) => [x, 0.5]);
  const halves = [
    ['white', 'yellow', 'cyan'],
    ['green', 'magenta', 'red'],
  ];
  await Promise.all(
    [1, 2, 3, 4].map((n) => expectColors(rtspUrl(`screen${n}`), points, halves[(n - 1) % 2])),
  );
});

it('the ladder offers three sizes and sound', async () => {
  const { httpUrl } = await serve('ladder.yaml');
  const manifest = httpUrl('/streams/2/live.m3u8');
  await until(
    async () => (await (await fetch(manifest)).text()).match(/RESOLUTION/g)?.length === 3,
    'three renditions',
  );
  const probe = ['-v', 'error', '-extension_picky', 0, '-show_streams', '-of', 'json', manifest];
  const { streams } = JSON.parse((await run('ffprobe', probe)).stdout);
  expect(streams.map(({ codec_name, height = '' }) => codec_name + height).sort()).toEqual([
    'aac',
    'h264180',
    'h264360',
    'h264720',
  ]);
});

it('in the conference each hears the others, and not themselves', async () => {
  const tones = [400, 900, 1500];
  const people = await Promise.all(
    tones.map((tone) => rtpCamera({ tone, audioCodec: 'opus', width: 32, height: 32 })),
  );
  const { rtspUrl } = await serve('conference.yaml', (text) =>
    text.replace(/\b500([246])\b/g, (_, n) => people[n / 2 - 1].audioPort),
  );
  const heard = async (n) => {
    const listen = [
      '-rtsp_transport',
      'tcp',
      '-i',
      rtspUrl(`ear${n + 1}`),
      '-t',
      1,
      '-ac',
      1,
      '-f',
      'f32le',
      '-',
    ];
    const samples = floatsOf((await run('ffmpeg', listen)).stdout).slice(-12_000);
    return tones.filter((tone) => toneLevel(samples, tone) > 0.02);
  };
  const hearsOthers = async (n) => `${await heard(n)}` === `${tones.toSpliced(n, 1)}`;
  await Promise.all(
    tones.map((_, n) => until(() => hearsOthers(n), `person ${n + 1} to hear just the others`)),
  );
});
