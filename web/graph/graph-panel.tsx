import { ReactFlowProvider, useReactFlow } from '@xyflow/react';
import { useState } from 'react';
import type { State } from '../../src/client/index.js';
import type { Traffic } from '../connection/traffic.js';
import { Empty, Panel } from '../parts/panel.js';
import { FIT, GraphView } from './graph-view.js';
import { Inspector } from './inspector.js';

/** The id by which commands name the pipeline manager. */
const MANAGER = 0;

function ZoomButtons() {
  const { zoomIn, zoomOut, fitView } = useReactFlow();
  return (
    <span className="group">
      <button type="button" aria-label="Zoom out" onClick={() => zoomOut()}>
        −
      </button>
      <button type="button" aria-label="Zoom in" onClick={() => zoomIn()}>
        +
      </button>
      <button type="button" onClick={() => fitView(FIT)}>
        Fit
      </button>
    </span>
  );
}

export function GraphPanel({ state, traffic }: { readonly state: State; readonly traffic: Traffic }) {
  const [selectedId, select] = useState<number>();
  const [isLarge, setLarge] = useState(false);
  const selected = state.filters.find(({ id }) => id === selectedId);
  const toggle = (id: number) => select(id === selectedId ? undefined : id);

  const tools = (
    <>
      <button type="button" aria-pressed={selectedId === MANAGER} onClick={() => toggle(MANAGER)}>
        Edit graph
      </button>
      <ZoomButtons />
      <button type="button" aria-pressed={isLarge} onClick={() => setLarge(!isLarge)}>
        Enlarge
      </button>
    </>
  );
  return (
    <ReactFlowProvider>
      <Panel title="Graph" className={isLarge ? 'graph large' : 'graph'} tools={tools}>
        {state.filters.length === 0 ? (
          <Empty>
            No filters yet. Add a camera, use Edit graph, or send a show with <code>millrace send</code>.
          </Empty>
        ) : (
          <div className="drawing">
            <GraphView state={state} flows={traffic.flows} selectedId={selectedId} onSelect={toggle} />
          </div>
        )}
      </Panel>
      {(selected || selectedId === MANAGER) && (
        <Inspector
          key={selectedId}
          filter={selected}
          state={state}
          traffic={traffic}
          onClose={() => select(undefined)}
        />
      )}
    </ReactFlowProvider>
  );
}
