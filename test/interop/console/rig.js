import { expect, onTestFinished } from 'vitest';
import { openPage } from '../../support/browser.js';
import { event } from '../../support/server.js';
import { AUDIO_MIXER, create, mixOutput, path, VIDEO_MIXER } from '../../support/shows.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

export const TONES = { red: 500, blue: 1300 };

/** A mix of the inputs `red 11`, which fills the picture, and `blue 12`, which is off air. Both are heard. */
export function twoInputs(output) {
  const inputs = Object.entries(TONES).map(([pattern, frequency], index) => {
    const [id, channel] = [11 + index, 1 + index];
    return [
      create(id, 'testSource'),
      event('configure', { pattern, frequency, width: 160, height: 90 }, id),
      path(id, [id, 0], [], [VIDEO_MIXER, channel]),
      path(id + 10, [id, 1], [], [AUDIO_MIXER, channel]),
      event('configChannel', { id: channel, enabled: index === 0 }, VIDEO_MIXER),
    ];
  });
  return [mixOutput(output), inputs];
}

/** The console in Chromium. The test fails if the page throws, breaks its policy or asks another host. */
export async function openConsole(address) {
  const page = await openPage();
  const faults = [];
  const requests = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => {
    requests.push(request.url());
    if (new URL(request.url()).origin !== new URL(address).origin) faults.push(request.url());
  });
  onTestFinished(() => expect(faults).toEqual([]));
  await page.goto(address);
  const panel = (name) => page.getByRole('region', { name, exact: true });
  return {
    page,
    requests,
    panel,
    input: (name) => panel('Inputs').getByRole('listitem', { name, exact: true }),
    strip: (name) => panel('Audio').getByRole('group', { name, exact: true }),
    async addCamera(uri, name = '') {
      await page.getByLabel('Camera address').fill(uri);
      await page.getByLabel('Camera name').fill(name);
      await page.keyboard.press('Enter');
    },
  };
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });

/** Waits until the canvas or video within `scope` has this colour on average. */
export function shows(scope, color) {
  const average = (picture) => {
    const context = new OffscreenCanvas(1, 1).getContext('2d');
    context.drawImage(picture, 0, 0, 1, 1);
    return [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  };
  const picture = scope.locator('canvas, video');
  return until(
    async () => colorName(await picture.evaluate(average)) === color,
    `a ${color} preview`,
    60_000,
  );
}

/** ffmpeg watching an RTSP output. */
export function watchOutput(uri) {
  const viewer = ffmpegViewer(uri, { transport: 'tcp' });
  const level = (tone) => toneLevel(viewer.samples().slice(-9600), tone);
  const corners = (frame) => [0.15, 0.85].flatMap((y) => [0.15, 0.85].map((x) => colorName(frame.at(x, y))));
  return {
    ...viewer,
    /** The colours towards the four corners, row by row. */
    sees: (colors) => viewer.waitFor((frames) => corners(frames.at(-1)).join(' ') === colors, colors),
    /** Each tone's amplitude, to within a tenth. */
    hears: (amplitudes) =>
      until(
        () =>
          Object.entries(amplitudes).every(
            ([tone, goal]) => Math.abs(level(+tone) - goal) < 0.003 + goal / 10,
          ),
        `the tones ${JSON.stringify(amplitudes)}`,
      ),
  };
}
