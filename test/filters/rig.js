import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { makeFilter, Pipeline } from '../../src/index.js';
import { Custom } from '../support/counting.js';

/** A pipeline that stops when the test ends, with the `errors` and `warnings` of its bus. */
export function watchedPipeline() {
  const pipeline = new Pipeline();
  Object.assign(pipeline, { errors: [], warnings: [] });
  pipeline.bus.on('error', ({ error }) => pipeline.errors.push(error.message));
  pipeline.bus.on('warning', ({ text }) => pipeline.warnings.push(text));
  onTestFinished(() => pipeline.setState('null'));
  return pipeline;
}

/** Adds `source` and `sink`, with a manager or filter between them on the `src` or `sink` pad of that link. */
export async function between(pipeline, source, filters, sink, side = 'src') {
  pipeline.add(source, sink);
  const [from, to] = [source.srcPad(), sink.sinkPad()];
  if (side === 'src') (await filters.apply(pipeline, from)).link(to);
  else from.link(await filters.apply(pipeline, to));
}

/** A filter of one element, whose methods are what `methods()` gives. */
export const customFilter = (name, methods = () => ({})) =>
  makeFilter(name, (site) => site.add(new Custom(methods())));

/** Takes a turn of the event loop for each buffer. */
export const slowFilter = () => customFilter('slow', () => ({ transform: (buffer) => nextTurn(buffer) }));

/** Keeps its last `count` buffers until it is drained. */
export const holdingFilter = (count) =>
  customFilter('holding', () => {
    const held = [];
    return {
      process(buffer) {
        held.push(buffer.retain());
        return held.length > count ? this.src.push(held.shift()) : 'ok';
      },
      async drain() {
        while (held.length > 0) await this.src.push(held.shift());
        return 'ok';
      },
      onStop() {
        for (const buffer of held.splice(0)) buffer.release();
      },
    };
  });
