import { useEffect, useRef, useState } from 'react';
import type { FilterState, State } from '../../src/client/index.js';
import { linkKey, type Traffic } from '../connection/traffic.js';
import { ActionForm } from '../forms/action-form.js';
import { MANAGER_TYPE, useFilterType } from '../forms/schemas.js';
import { milliseconds, rateOf } from '../parts/format.js';
import { Panel } from '../parts/panel.js';

function FilterFacts({ filter, traffic }: { readonly filter: FilterState; readonly traffic: Traffic }) {
  const time = traffic.filters.find(({ id }) => id === filter.id)?.time;
  const flows = traffic.flows.filter(({ from, to }) => from === filter.id || to === filter.id);
  return (
    <>
      <h3>Links</h3>
      {!!time && <p className="hint">A frame takes {milliseconds(time)} in this filter.</p>}
      {flows.map((flow) => (
        <p key={linkKey(flow)} className="fact">
          {flow.to === filter.id
            ? `Reader ${flow.reader} from ${flow.from}`
            : `Writer ${flow.writer} to ${flow.to}`}
          , path {flow.path}
          <span className="figure">{rateOf(flow)}</span>
          <code>{flow.caps ?? 'Nothing has been negotiated yet'}</code>
        </p>
      ))}
      <details>
        <summary>State</summary>
        <pre>{JSON.stringify(filter, null, 2)}</pre>
      </details>
    </>
  );
}

function PathFacts({ paths }: Pick<State, 'paths'>) {
  return (
    <>
      <h3>Paths</h3>
      {paths.map(({ id, originFilter, filters, destinationFilter, avgDelay, lostBlocs }) => (
        <p key={id} className="fact">
          Path {id}: {[originFilter, ...filters, destinationFilter].join(' → ')}
          <span className="figure">
            {milliseconds(avgDelay)} · {lostBlocs} dropped
          </span>
        </p>
      ))}
    </>
  );
}

interface Props {
  /** Without one, it is about the pipeline manager. */
  readonly filter: FilterState | undefined;
  readonly state: State;
  readonly traffic: Traffic;
  readonly onClose: () => void;
}

export function Inspector({ filter, state, traffic, onClose }: Props) {
  const { description, actions = [] } = useFilterType(filter?.type ?? MANAGER_TYPE) ?? {};
  const [chosen, choose] = useState(filter ? 'configure' : 'createFilter');
  const action = actions.find(({ name }) => name === chosen) ?? actions[0];
  const closer = useRef<HTMLButtonElement>(null);
  const opener = useRef(document.activeElement as HTMLElement | null);
  useEffect(() => closer.current?.focus(), []);

  function close() {
    opener.current?.focus();
    onClose();
  }

  const tools = (
    <button ref={closer} type="button" onClick={close}>
      Close
    </button>
  );
  const { status = 'ok', lastError } = filter?.health ?? {};
  return (
    <aside className="inspector" onKeyDown={({ key }) => key === 'Escape' && close()}>
      <Panel
        title={filter ? `${filter.type} ${filter.id}` : 'Pipeline manager'}
        className="sheet"
        tools={tools}
      >
        <div className="list">
          <p className="hint">{description}</p>
          {lastError && (
            <p className={status === 'ok' ? 'hint' : `trouble ${status}`}>
              {status === 'ok' && 'Earlier, and over now: '}
              {lastError}
            </p>
          )}
          {action && (
            <>
              <select aria-label="Action" value={action.name} onChange={({ target }) => choose(target.value)}>
                {actions.map(({ name }) => (
                  <option key={name}>{name}</option>
                ))}
              </select>
              <ActionForm key={action.name} action={action} filter={filter} />
            </>
          )}
          {filter ? <FilterFacts filter={filter} traffic={traffic} /> : <PathFacts paths={state.paths} />}
        </div>
      </Panel>
    </aside>
  );
}
