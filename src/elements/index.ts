import { Bin } from '../core/bin.js';
import type { ElementOptions } from '../core/declaration.js';
import type { Element } from '../core/element.js';
import { LaunchBuilder } from '../core/launch/builder.js';
import type { PadDirection } from '../core/pads/pad-template.js';
import { Pipeline, type PipelineOptions } from '../core/pipeline.js';
import { type ElementFactory, factoriesIn, Registry } from '../core/registry.js';
import { restoreGraph } from '../core/saved-graph.js';
import * as builtIn from './built-in.js';

type BuiltInFactory = Extract<(typeof builtIn)[keyof typeof builtIn], ElementFactory>;
type BuiltInTypes = { [F in BuiltInFactory as F['declaration']['name']]: InstanceType<F> };

/** The class of each name that `makeElement` takes. Add your own with `declare module 'millrace'`. */
export interface ElementTypes extends BuiltInTypes {}

/** The elements that names stand for, unless another registry is given. Add your own to it. */
export const registry: Registry = new Registry(factoriesIn(builtIn));

/** Makes an element by name. A misspelt property or a wrong value is an error, also at compile time. */
export function makeElement<N extends keyof ElementTypes>(
  name: N,
  properties?: ElementOptions<ElementTypes[N]['properties']>,
): ElementTypes[N] {
  return registry.make(name, properties) as ElementTypes[N];
}

/** Makes the source (`src`) or sink for a URI. */
export function makeElementFromUri(direction: PadDirection, uri: string, name?: string): Element {
  const { declaration } = registry.forUri(direction, uri);
  return registry.make(declaration.name, { ...declaration.uri?.properties(uri), name });
}

export interface LaunchOptions {
  readonly name?: string | undefined;
  /** The only elements that the description may name. */
  readonly registry?: Registry | undefined;
}

/** Builds a pipeline from `gst-launch-1.0` syntax, or throws a `LaunchError` with the column. */
export function parseLaunch(description: string, options: LaunchOptions & PipelineOptions = {}): Pipeline {
  const pipeline = new Pipeline(options);
  new LaunchBuilder(pipeline, options.registry ?? registry).build(description);
  return pipeline;
}

/** As `parseLaunch`, but it builds a bin whose free ends are the ghost pads `sink` and `src`. */
export function parseBin(description: string, options: LaunchOptions = {}): Bin {
  const bin = new Bin({ name: options.name });
  new LaunchBuilder(bin, options.registry ?? registry).build(description).ghostFreePads();
  return bin;
}

/** Builds what `saveGraph` gave. A saved pipeline comes back as a `Pipeline`. */
export function loadGraph(json: unknown, options: Omit<LaunchOptions & PipelineOptions, 'name'> = {}): Bin {
  return restoreGraph(json, options.registry ?? registry, (name) => new Pipeline({ ...options, name }));
}
