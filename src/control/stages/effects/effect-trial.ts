import type { Caps } from '../../../core/caps/index.js';
import type { Element } from '../../../core/element.js';
import { linkChain } from '../../../core/linking.js';
import { Pipeline } from '../../../core/pipeline.js';
import { AudioTestSrc } from '../../../elements/audio/index.js';
import { CapsFilter, FakeSink } from '../../../elements/flow/index.js';
import { VideoTestSrc } from '../../../elements/video/index.js';

const LONGEST_SIDE = 8192;

/** Runs one buffer like the stream's through new elements, and throws their error, so that no viewer meets it. */
export async function tryEffect(elements: readonly Element[], input: Caps): Promise<void> {
  const source =
    input.structures[0]?.name === 'video/x-raw'
      ? new VideoTestSrc({ pattern: 'black', numBuffers: 1 })
      : new AudioTestSrc({ numBuffers: 1 });
  const sink = new FakeSink();
  sink.sink.addProbe(() => {
    const [width = 0, height = 0] = ['width', 'height'].map((side) =>
      sink.sink.caps?.structures[0]?.getInt(side),
    );
    if (Math.max(width, height) <= LONGEST_SIDE) return undefined;
    throw new Error(`it makes a ${width}x${height} picture, and a side may be at most ${LONGEST_SIDE}`);
  });
  const chain = [source, new CapsFilter({ caps: input }), ...elements, sink] as const;
  const pipeline = new Pipeline().add(...chain);
  linkChain(...chain);
  await pipeline.run();
}
