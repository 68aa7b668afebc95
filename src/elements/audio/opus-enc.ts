import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { AudioEncoderBase, encoderPads, type WantedEncoding } from './audio-encoder-base.js';

const VBR_MODES = { cbr: 'off', vbr: 'on', 'constrained-vbr': 'constrained' };
const APPLICATIONS = { generic: 'audio', voice: 'voip', 'restricted-lowdelay': 'lowdelay' };

const declaration = declareElement({
  name: 'opusenc',
  category: 'Codec/Encoder/Audio',
  description: 'Encodes Opus',
  differences: 'It converts raw audio of any form by itself. `frameSize` is a number.',
  pads: encoderPads('opus'),
  properties: {
    bitrate: z.int().min(4000).max(650_000).default(64_000).describe('In bit/s'),
    bitrateType: z
      .enum(['cbr', 'vbr', 'constrained-vbr'])
      .meta({ numbers: { cbr: 0, vbr: 1, 'constrained-vbr': 2 } })
      .default('constrained-vbr')
      .describe('How far the bitrate may vary'),
    audioType: z
      .enum(['generic', 'voice', 'restricted-lowdelay'])
      .meta({ numbers: { generic: 2049, voice: 2048, 'restricted-lowdelay': 2051 } })
      .default('generic')
      .describe('What to tune for'),
    frameSize: z
      .literal([2.5, 5, 10, 20, 40, 60])
      .default(20)
      .describe('The length of a packet, in milliseconds'),
    complexity: z.int().min(0).max(10).default(10).describe('Higher is better, for more CPU'),
    inbandFec: z.boolean().default(false).describe('Add data from which a lost packet can be rebuilt'),
    packetLossPercentage: z.int().min(0).max(100).default(0).describe('The loss to prepare for'),
  },
});

export class OpusEnc extends AudioEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected get wanted(): WantedEncoding {
    const { bitrate, bitrateType, audioType, frameSize, complexity, inbandFec, packetLossPercentage } =
      this.properties;
    const options = {
      vbr: VBR_MODES[bitrateType],
      application: APPLICATIONS[audioType],
      frame_duration: frameSize,
      compression_level: complexity,
      fec: Number(inbandFec),
      packet_loss: packetLossPercentage,
    };
    return { codec: 'opus', bitrate, options };
  }
}
