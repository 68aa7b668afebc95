import { z } from 'zod';
import { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { quote } from '../../core/schema-errors.js';
import { audioFormatOf, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { AudioChain } from '../../media/effects/audio-chain.js';
import { VideoChain } from '../../media/effects/video-chain.js';
import { framerateOf, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import { PIXEL_FORMATS } from '../../media/video/format.js';
import { ChainElement, type ChainPlan } from './chain-element.js';

const RAW_CAPS = RAW_VIDEO_CAPS.append(RAW_AUDIO_CAPS);

const declaration = declareElement({
  name: 'avfilter',
  category: 'Filter/Effect',
  description: 'Runs libavfilter filters on video or sound',
  differences:
    'GStreamer has none. Filters can open files and addresses, so give it only text that you trust.',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink', RAW_CAPS), new PadTemplate('src', 'src', RAW_CAPS)],
  properties: {
    filters: z
      .string()
      .default('')
      .describe("As for ffmpeg's -vf or -af, with one input and one output; empty passes buffers on"),
  },
});

export class AvFilter extends ChainElement<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  /** The text that libavfilter gets, and how errors name it. */
  protected get graph(): { readonly filters: string; readonly label: string } {
    const filters = this.properties.filters.trim();
    return { filters, label: `the filters ${quote(filters)}` };
  }

  /** What filters do is known only once they are open. Most change nothing, so that comes first. */
  protected override transformCaps(caps: Caps): Caps {
    if (!this.properties.filters.trim()) return caps;
    const video = caps.intersect(Caps.of('video/x-raw'), 'first');
    return caps
      .append(video.without('format', 'width', 'height', 'framerate', 'pixel-aspect-ratio'))
      .append(caps.intersect(Caps.of('audio/x-raw'), 'first').without('rate', 'channels'));
  }

  protected plan(input: Caps): ChainPlan | undefined {
    const { filters, label } = this.graph;
    if (!filters) return undefined;
    if (input.structures[0]?.name === 'audio/x-raw') {
      return { key: filters, open: () => AudioChain.open(audioFormatOf(input), filters, label) };
    }
    const accepted = this.src.negotiate(RAW_VIDEO_CAPS);
    const formats = PIXEL_FORMATS.filter((format) =>
      accepted.canIntersect(Caps.of('video/x-raw', { format })),
    );
    const options = { formats, framerate: framerateOf(input), label };
    return {
      key: `${filters} ${formats}`,
      open: () => VideoChain.open(this.pictureOf(input), filters, options),
    };
  }
}
