import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Reply } from '../control/pipeline-manager.js';
import { schemeOf } from '../protocols/address.js';
import type { Server } from '../server/server.js';

export const STREAM_NAME = 'demo';
export const DASHER = 1;
const TRANSMITTER = 2;
const VIDEO = { mixer: 3, encoder: 4, reader: 1 };
const AUDIO = { mixer: 5, encoder: 6, reader: 2 };
const CANVAS = { width: 1280, height: 720, fps: 25 };

/** Each of them moves, and their tones make a chord. */
const BUILT_IN_SOURCES = [
  { pattern: 'smpte', frequency: 220 },
  { pattern: 'ball', foreground: '#ffc857', background: '#14324f', frequency: 277 },
  { pattern: 'pinwheel', foreground: '#3f8f82', background: '#10282a', speed: 2, frequency: 330 },
  { pattern: 'bar', foreground: '#d9674e', background: '#33203a', speed: -4, frequency: 440 },
];

/** A filter's writer or reader. */
type End = readonly [filter: number, port: number];

interface Source {
  readonly filter: number;
  readonly video: number | undefined;
  readonly audio: number | undefined;
  readonly isCompressed: boolean;
}

/** Sends the commands that any client could, and numbers filters and paths as it goes. */
class Commands {
  #lastId = 9;

  constructor(readonly server: Server) {}

  async send(action: string, params: object, filterId = 0): Promise<Reply> {
    const reply = await this.server.manager.execute({ events: [{ action, params, filterId }] });
    if (reply.error !== null) throw new Error(reply.error);
    return reply;
  }

  async filter(type: string, settings?: object, id = ++this.#lastId): Promise<number> {
    await this.send('createFilter', { id, type });
    if (settings) await this.send('configure', settings, id);
    return id;
  }

  async path(
    [orgFilterId, orgWriterId]: End,
    midFiltersIds: number[],
    [dstFilterId, dstReaderId]: End,
  ): Promise<void> {
    const id = ++this.#lastId;
    await this.send('createPath', { id, orgFilterId, orgWriterId, midFiltersIds, dstFilterId, dstReaderId });
  }
}

async function addBuiltIn(commands: Commands, settings: object): Promise<Source> {
  const size = { width: CANVAS.width / 2, height: CANVAS.height / 2, fps: CANVAS.fps };
  const filter = await commands.filter('testSource', { ...settings, ...size });
  return { filter, video: 0, audio: 1, isCompressed: false };
}

async function addCamera(commands: Commands, uri: string): Promise<Source> {
  const filter = await commands.filter('receiver');
  const writers = { video: 1, audio: 2 };
  await commands.send('addSession', { id: 'camera', uri, writers }, filter);
  return { filter, ...writers, isCompressed: true };
}

async function addAddress(commands: Commands, uri: string): Promise<Source> {
  if (schemeOf(uri) === 'rtsp') return addCamera(commands, uri);
  const filter = await commands.filter('demuxer', { uri, loop: true });
  return { filter, video: 0, audio: 1, isCompressed: true };
}

async function addFile(commands: Commands, file: string): Promise<Source> {
  if (!existsSync(file)) throw new Error(`${file}: there is no such file`);
  commands.server.mediaRoot.allow(file);
  const filter = await commands.filter('demuxer', { uri: resolve(file), loop: true });
  const { filters } = await commands.send('getState', {});
  const streams = filters?.find(({ id }) => id === filter)?.streams as { wId: number; type: number }[];
  const [audio, video] = [0, 1].map((medium) => streams.find(({ type }) => type === medium)?.wId);
  return { filter, video, audio, isCompressed: true };
}

/** The rectangle of one tile in the smallest square grid, whose used rows are centred. */
function tile(index: number, count: number): object {
  const columns = Math.ceil(Math.sqrt(count));
  const margin = (columns - Math.ceil(count / columns)) / 2;
  const size = 1 / columns;
  return {
    x: (index % columns) * size,
    y: (margin + Math.floor(index / columns)) * size,
    width: size,
    height: size,
  };
}

async function addToMix(commands: Commands, sources: Source[]): Promise<void> {
  const pictures = sources.filter(({ video }) => video !== undefined);
  for (const [index, source] of sources.entries()) {
    const { filter, video, audio, isCompressed } = source;
    const decoder = async (type: string): Promise<number[]> =>
      isCompressed ? [await commands.filter(type)] : [];
    const id = index + 1;
    if (video !== undefined) {
      await commands.path([filter, video], await decoder('videoDecoder'), [VIDEO.mixer, id]);
      const place = tile(pictures.indexOf(source), pictures.length);
      await commands.send('configChannel', { id, ...place, fit: 'contain', enabled: true }, VIDEO.mixer);
    }
    if (audio !== undefined) {
      await commands.path([filter, audio], await decoder('audioDecoder'), [AUDIO.mixer, id]);
      await commands.send('changeChannelGain', { id, gain: isCompressed ? 1 : 0.5 }, AUDIO.mixer);
    }
  }
}

async function addOutputs(commands: Commands, folder: string): Promise<void> {
  commands.server.mediaRoot.allow(folder);
  await commands.filter('dasher', { folder, baseName: STREAM_NAME, segDurInSec: 1 }, DASHER);
  await commands.filter('transmitter', undefined, TRANSMITTER);
  await commands.filter('videoEncoder', { bitrate: 3000, fps: CANVAS.fps }, VIDEO.encoder);
  await commands.filter('audioEncoder', { codec: 'aac' }, AUDIO.encoder);
  for (const { mixer, encoder, reader } of [VIDEO, AUDIO]) {
    await commands.path([mixer, -1], [encoder], [TRANSMITTER, reader]);
    await commands.path([encoder, -1], [], [DASHER, reader]);
  }
  const connection = { id: 1, name: STREAM_NAME, readers: [VIDEO.reader, AUDIO.reader] };
  await commands.send('addRTSPConnection', connection, TRANSMITTER);
}

/** Mixes `inputs`, or built-in sources, and sends the mix out over RTSP and as DASH and HLS into `folder`. */
export async function buildDemoMix(server: Server, inputs: string[], folder: string): Promise<void> {
  const commands = new Commands(server);
  await commands.filter('videoMixer', CANVAS, VIDEO.mixer);
  await commands.filter('audioMixer', undefined, AUDIO.mixer);
  const sources: Source[] = [];
  for (const input of inputs) sources.push(await (schemeOf(input) ? addAddress : addFile)(commands, input));
  if (inputs.length === 0) {
    for (const settings of BUILT_IN_SOURCES) sources.push(await addBuiltIn(commands, settings));
  }
  await addToMix(commands, sources);
  await addOutputs(commands, folder);
}
