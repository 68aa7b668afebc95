import type { PropertySchemas, Settings, ValuesOf } from './graph-object.js';
import type { PadTemplate } from './pads/pad-template.js';

/** All that can be known of an element without making one. Its class holds it as `static declaration`. */
export interface ElementDeclaration<S extends PropertySchemas = PropertySchemas, N extends string = string> {
  /** Its name in launch lines. */
  readonly name: N;
  /** Other names that launch lines may use for it. */
  readonly aliases?: readonly string[];
  /** As GStreamer's "klass", such as `Filter/Effect/Video`. */
  readonly category: string;
  readonly description: string;
  /** How it differs from the GStreamer element of the same name. */
  readonly differences?: string;
  /** It has no use of its own for buffers, so it wants them only while something after it does. */
  readonly passesDemand?: boolean;
  readonly pads: readonly PadTemplate[];
  readonly properties: S;
  /** Properties of its GStreamer namesake, in camelCase, that a launch line may set to no effect. */
  readonly ignoredProperties?: readonly string[];
  /** The URIs that it reads or writes, and the properties that point it at one. */
  readonly uri?: { readonly schemes: readonly string[]; properties(uri: string): object };
}

/** Keeps the types of the name and the property schemas, for `PropertiesOf` and `makeElement`. */
export function declareElement<S extends PropertySchemas, N extends string>(
  declaration: ElementDeclaration<S, N>,
): ElementDeclaration<S, N> {
  return declaration;
}

export type PropertiesOf<D extends ElementDeclaration> = ValuesOf<D['properties']>;

/** What an element's constructor takes: a name, and any of its properties. */
export type ElementOptions<P> = Settings<P> & { readonly name?: string | undefined };
