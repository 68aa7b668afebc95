import { Bin } from '../bin.js';
import { Caps, CapsSyntaxError } from '../caps/index.js';
import { CapsFilter } from '../caps-filter.js';
import { Element } from '../element.js';
import { asError, LinkError } from '../errors.js';
import type { GraphObject, PropertySchemas } from '../graph-object.js';
import { didYouMean } from '../nearest-name.js';
import { GhostSinkPad, GhostSrcPad } from '../pads/ghost-pad.js';
import type { ElementFactory, Registry } from '../registry.js';
import { linkWhenAdded, mayAddPad } from './late-link.js';
import { propertyKey, readProperty, toCamelCase } from './property-text.js';
import { type Assignment, type Chain, type Item, LaunchError, parseChains } from './syntax.js';

type Step = Chain[number];

/** Runs `task`, and gives what it throws a column. */
function at<T>(column: number, task: () => T): T {
  try {
    return task();
  } catch (cause) {
    if (cause instanceof LaunchError) throw cause;
    if (cause instanceof CapsSyntaxError) {
      throw new LaunchError(`invalid caps: ${cause.reason}`, column + cause.column - 1, { cause });
    }
    throw new LaunchError(asError(cause).message, column, { cause });
  }
}

function settingOf(schemas: PropertySchemas, owner: string, name: string, assignment: Assignment): object {
  const key = at(assignment.column, () => propertyKey(schemas, name, owner));
  const read = () =>
    readProperty(schemas[key] as PropertySchemas[string], assignment.value, `${owner}: ${name}`);
  return { [key]: at(assignment.valueColumn, read) };
}

/** Sets `child::property`. A pad that is still to come gets it when it is added. */
function setOnChild(owner: Element, [name = '', ...path]: readonly string[], assignment: Assignment): void {
  const child: GraphObject | undefined = owner.findChild(name);
  const property = path.join('::');
  if (child instanceof Element && path.length > 1) {
    setOnChild(child, path, assignment);
  } else if (child) {
    child.set(settingOf(child.propertySchemas, `${owner.name}.${name}`, property, assignment));
  } else {
    const template = owner.padTemplates.find((each) => each.matches(name));
    if (!template) throw new LaunchError(`${owner.name} has no pad or child "${name}"`, assignment.column);
    const setting = settingOf(template.properties, `${owner.name}.${name}`, property, assignment);
    owner.on('pad-added', (pad) => {
      if (pad.name === name) pad.set(setting);
    });
  }
}

/** Fills a bin with what a launch description says. */
export class LaunchBuilder {
  readonly #root: Bin;
  readonly #registry: Registry;
  readonly #made = new Map<Item, Element>();
  readonly #links: [from: Step, to: Step][] = [];
  readonly #awaited = new Set<Element>();

  constructor(root: Bin, registry: Registry) {
    this.#root = root;
    this.#registry = registry;
  }

  build(description: string): this {
    // Links come once every element exists, since a reference may stand before its element.
    this.#fill(this.#root, parseChains(description));
    for (const [from, to] of this.#links) at(to.item.column, () => this.#link(from, to));
    for (const [item, element] of this.#made) {
      for (const assignment of 'assignments' in item ? item.assignments : []) {
        if (assignment.name.includes('::')) setOnChild(element, assignment.name.split('::'), assignment);
      }
    }
    return this;
  }

  /** Gives the bin the pad `sink` for its first free sink pad, and `src` for its last free source pad. */
  ghostFreePads(): void {
    const children = this.#root.children;
    const sink = children
      .filter((child) => !this.#awaited.has(child))
      .flatMap((child) => child.sinkPads)
      .find((pad) => !pad.peer);
    const src = children.flatMap((child) => child.srcPads).findLast((pad) => !pad.peer);
    if (sink) this.#root.addPad(new GhostSinkPad('sink', sink));
    if (src) this.#root.addPad(new GhostSrcPad('src', src));
  }

  #fill(bin: Bin, chains: readonly Chain[]): void {
    for (const chain of chains) {
      for (const [index, step] of chain.entries()) {
        const { item } = step;
        if (item.kind !== 'reference') {
          const element = at(item.column, () => this.#make(item, index === 0));
          at(item.column, () => bin.add(element));
          this.#made.set(item, element);
          if (item.kind === 'bin') this.#fill(element as Bin, item.chains);
        } else if (chain.length === 1) {
          throw new LaunchError(`the reference "${item.text}." is linked to nothing`, item.column);
        }
        if (index > 0) this.#links.push([chain[index - 1] as Step, step]);
      }
    }
  }

  #make({ kind, text, assignments }: Exclude<Item, { kind: 'reference' }>, isFirst: boolean): Element {
    if (kind === 'caps') return new CapsFilter({ caps: Caps.parse(text) });
    if (kind === 'bin' && text !== 'bin' && text !== 'pipeline')
      throw new Error(`there is no bin type "${text}"`);
    let factory: ElementFactory = Bin;
    if (kind === 'element') factory = this.#registry.get(text);
    if (kind === 'uri') factory = this.#registry.forUri(isFirst ? 'src' : 'sink', text);
    const { name: owner, properties, ignoredProperties, uri } = factory.declaration;
    const options = { ...(kind === 'uri' ? uri?.properties(text) : {}) };
    for (const assignment of assignments) {
      const { name, value } = assignment;
      if (name.includes('::') || ignoredProperties?.includes(toCamelCase(name))) continue;
      Object.assign(
        options,
        name === 'name' ? { name: value } : settingOf(properties, owner, name, assignment),
      );
    }
    return new factory(options as never);
  }

  #link(fromStep: Step, toStep: Step): void {
    const [from, srcPad] = this.#end(fromStep, 'srcPad');
    const [to, sinkPad] = this.#end(toStep, 'sinkPad');
    try {
      from.link(to, { srcPad, sinkPad });
    } catch (thrown) {
      const canReceive = to.sinkPads.length > 0 || to.padTemplates.some((each) => each.direction === 'sink');
      if (!(thrown instanceof LinkError && canReceive && mayAddPad(from, srcPad))) throw thrown;
      linkWhenAdded(from, to, { srcPad, sinkPad });
      this.#awaited.add(to);
    }
  }

  /** One end of a link. A link to parentheses goes to the first or last thing inside them. */
  #end(step: Step, side: 'srcPad' | 'sinkPad'): [element: Element, pad: string | undefined] {
    const { item } = step;
    if (item.kind === 'reference') {
      const element = this.#root.findByName(item.text);
      if (element) return [element, item.pad ?? step[side]];
      const hint = didYouMean(
        item.text,
        [...this.#made.values()].map(({ name }) => name),
      );
      throw new LaunchError(`no element is named "${item.text}"${hint}`, item.column);
    }
    const inner = item.kind === 'bin' ? item.chains.flat().at(side === 'srcPad' ? -1 : 0) : undefined;
    return inner ? this.#end(inner, side) : [this.#made.get(item) as Element, step[side]];
  }
}
