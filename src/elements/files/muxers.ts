import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { CONTAINERS } from '../../media/containers/container-formats.js';
import { type ContainerChoice, MuxBase } from './mux-base.js';
import { muxInput, muxPads } from './mux-pad.js';

const category = 'Codec/Muxer';

const matroska = declareElement({
  name: 'matroskamux',
  category,
  description: 'Writes Matroska',
  differences: 'It takes no raw video and no subtitles.',
  pads: muxPads('matroska', 'video/x-matroska'),
  ignoredProperties: ['writingApp', 'offsetToZero', 'minIndexInterval', 'latency'],
  properties: {
    streamable: z.boolean().default(false).describe('Write no index and no duration'),
  },
});

export class MatroskaMux extends MuxBase<PropertiesOf<typeof matroska>> {
  static override readonly declaration = matroska;

  protected container(): ContainerChoice {
    return { format: 'matroska', options: { live: Number(this.properties.streamable) } };
  }
}

const webm = declareElement({
  ...matroska,
  name: 'webmmux',
  description: 'Writes WebM',
  pads: muxPads('webm', 'video/webm'),
});

export class WebmMux extends MuxBase<PropertiesOf<typeof webm>> {
  static override readonly declaration = webm;

  protected container(): ContainerChoice {
    return { format: 'webm', options: { live: Number(this.properties.streamable) } };
  }
}

export class MpegTsMux extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'mpegtsmux',
    category,
    description: 'Writes an MPEG transport stream of one program',
    differences: "A pad's number is not its PID.",
    pads: [
      muxInput('sink_%d', [...CONTAINERS.mpegts.video, ...CONTAINERS.mpegts.audio]),
      new PadTemplate('src', 'src', 'video/mpegts, systemstream=true, packetsize=188'),
    ],
    ignoredProperties: ['alignment', 'patInterval', 'pmtInterval', 'pcrInterval', 'latency'],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'mpegts' };
  }
}

export class FlvMux extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'flvmux',
    category,
    description: 'Writes FLV',
    pads: muxPads('flv', 'video/x-flv', ''),
    ignoredProperties: ['streamable', 'latency'],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'flv' };
  }
}

export class WavEnc extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'wavenc',
    category,
    description: 'Writes WAV, and RF64 from 4 GB',
    pads: [muxInput('sink', CONTAINERS.wav.audio), new PadTemplate('src', 'src', 'audio/x-wav')],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'wav' };
  }
}
