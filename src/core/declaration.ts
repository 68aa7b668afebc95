import type { PropertySchemas, Settings, ValuesOf } from './graph-object.js';
import type { PadTemplate } from './pads/pad-template.js';

/** All that can be known of an element without making one. Its class holds it as `static declaration`. */
export interface ElementDeclaration<S extends PropertySchemas = PropertySchemas> {
  /** Its name in launch lines. */
  readonly name: string;
  /** As GStreamer's "klass", such as `Filter/Effect/Video`. */
  readonly category: string;
  readonly description: string;
  /** How it differs from the GStreamer element of the same name. */
  readonly differences?: string;
  readonly pads: readonly PadTemplate[];
  readonly properties: S;
}

/** Keeps the types of the property schemas, so that `PropertiesOf` can read them. */
export function declareElement<S extends PropertySchemas>(
  declaration: ElementDeclaration<S>,
): ElementDeclaration<S> {
  return declaration;
}

export type PropertiesOf<D extends ElementDeclaration> = ValuesOf<D['properties']>;

/** What an element's constructor takes: a name, and any of its properties. */
export type ElementOptions<P> = Settings<P> & { readonly name?: string | undefined };
