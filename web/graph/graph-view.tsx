import {
  BaseEdge,
  type Edge,
  type EdgeProps,
  getBezierPath,
  Handle,
  type Node,
  type NodeProps,
  Position,
  ReactFlow,
  useReactFlow,
  useViewportStore,
} from '@xyflow/react';
import { useEffect, useMemo } from 'react';
import type { FilterState, State } from '../../src/client/index.js';
import { type Flow, linkKey } from '../connection/traffic.js';
import { gistOf, rateOf } from '../parts/format.js';
import { arrange, LABEL_WIDTH, NODE } from './arrange.js';

export const FIT = { padding: '12px', maxZoom: 1.3 } as const;

type FilterNode = Node<{ filter: FilterState; rate: string; isSelected: boolean; select: () => void }>;
type LinkEdge = Edge<{ flow: Flow; isLabelledAtEnd: boolean }>;

function FilterBox({ data: { filter, rate, isSelected, select } }: NodeProps<FilterNode>) {
  const { status, lastError } = filter.health;
  return (
    <>
      <Handle type="target" position={Position.Left} isConnectable={false} />
      <button
        type="button"
        className={`filter ${status}`}
        aria-label={`${filter.type} ${filter.id}, ${status}`}
        aria-pressed={isSelected}
        title={status === 'ok' ? undefined : lastError}
        onClick={select}
      >
        <span className={`lamp ${status}`} />
        <b>{filter.type}</b>
        <span className="figure">{filter.id}</span>
        <span className="figure rate">{status === 'ok' ? rate : `${status} · ${rate}`}</span>
      </button>
      <Handle type="source" position={Position.Right} isConnectable={false} />
    </>
  );
}

/** Video is labelled above its line and sound below, since the two often leave one filter together. */
function LinkLine({ data, ...ends }: EdgeProps<LinkEdge>) {
  if (!data) return null;
  const { flow, isLabelledAtEnd } = data;
  // A line runs level beside its label, so that no other crosses the text.
  const curve = isLabelledAtEnd
    ? { ...ends, targetX: ends.targetX - LABEL_WIDTH }
    : { ...ends, sourceX: ends.sourceX + LABEL_WIDTH };
  const path = `M${ends.sourceX},${ends.sourceY} L${getBezierPath(curve)[0].slice(1)} H${ends.targetX}`;
  const [x, y] = isLabelledAtEnd ? [ends.targetX - 4, ends.targetY] : [ends.sourceX + 4, ends.sourceY];
  return (
    <g className={`link ${flow.medium ?? ''}`} data-idle={flow.rate?.frames === 0}>
      <title>{flow.caps ?? 'Nothing has been negotiated yet'}</title>
      <BaseEdge path={path} />
      <text x={x} y={y + (flow.medium === 'audio' ? 13 : -6)} textAnchor={isLabelledAtEnd ? 'end' : 'start'}>
        {gistOf(flow.caps).join(' ')}
      </text>
    </g>
  );
}

const [NODE_TYPES, EDGE_TYPES] = [{ filter: FilterBox }, { link: LinkLine }];
// Given in advance, so that nodes need no measuring each time that their rates change.
const HANDLES: Node['handles'] = [
  { type: 'target', position: Position.Left, x: 0, y: NODE.height / 2, width: 0, height: 0 },
  { type: 'source', position: Position.Right, x: NODE.width, y: NODE.height / 2, width: 0, height: 0 },
];

interface Props {
  readonly state: State;
  readonly flows: readonly Flow[];
  readonly selectedId: number | undefined;
  readonly onSelect: (id: number) => void;
}

export function GraphView({ state: { filters }, flows: allFlows, selectedId, onSelect }: Props) {
  const ids = filters.map(({ id }) => id);
  const flows = allFlows.filter(({ from, to }) => ids.includes(from) && ids.includes(to));
  const shape = JSON.stringify([ids, flows.map(({ from, to }) => [from, to])]);
  const places = useMemo(() => arrange(...(JSON.parse(shape) as Parameters<typeof arrange>)), [shape]);

  const { fitView } = useReactFlow();
  const room = useViewportStore(({ width, height }) => width * height);
  useEffect(() => {
    if (places.size > 0 && room > 0) void fitView(FIT);
  }, [fitView, places, room]);

  const nodes = filters.map((filter): FilterNode => {
    const leaving = flows.filter(({ from }) => from === filter.id);
    const own = leaving.length > 0 ? leaving : flows.filter(({ to }) => to === filter.id);
    const main = own.find(({ medium }) => medium === 'video') ?? own[0];
    return {
      id: `${filter.id}`,
      type: 'filter',
      position: places.get(filter.id) ?? { x: 0, y: 0 },
      ...NODE,
      measured: NODE,
      handles: HANDLES,
      data: {
        filter,
        rate: main ? rateOf(main) : 'no path',
        isSelected: filter.id === selectedId,
        select: () => onSelect(filter.id),
      },
    };
  });
  const edges = flows.map(
    (flow): LinkEdge => ({
      id: linkKey(flow),
      type: 'link',
      source: `${flow.from}`,
      target: `${flow.to}`,
      data: {
        flow,
        isLabelledAtEnd: flows.some(
          ({ from, medium, writer }) =>
            from === flow.from && medium === flow.medium && writer !== flow.writer,
        ),
      },
    }),
  );

  return (
    <ReactFlow
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      minZoom={0.05}
      nodesDraggable={false}
      nodesConnectable={false}
      nodesFocusable={false}
      edgesFocusable={false}
      elementsSelectable={false}
      deleteKeyCode={null}
      panActivationKeyCode={null}
    />
  );
}
