import type { ElementDeclaration } from './declaration.js';
import { Element } from './element.js';
import { didYouMean } from './nearest-name.js';
import type { PadDirection } from './pads/pad-template.js';

/** An element's class. Its declaration has the metadata, pad templates and properties. */
export interface ElementFactory {
  readonly declaration: ElementDeclaration;
  new (options: never): Element;
}

/** The element classes among what some modules export. */
export function factoriesIn(...modules: readonly object[]): ElementFactory[] {
  return modules
    .flatMap((module) => Object.values(module))
    .filter((value) => value?.prototype instanceof Element && Object.hasOwn(value, 'declaration'));
}

/** Elements by name. */
export class Registry {
  readonly #byName = new Map<string, ElementFactory>();

  constructor(factories: readonly ElementFactory[] = []) {
    this.add(...factories);
  }

  /** Every factory, in order of name. */
  get factories(): ElementFactory[] {
    return [...new Set(this.#byName.values())].sort((a, b) =>
      a.declaration.name < b.declaration.name ? -1 : 1,
    );
  }

  /** Adds all of the classes under their declared names and aliases, or throws and adds none. */
  add(...factories: readonly ElementFactory[]): this {
    const added = new Map<string, ElementFactory>();
    for (const factory of factories) {
      if (!factory?.declaration) throw new TypeError('an element class needs a static "declaration"');
      for (const name of [factory.declaration.name, ...(factory.declaration.aliases ?? [])]) {
        if ((added.get(name) ?? this.find(name) ?? factory) !== factory) {
          throw new Error(`there is already an element "${name}"`);
        }
        added.set(name, factory);
      }
    }
    for (const [name, factory] of added) this.#byName.set(name, factory);
    return this;
  }

  find(name: string): ElementFactory | undefined {
    return this.#byName.get(name);
  }

  /** As `find`, but it throws an error that offers the nearest name. */
  get(name: string): ElementFactory {
    const factory = this.find(name);
    if (factory) return factory;
    throw new TypeError(`there is no element "${name}"${didYouMean(name, [...this.#byName.keys()])}`);
  }

  /** Makes an element from a name and properties that are known only at run time. */
  make(name: string, options: object = {}): Element {
    return new (this.get(name))(options as never);
  }

  /** The source (`src`) or sink for a URI. */
  forUri(direction: PadDirection, uri: string): ElementFactory {
    const scheme = /^([a-z][a-z\d+.-]*):/i.exec(uri)?.[1]?.toLowerCase();
    if (!scheme) throw new TypeError('a URI must start with a scheme, such as file://');
    const able = this.factories.filter(
      ({ declaration }) => declaration.uri && declaration.pads.every((pad) => pad.direction === direction),
    );
    const factory = able.find(({ declaration }) => declaration.uri?.schemes.includes(scheme));
    if (factory) return factory;
    const known = able.flatMap(({ declaration }) => declaration.uri?.schemes ?? []).join(', ') || 'none';
    const verb = direction === 'src' ? 'reads' : 'writes';
    throw new TypeError(`no element ${verb} ${scheme}: URIs; the known schemes: ${known}`);
  }
}
