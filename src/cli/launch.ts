import type { Bin } from '../core/bin.js';
import { SECOND } from '../core/clock.js';
import type { Element } from '../core/element.js';
import { LaunchBuilder } from '../core/launch/builder.js';
import { itemsIn, joinArguments, parseChains } from '../core/launch/syntax.js';
import type { Message } from '../core/messages.js';
import type { Pad } from '../core/pads/pad.js';
import { Pipeline } from '../core/pipeline.js';
import { factoriesIn, Registry } from '../core/registry.js';
import * as flow from '../elements/flow/index.js';

const PROGRESS_INTERVAL_MS = 250;
const FINISH_DEADLINE_MS = 10_000;

export interface LaunchFlags {
  readonly quiet?: boolean;
  readonly verbose?: boolean;
  readonly messages?: boolean;
}

/** Loading the codecs takes most of the start, so a line that needs none goes without. */
async function registryFor(description: string): Promise<Registry> {
  const light = new Registry(factoriesIn(flow));
  const needsMore = itemsIn(parseChains(description)).some(
    ({ kind, text }) => kind === 'uri' || (kind === 'element' && !light.find(text)),
  );
  return needsMore ? (await import('../elements/index.js')).registry : light;
}

/** A file's or a camera's text must not drive the terminal. */
const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ');

/** Everything goes to stderr, since the pipeline may write to stdout. */
function show(text: string, end = '\n'): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${oneLine(text)}${end}`);
}

function clockText(time: number): string {
  const hours = Math.floor(time / (3600 * SECOND));
  return `${hours}:${new Date(time / 1000).toISOString().slice(14, 21)}`;
}

function showProgress(pipeline: Pipeline): void {
  const position = pipeline.queryPosition() ?? pipeline.runningTime;
  const { duration } = pipeline.queryStream();
  const total = duration ? ` of ${clockText(duration)} (${Math.floor((100 * position) / duration)}%)` : '';
  show(`${clockText(position)}${total}`, '');
}

function showCaps(pipeline: Bin): void {
  const watchPad = (pad: Pad): void => {
    if (pad.direction !== 'src') return;
    pad.addProbe((item) => {
      if ('type' in item && item.type === 'caps') show(`${pad.fullName}: ${item.caps}`);
    });
  };
  const watch = (element: Element): void => {
    element.on('pad-added', watchPad).pads.forEach(watchPad);
  };
  pipeline.on('deep-element-added', watch).descendants.forEach(watch);
}

function showMessage(message: Message, { quiet, messages }: LaunchFlags): void {
  const { source, type, ...details } = message;
  if (message.type === 'warning') show(`millrace: warning: ${source.name}: ${message.text}`);
  else if (message.type === 'info' && !quiet) show(`${source.name}: ${message.text}`);
  else if (messages && type !== 'error') show(`${source.name}: ${type} ${JSON.stringify(details)}`);
}

/** Ends the streams, so that files get finished. Where none has begun, there is nothing to finish. */
function interrupt(pipeline: Pipeline): void {
  const hasBegun = pipeline.descendants.some((element) => element.sinkPads.some((pad) => pad.streamId));
  if (hasBegun) pipeline.sendEos();
  else void pipeline.setState('null');
}

/** What such a source gave before it failed cannot be had again, so the files are finished first. */
function isLiveSourceOnAir(element: Element): boolean {
  const hasGiven = element.srcPads.some((pad) => pad.queryPosition() !== undefined);
  return element.isSource && hasGiven && element.queryStream().live;
}

/** The error of a pipeline that has not ended, although nothing is left that could move it. */
function stallError(pipeline: Pipeline): Error {
  const waiting = pipeline.descendants.flatMap((element) => element.sinkPads).filter((pad) => !pad.isEos);
  const unlinked = waiting.find((pad) => !pad.peer);
  if (unlinked) return new Error(`nothing is linked to ${unlinked.fullName}`);
  const starved = pipeline.descendants.find((element) => element.isSink && element.isPrerolling);
  if (starved)
    return new Error(`no data reaches ${starved.name}; a branch beside it may need a larger queue`);
  return new Error(pipeline.isSink ? 'the pipeline stalled before its end' : 'the pipeline has no sink');
}

export async function launch(
  args: readonly string[],
  flags: LaunchFlags,
  shutdown: Promise<void>,
): Promise<void> {
  const description = joinArguments(args);
  const pipeline = new Pipeline();
  new LaunchBuilder(pipeline, await registryFor(description)).build(description);

  let failure: string | undefined;
  pipeline.bus.on('message', (message) => showMessage(message, flags));
  const noteFailure = ({ message }: Error, source: Element): void => {
    const isNamed = source === pipeline || message.split(/[\s.,:;()]/).includes(source.name);
    failure ??= isNamed ? message : `${source.name}: ${message}`;
  };
  pipeline.bus.on('error', ({ error, source }) => noteFailure(error, source));
  pipeline.catchErrors((error, source) => {
    if (failure !== undefined || !isLiveSourceOnAir(source)) return false;
    noteFailure(error, source);
    pipeline.sendEos();
    setTimeout(() => pipeline.postError(error), FINISH_DEADLINE_MS).unref();
    return true;
  });
  if (flags.verbose) showCaps(pipeline);
  const showsProgress = process.stderr.isTTY && !flags.quiet;
  const progress = showsProgress
    ? setInterval(showProgress, PROGRESS_INTERVAL_MS, pipeline).unref()
    : undefined;
  const stall = (): void => pipeline.postError(stallError(pipeline));
  process.once('beforeExit', stall);
  void shutdown.then(() => interrupt(pipeline));

  const start = performance.now();
  await pipeline.run().catch((error: Error) => {
    failure ??= error.message;
  });
  process.off('beforeExit', stall);
  clearInterval(progress);
  if (showsProgress) show('', '');
  if (failure !== undefined) throw new Error(oneLine(failure));
  if (!flags.quiet) show(`Finished in ${((performance.now() - start) / 1000).toFixed(2)} s`);
}
