import { onTestFinished } from 'vitest';
import { MediaRoot } from '../../../../src/control/media-root.js';
import { Pipeline } from '../../../../src/core/pipeline.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { makeElement } from '../../../../src/elements/index.js';
import { capsOfPicture, rateFraction } from '../../../../src/media/video/caps.js';
import { scratchFolder } from '../../../support/folders.js';
import { paintedFrame, recordFrames } from '../../../support/pictures.js';
import { until } from '../../../support/wait.js';
import { act } from '../video/rig.js';

export { act };

/** A frame whose luma tells the place, x + 16 y, and whose time tells its number. */
export const grid = (index, size = { width: 16, height: 8 }) =>
  paintedFrame(size, (plane, x, y) => (plane ? 128 : x + 16 * y), { pts: index * 40_000, duration: 40_000 });

/** One stage in a playing pipeline, with a scratch media root. */
export async function stageRig(StageClass, options) {
  const pipeline = new Pipeline(options);
  onTestFinished(() => pipeline.setState('null'));
  await pipeline.setState('playing');
  const start = async (element) => {
    pipeline.add(element);
    await element.syncStateWithParent();
    return element;
  };
  const folder = scratchFolder();
  const stage = await start(new StageClass(1, { mediaRoot: new MediaRoot(folder) }));
  let input;
  return {
    stage,
    folder,
    pipeline,
    start,
    configure: (params) => act(stage, 'configure', params),
    /** Gives it a frame, and waits until that has been dealt with. */
    async feed(frame, caps = capsOfPicture(frame, rateFraction(25))) {
      if (!input) {
        input = (await start(makeElement('identity'))).src;
        input.link(await stage.openReader(1));
      }
      if (!input.caps?.equals(caps)) await input.pushCaps(caps);
      if (!input.sticky.segment) await input.push({ type: 'segment', segment: { start: 0, base: 0 } });
      return input.push(frame);
    },
    /** The frames of a writer, as `recordFrames` gives them. `next()` waits for one that is made from now on. */
    async watch(read, writer = 1) {
      const sink = await start(new FakeSink({ async: false }));
      const seen = recordFrames(sink, read);
      stage.openBranch(writer).link(sink.sink);
      stage.writerConnected(writer);
      const next = () => {
        const { length } = seen;
        return until(() => seen[length + 1], 'a new frame');
      };
      return Object.defineProperty(seen, 'next', { value: next });
    },
  };
}
