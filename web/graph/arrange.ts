import { Graph, layout } from '@dagrejs/dagre';

export const NODE = { width: 128, height: 38 };
export const LABEL_WIDTH = 88;
const BEND_WIDTH = 32;

/** The top left corner of each filter, with streams running from left to right. */
export function arrange(
  ids: readonly number[],
  links: readonly (readonly [from: number, to: number])[],
): Map<number, { x: number; y: number }> {
  const graph = new Graph().setGraph({ rankdir: 'LR', nodesep: 12, ranksep: LABEL_WIDTH + BEND_WIDTH });
  for (const id of ids) graph.setNode(`${id}`, { ...NODE });
  for (const [from, to] of links) graph.setEdge(`${from}`, `${to}`, {});
  layout(graph);
  return new Map(
    ids.map((id) => {
      const { x, y } = graph.node(`${id}`);
      return [id, { x: x - NODE.width / 2, y: y - NODE.height / 2 }];
    }),
  );
}
