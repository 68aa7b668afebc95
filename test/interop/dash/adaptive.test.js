import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { playInBrowser } from '../../support/browser.js';
import { rendition, startLadder } from '../../support/ladder.js';
import { run as runProgram } from '../../support/programs.js';
import { event } from '../../support/server.js';
import { colorName } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

/** These run in the page. Each asks for the rendition of a `width`: a player's own choice would follow the load. */
const CHOOSE = {
  'dash.js': (width) => {
    const { player } = window;
    player.updateSettings({ streaming: { abr: { autoSwitchBitrate: { video: false } } } });
    const wanted = player.getRepresentationsByType('video').find((each) => each.width === width);
    player.setRepresentationForTypeById('video', wanted.id);
  },
  'hls.js': (width) => {
    window.player.loadLevel = window.player.levels.findIndex((level) => level.width === width);
  },
};

function untilShows(player, color, width) {
  const shows = async () => {
    await sleep(100);
    const status = await player.status();
    const [seen] = await player.colors([[0.5, 0.5]]);
    return colorName(seen) === color && status.width === width;
  };
  return until(shows, `a ${color} picture that is ${width} wide`);
}

test.each([
  ['dash.js', 'mpd'],
  ['hls.js', 'm3u8'],
])('%s switches between renditions, and goes on when its own is removed', async (library, extension) => {
  const { run, base, untilListed } = await startLadder();
  await run(
    rendition(1, { color: '#ff0000', width: 160, fps: 12, gop: 5 }),
    rendition(2, { color: '#00ff00', width: 320, fps: 30, gop: 1000 }),
    [100_000, 400_000].map((bitrate, at) => event('setBitrate', { id: at + 1, bitrate }, 1)),
  );
  await untilListed([1, 2, 9], 3);
  const player = await playInBrowser(`${base}.${extension}`);
  const choose = (width) => player.page.evaluate(CHOOSE[library], width);
  await choose(160);
  await untilShows(player, 'red', 160);
  await choose(320);
  await untilShows(player, 'green', 320);

  await run(rendition(3, { color: '#0000ff', width: 96, codec: 'h265' }));
  await untilListed([1, 2, 3, 9]);
  await run(event('removePath', { id: 2 }));
  await untilShows(player, 'red', 160);
  await player.playFor(2);
  expect((await player.toneLevels([440]))[0]).toBeGreaterThan(0.1);
});

test('ffmpeg plays the H.265 rendition beside an H.264 one, over DASH and HLS', async () => {
  const { run, base, untilListed } = await startLadder();
  await run(rendition(1), rendition(2, { color: '#0000ff', width: 320, codec: 'h265', bframes: 2 }));
  await untilListed([1, 2, 9], 3);
  const watch = async (...input) => {
    const { stdout, stderr } = await runProgram('ffmpeg', [
      ...['-nostdin', '-nostats', '-loglevel', 'level+info', ...input, '-map', '0:v:1', '-frames:v', 60],
      ...[
        '-vsync',
        'passthrough',
        '-vf',
        'showinfo,scale=2:2',
        '-pix_fmt',
        'rgb24',
        '-f',
        'rawvideo',
        'pipe:1',
      ],
    ]);
    expect(stderr).toMatch(/Video: hevc \(Main\) \(hvc1.* 320x180/);
    expect(stderr).toContain('hevc (native) -> rawvideo');
    expect(stderr).not.toMatch(/\[hevc @.*\[(error|warning)\]/);
    const colors = Array.from({ length: stdout.length / 12 }, (_, at) =>
      colorName([...stdout.subarray(12 * at, 12 * at + 3)]),
    );
    expect(colors).toEqual(Array(60).fill('blue'));
  };
  await Promise.all([watch('-i', `${base}.mpd`), watch('-extension_picky', 0, '-i', `${base}.m3u8`)]);
});
