import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { toneLevel } from './tones.js';
import { until } from './wait.js';

const SCRIPTS = {
  'dash.js': '../../node_modules/dashjs/dist/modern/umd/dash.all.min.js',
  'hls.js': '../../node_modules/hls.js/dist/hls.min.js',
};

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--autoplay-policy=no-user-gesture-required',
];

function findChromium() {
  const places = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser'].flatMap((name) =>
    places.map((place) => join(place, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error('there is no chromium on PATH; install it, or name it in CHROMIUM');
  return found;
}

/** A page of a headless Chromium that is closed when the current test ends. */
export async function openPage() {
  const browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

/**
 * Plays a manifest in Chromium, an `.mpd` with dash.js and anything else with hls.js. It waits for the
 * manifest to exist, and resolves once the video has been moving for half a second.
 */
export async function playInBrowser(manifestUrl) {
  const url = new URL(manifestUrl);
  const library = url.pathname.endsWith('.mpd') ? 'dash.js' : 'hls.js';
  const page = await openPage();
  await until(async () => (await fetch(url, { method: 'HEAD' })).ok, `${url} to exist`);
  // A page of the manifest's own origin may read the pixels and samples.
  const address = `${url.origin}/test-player`;
  await page.route(address, (route) => route.fulfill({ contentType: 'text/html', body: '<video></video>' }));
  await page.goto(address);
  await page.unroute(address);
  await page.addScriptTag({ path: fileURLToPath(new URL(SCRIPTS[library], import.meta.url)) });
  await page.evaluate(startPlayer, { library, url: url.href });
  const player = new BrowserPlayer(page, library);
  await player.playFor(0.5);
  return player;
}

/** Runs in the page. */
function startPlayer({ library, url }) {
  const video = document.querySelector('video');
  const audio = new AudioContext({ sampleRate: 48_000 });
  const analyser = new AnalyserNode(audio, { fftSize: 16_384 });
  audio.createMediaElementSource(video).connect(analyser).connect(audio.destination);
  const errors = [];
  Object.assign(window, { video, analyser, errors });
  video.addEventListener('error', () => errors.push(video.error?.message));
  video.autoplay = true;
  if (library === 'dash.js') {
    const player = window.dashjs.MediaPlayer().create();
    player.on('error', ({ error }) => errors.push(error?.message ?? String(error)));
    player.initialize(video, url, true);
    window.player = player;
  } else {
    const player = new window.Hls();
    player.on(window.Hls.Events.ERROR, (_event, { fatal, details }) => fatal && errors.push(details));
    player.loadSource(url);
    player.attachMedia(video);
    window.player = player;
  }
}

class BrowserPlayer {
  constructor(page, library) {
    this.page = page;
    this.library = library;
  }

  /** `{time, played, frames, width, height, ended}`, in seconds. Throws when the player has given up. */
  async status() {
    const { errors, ...status } = await this.page.evaluate(() => {
      const { video, errors } = window;
      let played = 0;
      for (let at = 0; at < video.played.length; at++)
        played += video.played.end(at) - video.played.start(at);
      const frames = video.getVideoPlaybackQuality().totalVideoFrames;
      const { currentTime: time, videoWidth: width, videoHeight: height, ended } = video;
      return { errors, time, played, frames, width, height, ended };
    });
    if (errors.length > 0) throw new Error(`${this.library} failed: ${errors.join('; ')}`);
    return status;
  }

  /** Waits until `seconds` more of the media have been played, and returns the status then. */
  async playFor(seconds) {
    const target = (await this.status()).played + seconds;
    const reached = async () => {
      const status = await this.status();
      return status.played >= target && status;
    };
    return until(reached, `${this.library} to play for ${seconds} s`, 30_000 + 2000 * seconds);
  }

  /** `[red, green, blue]` at each `[x, y]`, which are fractions of the picture. */
  colors(points) {
    return this.page.evaluate((places) => {
      const { video } = window;
      const canvas = new OffscreenCanvas(video.videoWidth || 1, video.videoHeight || 1);
      const context = canvas.getContext('2d');
      context.drawImage(video, 0, 0);
      return places.map(([x, y]) => [
        ...context.getImageData(x * canvas.width, y * canvas.height, 1, 1).data.slice(0, 3),
      ]);
    }, points);
  }

  /** The amplitude of each frequency in the last third of a second, with the channels averaged. */
  async toneLevels(frequencies) {
    const samples = await this.page.evaluate(() => {
      const recent = new Float32Array(window.analyser.fftSize);
      window.analyser.getFloatTimeDomainData(recent);
      return [...recent];
    });
    return frequencies.map((frequency) => toneLevel(samples, frequency));
  }

  /** Frames decoded for each second of media, over the next `seconds`. A slow machine does not lower it. */
  async frameRate(seconds = 3) {
    const before = await this.status();
    const after = await this.playFor(seconds);
    return (after.frames - before.frames) / (after.played - before.played);
  }
}
