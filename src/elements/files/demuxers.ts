import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { COMPRESSED_AUDIO_CAPS, COMPRESSED_VIDEO_CAPS } from '../../media/codec-caps.js';
import { RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import { DemuxSource } from '../containers/demux-source.js';
import { RtspSrc } from '../network/rtsp-src.js';
import { type Medium, UnpackingBin } from './unpacking-bin.js';
import { assertWhole } from './whole-file.js';

const sometimes = { presence: 'sometimes' } as const;
const sink = new PadTemplate('sink', 'sink');
const stored = {
  video: new PadTemplate('video_%u', 'src', COMPRESSED_VIDEO_CAPS.append(RAW_VIDEO_CAPS), sometimes),
  audio: new PadTemplate('audio_%u', 'src', COMPRESSED_AUDIO_CAPS.append(RAW_AUDIO_CAPS), sometimes),
};
const decoded = new PadTemplate('src_%u', 'src', RAW_VIDEO_CAPS.append(RAW_AUDIO_CAPS), sometimes);

export class Demux extends UnpackingBin {
  static override readonly declaration = declareElement({
    name: 'demux',
    aliases: ['qtdemux', 'matroskademux', 'tsdemux', 'flvdemux', 'avidemux', 'oggdemux', 'parsebin'],
    category: 'Codec/Demuxer',
    description: 'Gives each video and audio stream of a container a pad',
    differences:
      'Under each name it reads any container that libav knows, and names its pads as `qtdemux` does.',
    pads: [sink, stored.video, stored.audio],
    properties: {},
  });

  protected readonly decodes = false;

  protected templateFor(medium: Medium): PadTemplate {
    return stored[medium];
  }
}

const differences =
  'It turns rotated video upright, and decodes only the streams that are linked. In `pad-added`, ' +
  '`queryCaps()` tells video from audio; the exact caps come with the first frame.';
const ignoredProperties = [
  'forceSwDecoders',
  'useBuffering',
  'maxSizeBuffers',
  'maxSizeBytes',
  'maxSizeTime',
];

export class DecodeBin extends UnpackingBin {
  static override readonly declaration = declareElement({
    name: 'decodebin',
    aliases: ['decodebin3'],
    category: 'Generic/Bin/Decoder',
    description: 'Decodes a file or a compressed stream, and gives each video and audio stream a pad',
    differences,
    pads: [sink, decoded],
    ignoredProperties,
    properties: {},
  });

  protected readonly decodes = true;

  protected templateFor(): PadTemplate {
    return decoded;
  }
}

const uriDecodeBin = declareElement({
  name: 'uridecodebin',
  aliases: ['uridecodebin3'],
  category: 'Generic/Bin/Decoder',
  description: 'Decodes what an address names, and gives each video and audio stream a pad',
  differences,
  pads: [decoded],
  ignoredProperties,
  properties: {
    uri: z.string().default('').describe('rtsp://, or whatever `demuxsrc` opens, such as file://'),
  },
});

export class UriDecodeBin extends UnpackingBin<PropertiesOf<typeof uriDecodeBin>> {
  static override readonly declaration = uriDecodeBin;
  protected readonly decodes = true;

  /** Also before it has made its source, so that it starts after all that it will feed. */
  override get isSource(): boolean {
    return true;
  }

  protected templateFor(): PadTemplate {
    return decoded;
  }

  protected override async onStart(): Promise<void> {
    const { uri } = this.properties;
    if (uri === '') throw new Error(`${this.name} has no uri`);
    if (/^file:/i.test(uri)) await assertWhole(fileURLToPath(uri));
    this.readFrom(/^rtsp:/i.test(uri) ? new RtspSrc({ location: uri }) : new DemuxSource({ uri }));
  }
}
