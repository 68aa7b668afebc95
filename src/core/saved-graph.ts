import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { Bin } from './bin.js';
import { binsAround, followLink, isCrossing } from './bin-crossing.js';
import { Caps, Fraction } from './caps/index.js';
import type { Element } from './element.js';
import type { GraphObject, PropertySchemas } from './graph-object.js';
import { lateLinksFrom, linkWhenAdded } from './launch/late-link.js';
import { readProperty } from './launch/property-text.js';
import { GhostSinkPad, GhostSrcPad } from './pads/ghost-pad.js';
import type { Pad } from './pads/pad.js';
import { PadTemplate } from './pads/pad-template.js';
import { Pipeline } from './pipeline.js';
import type { Registry } from './registry.js';
import { parseWith } from './schema-errors.js';

const properties = z.record(z.string(), z.unknown()).optional();
/** The names of the bins from the outermost one's child inward, and then the element's. */
const path = z.array(z.string()).min(1);

const savedElement = z.strictObject({
  factory: z.string(),
  name: z.string(),
  properties,
  pads: z.array(z.strictObject({ name: z.string(), properties })).optional(),
  ghostPads: z
    .array(
      z.strictObject({
        name: z.string(),
        direction: z.enum(['src', 'sink']),
        caps: z.string(),
        target: z.strictObject({ element: z.string(), pad: z.string() }).optional(),
      }),
    )
    .optional(),
  get children() {
    return z.array(savedElement).optional();
  },
});

const savedLink = z.strictObject({
  from: path,
  srcPad: z.string().optional(),
  to: path,
  sinkPad: z.string().optional(),
  /** It waits for a sometimes pad. */
  late: z.literal(true).optional(),
});

const savedGraph = savedElement.extend({ links: z.array(savedLink) });

type SavedElement = z.output<typeof savedElement>;
type SavedGhost = NonNullable<SavedElement['ghostPads']>[number];
type SavedLink = z.output<typeof savedLink>;

/** A graph as plain JSON values. */
export type SavedGraph = z.output<typeof savedGraph>;

/** A bin with a declaration of its own, such as `decodebin`, makes its children itself. */
const isPlainBin = (element: Element): element is Bin =>
  element.declaration === Bin.declaration || element.declaration === Pipeline.declaration;

const isGhost = (pad: Pad): pad is GhostSinkPad | GhostSrcPad =>
  pad instanceof GhostSinkPad || pad instanceof GhostSrcPad;

const unlessEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

/** The properties that do not have their default. */
export function changedProperties({ properties, propertySchemas }: GraphObject): [string, unknown][] {
  return Object.entries(properties).filter(
    ([key, value]) => !isDeepStrictEqual(value, propertySchemas[key]?.safeParse(undefined).data),
  );
}

function saveProperties(object: GraphObject): SavedElement['properties'] {
  const entries = changedProperties(object).map(([key, value]) => {
    if (value instanceof Caps || value instanceof Fraction) return [key, value.toString()];
    if (z.json().safeParse(value).success) return [key, value];
    throw new TypeError(`cannot save ${object.name}: its property ${key} has no JSON form`);
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function saveGhost({ name, direction, template, target }: GhostSinkPad | GhostSrcPad): SavedGhost {
  const lasts = target?.parent && target.template.presence !== 'sometimes';
  const saved = lasts ? { element: target.parent.name, pad: target.name } : undefined;
  return { name, direction, caps: template.caps.toString(), target: saved };
}

function saveElement(element: Element): SavedElement {
  const saved = {
    factory: element.declaration.name,
    name: element.name,
    properties: saveProperties(element),
  };
  if (isPlainBin(element)) {
    const ghostPads = element.pads
      .filter((pad) => !isCrossing(pad))
      .filter(isGhost)
      .map(saveGhost);
    return { ...saved, ghostPads: unlessEmpty(ghostPads), children: element.children.map(saveElement) };
  }
  const pads = element.pads.flatMap((pad) => {
    const { presence } = pad.template;
    const properties = saveProperties(pad);
    return presence === 'request' || (presence === 'always' && properties)
      ? { name: pad.name, properties }
      : [];
  });
  return { ...saved, pads: unlessEmpty(pads) };
}

function saveLinks(from: Element, root: Bin): SavedLink[] {
  const pathOf = (element: Element): string[] => {
    const around = binsAround(element);
    return [...around.slice(0, around.indexOf(root)).reverse(), element].map(({ name }) => name);
  };
  const between = (to: Element | undefined, link: Omit<SavedLink, 'from' | 'to'>): SavedLink[] =>
    to && binsAround(to).includes(root) ? [{ from: pathOf(from), to: pathOf(to), ...link }] : [];
  const awaited = lateLinksFrom(from);
  const made = from.srcPads.flatMap((pad) => {
    const { sink } = followLink(pad);
    if (!sink || sink.isInner || isCrossing(pad) || awaited.some((link) => link.pad === pad)) return [];
    const late = pad.template.presence === 'sometimes' || undefined;
    return between(sink.parent, { srcPad: pad.name, sinkPad: sink.name, late });
  });
  return [
    ...made,
    ...awaited.flatMap(({ to, srcPad, sinkPad }) => between(to, { srcPad, sinkPad, late: true })),
    ...(isPlainBin(from) ? from.children.flatMap((child) => saveLinks(child, root)) : []),
  ];
}

/** The elements, properties, pads and links of a bin, for `loadGraph`. Passwords in properties too. */
export function saveGraph(bin: Bin): SavedGraph {
  const links = isPlainBin(bin) ? bin.children.flatMap((child) => saveLinks(child, bin)) : [];
  return JSON.parse(JSON.stringify({ ...saveElement(bin), links }));
}

function loadProperties(schemas: PropertySchemas, { name, properties = {} }: Omit<SavedElement, 'factory'>) {
  const entries = Object.entries(properties).map(([key, value]) => {
    const schema = Object.hasOwn(schemas, key) ? schemas[key] : undefined;
    const isText = schema && typeof value === 'string' && !schema.safeParse(value).success;
    return [key, isText ? readProperty(schema, value, `${name}: ${key}`) : value];
  });
  return Object.fromEntries(entries);
}

function elementAt(root: Element, names: readonly string[]): Element {
  return names.reduce((bin, name) => {
    const child = bin instanceof Bin ? bin.children.find((each) => each.name === name) : undefined;
    if (!child) throw new Error(`${bin.name} has no element "${name}"`);
    return child;
  }, root);
}

function loadElement(saved: SavedElement, registry: Registry): Element {
  const factory = saved.factory === 'bin' ? Bin : registry.get(saved.factory);
  const options = { ...loadProperties(factory.declaration.properties, saved), name: saved.name };
  return fill(new factory(options as never), saved, registry);
}

function fill<T extends Element>(element: T, saved: SavedElement, registry: Registry): T {
  for (const savedPad of saved.pads ?? []) {
    const pad = element.findPad(savedPad.name) ?? element.requestPad(savedPad.name);
    pad.set(loadProperties(pad.propertySchemas, savedPad));
  }
  for (const child of saved.children ?? []) {
    if (!isPlainBin(element)) throw new TypeError(`${saved.name} is no bin, so it cannot have children`);
    element.add(loadElement(child, registry));
  }
  for (const { name, direction, caps, target } of saved.ghostPads ?? []) {
    const template = new PadTemplate(name, direction, caps);
    const owner = target && elementAt(element, [target.element]);
    if (direction === 'src')
      element.addPad(new GhostSrcPad(name, template)).setTarget(owner?.srcPad(target?.pad));
    else element.addPad(new GhostSinkPad(name, template)).setTarget(owner?.sinkPad(target?.pad));
  }
  return element;
}

/** Builds what `saveGraph` gave. `makeRoot` makes the outermost bin when that is a pipeline. */
export function restoreGraph(json: unknown, registry: Registry, makeRoot: (name: string) => Bin): Bin {
  const saved = parseWith(savedGraph, json, 'graph');
  const root =
    saved.factory === 'pipeline' ? fill(makeRoot(saved.name), saved, registry) : loadElement(saved, registry);
  if (!(root instanceof Bin)) throw new TypeError(`graph.factory must be a bin, not "${saved.factory}"`);
  for (const { from, to, late, ...pads } of saved.links) {
    if (late) linkWhenAdded(elementAt(root, from), elementAt(root, to), pads);
    else elementAt(root, from).link(elementAt(root, to), pads);
  }
  return root;
}
