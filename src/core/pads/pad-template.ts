import { Caps } from '../caps/index.js';
import { Emitter } from '../emitter.js';
import type { PropertySchemas } from '../graph-object.js';
import type { Pad } from './pad.js';

export type PadDirection = 'src' | 'sink';
export type PadPresence = 'always' | 'sometimes' | 'request';

export interface PadTemplateOptions {
  /** `always` unless given. */
  readonly presence?: PadPresence;
  /** Shorter caps to show in documentation. */
  readonly documentationCaps?: Caps | string;
  /** The properties of pads made from this template. */
  readonly properties?: PropertySchemas;
  /** A subclass of `SrcPad` or `SinkPad` to make them with. */
  readonly padClass?: new (
    template: PadTemplate,
    name: string,
  ) => Pad;
}

const PLACEHOLDERS: Record<string, string> = { '%u': '\\d+', '%d': '-?\\d+', '%s': '.+' };

export function toCaps(caps: Caps | string): Caps {
  return typeof caps === 'string' ? Caps.parse(caps) : caps;
}

/** Describes the pads that an element has or can make. */
export class PadTemplate extends Emitter<{ 'pad-created': [pad: Pad] }> {
  /** A pad's name, or a pattern with `%u`, `%d` or `%s`. */
  readonly nameTemplate: string;
  readonly direction: PadDirection;
  readonly presence: PadPresence;
  readonly caps: Caps;
  readonly documentationCaps: Caps;
  readonly properties: PropertySchemas;
  readonly padClass: PadTemplateOptions['padClass'];
  readonly #namePattern: RegExp;

  constructor(
    nameTemplate: string,
    direction: PadDirection,
    caps: Caps | string = Caps.ANY,
    options: PadTemplateOptions = {},
  ) {
    super();
    if (direction !== 'src' && direction !== 'sink') {
      throw new TypeError(`a pad's direction is "src" or "sink", not "${direction}"`);
    }
    this.nameTemplate = nameTemplate;
    this.direction = direction;
    this.presence = options.presence ?? 'always';
    this.caps = toCaps(caps);
    this.documentationCaps = toCaps(options.documentationCaps ?? this.caps);
    this.properties = options.properties ?? {};
    this.padClass = options.padClass;
    if (this.presence === 'always' && nameTemplate.includes('%')) {
      throw new TypeError(`the pad template "${nameTemplate}" is a pattern, so it cannot be an always pad`);
    }
    const pattern = nameTemplate.replace(/%[uds]|[^\w]/g, (part) => PLACEHOLDERS[part] ?? `\\${part}`);
    this.#namePattern = new RegExp(`^${pattern}$`);
  }

  /** Whether a pad of this name could come from this template. */
  matches(padName: string): boolean {
    return this.#namePattern.test(padName);
  }

  /** The name of the pad with this number. */
  nameFor(index: number): string {
    return this.nameTemplate.replace(/%[uds]/g, String(index));
  }
}
