// An element of one's own, used in a launch line like any other.
import { declareElement, PadTemplate, parseLaunch, registry, Transform, VideoFramePool, z } from 'millrace';

const GRAY = 'video/x-raw, format=GRAY8';

class Threshold extends Transform {
  static declaration = declareElement({
    name: 'threshold',
    category: 'Filter/Effect/Video',
    description: 'Makes each pixel black or white',
    pads: [new PadTemplate('sink', 'sink', GRAY), new PadTemplate('src', 'src', GRAY)],
    properties: {
      level: z.int().min(0).max(255).default(128).describe('The darkest value that turns white'),
    },
  });
  #pool = new VideoFramePool();

  // The input is only borrowed and may be shared, so the result goes into a new frame.
  transform(input) {
    const output = this.#pool.take(input, input);
    const [from, to] = [input.plane(0), output.plane(0)];
    const { level } = this.properties;
    for (let y = 0; y < input.height; y++) {
      for (let x = 0; x < input.width; x++) {
        to.data[y * to.stride + x] = from.data[y * from.stride + x] >= level ? 255 : 0;
      }
    }
    return output;
  }

  onStop() {
    this.#pool.clear();
  }
}

registry.add(Threshold);

const pipeline = parseLaunch('videotestsrc num-buffers=1 ! threshold level=100 ! fakesink name=out');
pipeline.findByName('out').on('handoff', (frame) => {
  const { data } = frame.plane(0);
  const bars = Array.from({ length: 7 }, (_, bar) => data[Math.floor(((bar + 0.5) * frame.width) / 7)]);
  console.log(`the seven bars: ${bars.join(' ')}`);
});
await pipeline.run();
