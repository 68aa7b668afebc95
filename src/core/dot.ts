import type { z } from 'zod';
import { Bin } from './bin.js';
import type { Element } from './element.js';
import { baseOf } from './launch/property-text.js';
import { GhostSinkPad, GhostSrcPad } from './pads/ghost-pad.js';
import type { Pad } from './pads/pad.js';
import { changedProperties } from './saved-graph.js';

const LONGEST_LINE = 60;

function label(lines: readonly string[]): string {
  const short = lines.map((line) => (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line));
  return `label="${short.map((line) => line.replace(/["\\]/g, '\\$&').replace(/\p{Cc}/gu, ' ')).join('\\n')}"`;
}

/** Free text may hold a password, and a picture of a graph gets passed around. */
function settingsOf(object: Element | Pad): string[] {
  return changedProperties(object).map(([key, value]) => {
    const isPlain = typeof value === 'number' || typeof value === 'boolean';
    const isChoice =
      typeof value === 'string' && baseOf(object.propertySchemas[key] as z.ZodType).type === 'enum';
    return `${key}=${isPlain || isChoice ? value : '…'}`;
  });
}

/** A bin in Graphviz's DOT language: elements, pads, states, changed properties and negotiated caps. */
export function toDot(bin: Bin): string {
  const pads = [bin, ...bin.descendants].flatMap((element) => element.pads);
  const ids = new Map(pads.map((pad, index) => [pad, `pad${index}`]));
  let clusters = 0;

  const cluster = (element: Element): string[] => [
    `subgraph cluster${clusters++} {`,
    ...[
      `${label([element.name, `${element.declaration.name}, ${element.state}`, ...settingsOf(element)])};`,
      ...element.pads.map((pad) => `${ids.get(pad)} [${label([pad.name, ...settingsOf(pad)])}];`),
      ...(element instanceof Bin ? element.children.flatMap(cluster) : throughLines(element)),
    ].map((line) => `  ${line}`),
    '}',
  ];
  // Unseen edges keep sink pads to the left of source pads.
  const throughLines = ({ sinkPads: [sink], srcPads: [src] }: Element): string[] =>
    sink && src ? [`${ids.get(sink)} -> ${ids.get(src)} [style=invis];`] : [];
  const edge = (from: Pad | undefined, to: Pad | undefined): string[] => {
    if (!from || !to || !ids.has(from) || !ids.has(to)) return [];
    const caps = from.caps
      ?.toString()
      .replace(/=\(\w+\)/g, '=')
      .split(', ');
    return [`${ids.get(from)} -> ${ids.get(to)}${caps ? ` [${label(caps)}]` : ''};`];
  };
  const edges = pads.flatMap((pad) => [
    ...(pad.direction === 'src' ? edge(pad, pad.peer) : []),
    ...(pad instanceof GhostSinkPad ? edge(pad, pad.target) : []),
    ...(pad instanceof GhostSrcPad ? edge(pad.target, pad) : []),
  ]);
  const body = ['rankdir=LR;', 'node [shape=box];', ...cluster(bin), ...edges];
  return `digraph {\n${body.map((line) => `  ${line}\n`).join('')}}\n`;
}
