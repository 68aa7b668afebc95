import { onTestFinished } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import { TestSourceStage, VideoMixerStage } from '../../../../src/control/stages/video/index.js';
import { ManualClock } from '../../../../src/core/manual-clock.js';
import { Pipeline } from '../../../../src/core/pipeline.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { recordFrames } from '../../../support/pictures.js';
import { until } from '../../../support/wait.js';

export const act = (stage, action, params = {}) =>
  Change.make((change) => stage.actions[action](params, change));

/** A playing pipeline on a manual clock, for stages that are linked without queues and so run in step. */
export async function rig() {
  const clock = new ManualClock(1_000_000_000);
  const pipeline = new Pipeline({ clock });
  onTestFinished(() => pipeline.setState('null'));
  await pipeline.setState('playing');
  let drivers = 0;

  const start = async (element) => {
    pipeline.add(element);
    await element.syncStateWithParent();
    return element;
  };
  const settled = () => until(() => clock.pending >= drivers, 'every stage to wait for the clock');
  return {
    clock,
    pipeline,
    start,
    async add(StageClass, settings) {
      const stage = new StageClass(pipeline.children.length + 1, {});
      if (settings) await act(stage, 'configure', settings);
      drivers += StageClass === TestSourceStage ? 2 : Number(StageClass === VideoMixerStage);
      return start(stage);
    },
    /** Links the video of each stage to the next, and to that `reader` of the last. */
    async link(stages, reader = 1) {
      for (const [index, to] of stages.slice(1).entries()) {
        const from = stages[index];
        const pad = await to.openReader(to === stages.at(-1) ? reader : 1);
        from.openBranch(from instanceof TestSourceStage ? 0 : 1).link(pad);
      }
    },
    /** Gives `play(ms)`, which never runs ahead of a source or mixer, and gives what the stage made meanwhile. */
    async watch(stage, read) {
      const sink = await start(new FakeSink({ async: false }));
      const seen = recordFrames(sink, read);
      stage.openBranch(stage instanceof TestSourceStage ? 0 : 1).link(sink.sink);
      return async (ms) => {
        const from = seen.length;
        for (let played = 0; played < ms; played += 20) {
          await settled();
          await clock.advance(20_000);
        }
        await settled();
        return seen.slice(from);
      };
    },
  };
}
